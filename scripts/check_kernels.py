"""Checks the vector kernels against the plain ones, here and on emulated systems.

    python scripts/check_kernels.py [arm64] [windows] [old-x86]

It builds and runs tests/kernels/check.c. The vector kernels of all these systems must also agree
with this machine's to the last bit. docs/platforms.md lists the tools that each system needs.
"""

import argparse
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
KERNELS = ROOT / "spacy_hanstholm" / "_kernels"
# setup.py's, as far as they can change a result.
FLAGS = ["-O3", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=off"]


class System(NamedTuple):
    compiler: list[str]
    emulator: list[str]
    variants: list[str] | None = None  # those that it must find


HERE = System(shlex.split(os.environ.get("CC", "cc")), [])
SYSTEMS = {
    "arm64": System(["aarch64-linux-gnu-gcc", "-static"], ["qemu-aarch64"], ["neon", "plain"]),
    "windows": System(["x86_64-w64-mingw32-gcc"], ["wine"], ["avx2", "plain"]),
    # It has AVX but no AVX2, so the same build must fall back.
    "old-x86": System(["x86_64-linux-gnu-gcc"], ["qemu-x86_64", "-cpu", "IvyBridge"], ["plain"]),
}


class CheckFailed(Exception):
    pass


def check(system: System, folder: Path) -> dict[str, str]:
    """Each variant that the system runs, fastest first, with a digest of its results."""
    for tool in system.compiler[:1] + system.emulator[:1]:
        if not shutil.which(tool):
            raise CheckFailed(f"{tool} is not installed: see docs/platforms.md.")
    program = folder / "check.exe"
    sources = [ROOT / "tests" / "kernels" / "check.c", *sorted(KERNELS.glob("*.c"))]
    _run([*system.compiler, *FLAGS, "-Wall", "-I", KERNELS, *sources, "-lm", "-o", program])
    output = _run([*system.emulator, program], WINEPREFIX=str(folder / "wine"), WINEDEBUG="-all")
    if system.emulator == ["wine"]:  # its server outlives the program, and writes to the folder
        _run(["wineserver", "--wait"], WINEPREFIX=str(folder / "wine"))
    digests = dict(line.split() for line in output.splitlines())
    if system.variants not in (None, list(digests)):
        raise CheckFailed(f"It ran {list(digests)}, but should have run {system.variants}.")
    return digests


def _run(command: list[str | Path], **variables: str) -> str:
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    if done.returncode:
        raise CheckFailed(f"{command[0]} ended with code {done.returncode}:\n{done.stderr}")
    return done.stdout


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("systems", nargs="*", help=", ".join(SYSTEMS))
    names = parser.parse_args().systems
    if unknown := set(names) - set(SYSTEMS):
        parser.error(f"there is no system {min(unknown)!r}: choose from {', '.join(SYSTEMS)}")
    of_vectors = set()
    for name in ["here", *names]:
        with tempfile.TemporaryDirectory() as folder:
            try:
                digests = check(SYSTEMS.get(name, HERE), Path(folder))
            except CheckFailed as error:
                sys.exit(f"{name}: {error}")
        del digests["plain"]
        for variant, digest in digests.items():
            print(f"{name}: {variant} agrees with plain; digest {digest}", flush=True)
        if not digests:
            print(f"{name}: runs the plain kernels", flush=True)
        of_vectors.update(digests.values())
    if len(of_vectors) > 1:
        sys.exit("The digests differ, so trees may differ between these systems.")


if __name__ == "__main__":
    main()
