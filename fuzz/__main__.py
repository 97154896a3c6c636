"""Fuzzes with atheris. Run it in the checkout.

    python -m fuzz                            each target for two minutes
    python -m fuzz models -max_total_time=10  one target, with options for libFuzzer
    python -m fuzz models FILE                an input that failed, again

The inputs that it collects, and any that fail, are kept in build/fuzz.
"""

import importlib
import subprocess
import sys
import warnings
from pathlib import Path

import atheris

TARGETS = "readers", "templates", "models"
FOLDER = Path("build/fuzz")
DEFAULTS = "-max_total_time=120", "-timeout=20", "-rss_limit_mb=3000", "-len_control=0"


def fuzz(name: str, args: list[str]) -> None:
    warnings.simplefilter("ignore")
    with atheris.instrument_imports(include=["spacy_hanstholm"]):
        importlib.import_module("spacy_hanstholm._pipeline.factories")
        target = importlib.import_module(f"fuzz.{name}")
    corpus = FOLDER / name
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(target.seeds()):
        (corpus / f"seed-{number}").write_bytes(seed)
    if all(arg.startswith("-") for arg in args):
        args = [*args, str(corpus)]
    atheris.Setup([sys.argv[0], *DEFAULTS, f"-artifact_prefix={corpus}-", *args], target.check)
    atheris.Fuzz()


def main(args: list[str]) -> int:
    if args and args[0] in TARGETS:
        fuzz(args[0], args[1:])
        return 0
    if not all(arg.startswith("-") and "=" in arg for arg in args):
        sys.exit(f"{__doc__}\nThe targets are {', '.join(TARGETS)}.")
    # libFuzzer ends the process when it is done.
    command = [sys.executable, "-m", "fuzz"]
    codes = {name: subprocess.run([*command, name, *args]).returncode for name in TARGETS}
    for name, code in codes.items():
        print("FAILED" if code else "passed", name)
    return int(any(codes.values()))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
