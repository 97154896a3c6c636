"""Runs check.c on the kernels of the installed package. scripts/check_kernels.py runs it on other
systems."""

import ctypes
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from spacy_hanstholm._kernels import dispatch

FOLDER = Path(dispatch.__file__).parent
# The members of the struct `Kernels`, which are all pointers.
MEMBERS = ["name", *re.findall(r"\(\*(\w+)\)\(", (FOLDER / "kernels.h").read_text("utf8"))]
Kernels = ctypes.c_void_p * len(MEMBERS)

pytestmark = pytest.mark.skipif(
    sys.platform == "win32" or not shutil.which("cc"), reason="needs a Unix C compiler"
)


def variant(name):
    """A copy of its struct."""
    find = ctypes.CDLL(dispatch.__file__).hanstholm_kernels
    find.restype = ctypes.POINTER(Kernels)
    return Kernels(*find(dispatch.available().index(name)).contents)


@pytest.fixture(scope="module")
def count_faults(tmp_path_factory):
    library = tmp_path_factory.mktemp("kernels") / "check.so"
    flags = ["-O1", "-shared", "-fPIC", "-DAS_LIBRARY", "-I", FOLDER, "-o", library]
    subprocess.run(["cc", *flags, Path(__file__).with_name("check.c"), "-lm"], check=True)
    count = ctypes.CDLL(str(library)).count_faults
    return lambda kernels: count(kernels, variant("plain"), ctypes.byref(ctypes.c_uint32()))


@pytest.mark.parametrize("name", dispatch.available())
def test_a_variant_agrees_with_the_plain_one(name, count_faults, capfd):
    assert count_faults(variant(name)) == 0, capfd.readouterr().err


def test_the_check_notices_any_kernel_that_does_nothing(count_faults, capfd):
    kernels = variant("plain")
    for member in range(1, len(MEMBERS)):
        kernels[member] = ctypes.cast(ctypes.CDLL(None).getpid, ctypes.c_void_p)
    assert count_faults(kernels) > 0
    report = capfd.readouterr().err
    assert "rank" in MEMBERS and [name for name in MEMBERS[1:] if name not in report] == []
