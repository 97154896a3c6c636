"""A Python for ARM64 with the checkout installed, in a folder, to be run under qemu-user.

It is made of Debian's packages, which are only unpacked there, and of wheels.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import tomllib

ROOT = Path(__file__).resolve().parent.parent
TRIPLET = "aarch64-linux-gnu"
_PACKAGES = ["python3", "libpython3-dev", "libstdc++6"]
_PLATFORMS = ["manylinux2014_aarch64", "manylinux_2_28_aarch64"]


def create(folder: Path) -> None:
    """Download what is not there yet."""
    system = folder / "system"
    if not system.exists():
        _unpack_debian(folder / "apt", folder / "unpacking")
        (folder / "unpacking").rename(system)
    if not (folder / "site").exists():
        project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf8"))["project"]
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--only-binary", ":all:"]
        pip += ["--target", str(folder / "site"), "--python-version", _version(folder)]
        pip += [f"--platform={platform}" for platform in _PLATFORMS]
        subprocess.run([*pip, "--no-warn-conflicts", *project["dependencies"]], check=True)


def command(folder: Path, *qemu_options: str) -> list[str]:
    """What starts the interpreter."""
    system = folder / "system"
    path = os.pathsep.join([str(folder / "checkout"), str(folder / "site")])
    variables = ["-E", f"PYTHONPATH={path}", "-E", f"PYTHONHOME={system / 'usr'}"]
    # Newer processors have SVE, which other libraries would pick, and which is slow to emulate.
    qemu = ["qemu-aarch64", "-cpu", "neoverse-n1", "-L", str(system), *variables, *qemu_options]
    return [*qemu, str(system / "usr" / "bin" / "python3")]


def install_checkout(folder: Path, jobs: int) -> None:
    """Cross-compile with the checkout's own setup.py, which reuses the output of Cython."""
    version, target = _version(folder), folder / "checkout"
    include = folder / "system" / "usr" / "include"
    variables = {
        "CC": f"{TRIPLET}-gcc",
        "CXX": f"{TRIPLET}-g++",
        "LDSHARED": f"{TRIPLET}-gcc -shared",
        "LDCXXSHARED": f"{TRIPLET}-g++ -shared",
        "CPPFLAGS": f"-I{include}/python{version} -idirafter {include}",
        "SETUPTOOLS_EXT_SUFFIX": f".cpython-{version.replace('.', '')}-{TRIPLET}.so",
    }
    # Files that are gone from the checkout must not stay here.
    for file in [*target.rglob("*.py"), *target.rglob("*.bin")]:
        file.unlink()
    shutil.rmtree(target / "spacy_hanstholm.egg-info", ignore_errors=True)
    target.mkdir(exist_ok=True)
    setup = [sys.executable, "setup.py", "--quiet", "egg_info", "--egg-base", str(target)]
    setup += ["build", "--build-lib", str(target), "--build-temp", str(folder / "objects")]
    setup += ["build_ext", "--parallel", str(jobs)]
    subprocess.run(setup, cwd=ROOT, env=os.environ | variables, check=True)


def _version(folder: Path) -> str:
    return (folder / "system" / "usr" / "bin" / "python3").resolve().name.removeprefix("python")


def _unpack_debian(state: Path, target: Path) -> None:
    """With package lists of its own, apt needs no root and leaves this system as it is."""
    for name in ("lists", "archives"):
        (state / name / "partial").mkdir(parents=True, exist_ok=True)
    (state / "status").touch()
    options = {
        "APT::Architecture": "arm64",
        "APT::Architectures": "arm64",
        "Dir::State": state,
        "Dir::State::status": state / "status",
        "Dir::Cache": state,
    }
    apt = ["apt-get", "-qq", *(f"-o{name}={value}" for name, value in options.items())]
    subprocess.run([*apt, "update"], check=True)
    download = ["install", "--download-only", "--no-install-recommends", *_PACKAGES]
    subprocess.run([*apt, *download], check=True)
    for package in sorted(state.glob("archives/*.deb")):
        subprocess.run(["dpkg-deb", "--extract", package, target], check=True)
