"""Runs Python with the compiled code under AddressSanitizer and UBSan. It needs Linux and GCC.

    python scripts/sanitize.py FOLDER -m pytest
    python scripts/sanitize.py FOLDER -m fuzz -runs=0

The first report ends the process. FOLDER keeps the environment for the next run. The fuzzers
get no coverage here, so use it to replay the inputs that they have collected.
"""

import os
import subprocess
import sys
from pathlib import Path

import environments

# Python's own -fwrapv would hide signed overflow, which MSVC does not define. ARM's char has no
# sign. The assertions check an index into a vector against its size, not just its capacity.
FLAGS = (
    "-O0 -g1 -fsanitize=address,undefined,float-cast-overflow "
    "-fno-wrapv -funsigned-char -D_GLIBCXX_ASSERTIONS"
)
OPTIONS = {
    # Python frees little at exit, and recording where each object was made is slow.
    "ASAN_OPTIONS": "detect_leaks=0:malloc_context_size=0:allocator_may_return_null=1",
    "UBSAN_OPTIONS": "halt_on_error=1:print_stacktrace=1",
    # By default pytest would hold back a report, and lose it with the process.
    "PYTEST_ADDOPTS": "--capture=sys",
}


def library(name: str) -> str:
    return subprocess.check_output(["gcc", f"-print-file-name={name}"], text=True).strip()


def main() -> int:
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    folder = Path(sys.argv[1]).resolve()
    python = "{}.{}".format(*sys.version_info)
    interpreter = environments.create(folder / f"{python}-sanitized", python)
    environments.install_for_tests(interpreter, "--extra", "fuzz")
    environments.install_checkout(interpreter, folder, FLAGS)
    variables = {name: f"{ours} {os.environ.get(name, '')}" for name, ours in OPTIONS.items()}
    # Python is not linked to either, and ASan must find C++'s exceptions when it starts.
    variables["LD_PRELOAD"] = f"{library('libasan.so')} {library('libstdc++.so')}"
    variables["PYTHONMALLOC"] = "malloc"  # ASan cannot see into Python's own pools.
    return environments.run(interpreter, *sys.argv[2:], **variables)


if __name__ == "__main__":
    sys.exit(main())
