"""Runs the tests with other versions of Python, spaCy and thinc.

    python scripts/check_versions.py FOLDER 3.10:oldest 3.11:8.3 3.13:10

A pair is PYTHON:THINC. `oldest` takes the lowest version of each dependency that pyproject.toml
allows. FOLDER keeps the environments for the next run. PYTEST_ADDOPTS can select tests.

The compiled modules depend on neither spaCy nor thinc. With `--wheel FILE`, a wheel of the checkout
is installed and nothing is compiled, which serves the pairs that have the wheel's Python.
"""

import argparse
import subprocess
import sys
from pathlib import Path

import environments

# The compiler would take longer to optimise the code than that saves in the tests.
FLAGS = "-O0"
SHOW_VERSIONS = """
import platform
from importlib.metadata import version
names = "spacy", "thinc", "numpy", "srsly", "tqdm", "typer"
print(f"Python {platform.python_version()}", *(f"{n} {version(n)}" for n in names), sep=", ")
"""


def prepare(folder: Path, pair: str) -> Path:
    python, _, thinc = pair.partition(":")
    interpreter = environments.create(folder / f"{python}-{thinc}", python)
    if thinc == "oldest":
        environments.install(interpreter, "-r", "pyproject.toml", "--resolution", "lowest-direct")
        environments.install_for_tests(interpreter)
    else:
        environments.install_for_tests(interpreter, f"thinc=={thinc}.*")
    return interpreter


def main() -> int:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("folder", type=lambda name: Path(name).resolve())
    parser.add_argument("pairs", nargs="+")
    parser.add_argument("--wheel", type=lambda name: Path(name).resolve())
    args = parser.parse_args()
    if not all(":" in pair for pair in args.pairs):
        parser.error("a pair is PYTHON:THINC, such as 3.13:10")
    # All of them first: a Cython that is newer than the generated C++ would make it again.
    interpreters = [prepare(args.folder, pair) for pair in args.pairs]
    results = []
    for interpreter in interpreters:
        if args.wheel:
            environments.install(interpreter, "--no-deps", "--reinstall", str(args.wheel))
        else:
            environments.install_checkout(interpreter, args.folder, FLAGS)
        versions = subprocess.check_output([interpreter, "-c", SHOW_VERSIONS], text=True).strip()
        print(versions, flush=True)
        results.append((environments.run(interpreter, "-m", "pytest", "-q"), versions))
    for code, versions in results:
        print("FAILED" if code else "passed", versions)
    return int(any(code for code, _ in results))


if __name__ == "__main__":
    sys.exit(main())
