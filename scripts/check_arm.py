"""Parses English-EWT dev here and with an emulated ARM64 Python, and compares the results.

    python scripts/check_arm.py DATA FOLDER

It also counts the ARM instructions of the tagger and the parser, with NEON and with the plain
kernels. FOLDER keeps that Python, so a rerun compiles only what has changed. The checkout must be
built for this machine too. docs/platforms.md lists the tools that it needs.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import arm_python

SCRIPTS = Path(__file__).resolve().parent
TOOLS = ["apt-get", "cc", f"{arm_python.TRIPLET}-g++", "qemu-aarch64"]


def parse(python: list[str], treebank: Path) -> dict[str, dict]:
    command = [*python, str(SCRIPTS / "parse_with_each_kernel.py"), str(treebank)]
    # Idle threads would add to the count.
    variables = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "PYTHONHASHSEED": "0"}
    return json.loads(subprocess.check_output(command, env=os.environ | variables))


def parse_on_arm(folder: Path, treebank: Path) -> dict[str, dict]:
    """Each variant's results also have its `instructions`: the tagger's and the parser's."""
    plugin, log = folder / "count_instructions.so", folder / "instructions.log"
    source = SCRIPTS / "count_instructions.c"
    subprocess.run(["cc", "-O2", "-shared", "-fPIC", source, "-o", plugin], check=True)
    options = "-plugin", str(plugin), "-d", "plugin", "-D", str(log)
    results = parse(arm_python.command(folder, *options), treebank)
    marks = [int(line) for line in log.read_text().split()]
    if len(marks) != 4 * len(results):
        sys.exit(f"{log} has {len(marks)} counts, but should have {4 * len(results)}.")
    counts = (end - start for start, end in zip(marks[::2], marks[1::2]))
    for result in results.values():
        result["instructions"] = next(counts), next(counts)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("data", type=Path, help="the folder with en_ewt/dev.conllu")
    parser.add_argument("folder", type=Path, help="a folder outside the checkout")
    parser.add_argument("--jobs", type=int, default=1, help="modules to compile at a time")
    args = parser.parse_args()
    treebank, folder = args.data.resolve() / "en_ewt" / "dev.conllu", args.folder.resolve()
    if not treebank.is_file():
        parser.error(f"there is no file {treebank}")
    if missing := [tool for tool in TOOLS if not shutil.which(tool)]:
        parser.error(f"{missing[0]} is not installed: see docs/platforms.md")

    here = parse([sys.executable], treebank)
    arm_python.create(folder)
    arm_python.install_checkout(folder, args.jobs)
    on_arm = parse_on_arm(folder, treebank)

    best = next(iter(here))
    expected = here[best]["words"]
    print(f"{len(expected):,} words. Gold tokens and sentences, predicted tags.\n")
    print("| system | kernels | LAS | words that differ | instructions a word: tagger | parser |")
    print("|---|---|---|---|---|---|")
    for system, results in ("here", here), ("ARM64", on_arm):
        for variant, result in results.items():
            n_differ = sum(a != b for a, b in zip(expected, result["words"], strict=True))
            counts = [f"{n / len(expected):,.0f}" for n in result.get("instructions", ())]
            cells = [system, variant, f"{100 * result['las']:.2f}", str(n_differ)]
            print(f"| {' | '.join(cells + (counts or ['', '']))} |")
    if on_arm["neon" if best != "plain" else "plain"]["words"] != expected:
        sys.exit(f"ARM64 does not give the tags and trees that {best} gives here.")


if __name__ == "__main__":
    main()
