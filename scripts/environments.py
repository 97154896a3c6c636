"""Environments with the checkout installed, in a folder where a rerun compiles only what changed.

They are made with uv, which must be on the PATH.
"""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
_SOURCES = ["LICENSE", "README.md", "pyproject.toml", "setup.py", "configs", "templates"]
_SOURCES += ["spacy_hanstholm"]


def create(folder: Path, python: str) -> Path:
    """Make an environment unless it exists, and return its interpreter."""
    interpreter = folder / "bin" / "python"
    if not interpreter.exists():
        # pyenv's shims run only the version that is selected.
        command = [f"python{python}", "-m", "venv", "--without-pip", str(folder)]
        subprocess.run(command, env=os.environ | {"PYENV_VERSION": python}, check=True)
    return interpreter


def install(interpreter: Path, *args: str, **variables: str) -> None:
    command = ["uv", "pip", "install", "--quiet", "--python", str(interpreter), *args]
    subprocess.run(command, cwd=ROOT, env=os.environ | variables, check=True)


def install_for_tests(interpreter: Path, *requirements: str) -> None:
    """What building and testing need. Versions that are installed stay, if they will do."""
    # The tutorials call pip.
    tools = "pip", "setuptools>=77", "cython"
    install(interpreter, "-r", "pyproject.toml", "--extra", "test", *tools, *requirements)
    packages = (str(file.parent) for file in ROOT.glob("languages/*/pyproject.toml"))
    install(interpreter, "--no-deps", *packages)
    subprocess.run([interpreter, ROOT / "scripts" / "install_model.py"])


def install_checkout(interpreter: Path, folder: Path, flags: str) -> None:
    """Compile a copy in `folder`, so that these flags never reach the checkout's own build."""
    source = folder / "source"
    _update_copy(source)
    build = folder / "builds" / "".join(flags.split())
    # setuptools would pack files that are gone from the checkout but still lie here.
    for file in build.glob("lib.*/**/*.*"):
        if file.suffix != ".so":
            file.unlink()
    settings = folder / "build.cfg"
    settings.write_text(f"[build]\nbuild_base = {build}\n")
    options = "--no-build-isolation", "--no-deps", "--no-cache", "--reinstall", str(source)
    install(interpreter, *options, HANSTHOLM_CFLAGS=flags, DIST_EXTRA_CONFIG=str(settings))


def run(interpreter: Path, *args: str, **variables: str) -> int:
    """Run Python in a view of the checkout without the package, which would hide the installed
    one. Return its exit code."""
    # uv installs no bytecode, and the tests start Python often.
    variables["PYTHONDONTWRITEBYTECODE"] = ""
    with tempfile.TemporaryDirectory() as view:
        for path in ROOT.iterdir():
            if not path.name.startswith("spacy_hanstholm"):
                Path(view, path.name).symlink_to(path)
        return subprocess.run([interpreter, *args], cwd=view, env=os.environ | variables).returncode


def _update_copy(copy: Path) -> None:
    """Write only the files that differ, since Cython and the compiler go by dates."""
    command = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", *_SOURCES]
    names = subprocess.check_output(command, cwd=ROOT, text=True).split("\0")
    wanted = {copy / name: ROOT / name for name in names if (ROOT / name).is_file()}
    for file in [file for name in _SOURCES for file in (copy / name).rglob("*")]:
        if file.is_file() and file not in wanted:
            file.unlink()
    for file, original in wanted.items():
        if not file.exists() or file.read_bytes() != original.read_bytes():
            file.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(original, file)
