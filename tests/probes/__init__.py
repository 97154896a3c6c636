"""The functions of `compiled.pyx`, built against the package under test when first imported."""

import hashlib
import importlib.util
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import spacy_hanstholm

_PACKAGE = Path(spacy_hanstholm.__file__).parent
_SOURCE = Path(__file__).with_name("compiled.pyx")
_SETUP = """
import sys
from Cython.Build import cythonize
from setuptools import Extension, setup

package = {package!r}
flags = [] if sys.platform == "win32" else ["-O0", "-g0", "-std=c++17"]
folders = [package, package + "/_kernels"]
module = Extension("compiled", ["compiled.pyx"], folders, extra_compile_args=flags, language="c++")
setup(ext_modules=cythonize([module], include_path=[package + "/.."], language_level=3))
"""


def _load():
    sources = [_SOURCE, *sorted(_PACKAGE.rglob("*.pxd")), *sorted(_PACKAGE.rglob("*.h"))]
    digest = hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()[:16]
    folder = Path(__file__).parents[2] / "build" / "probes" / digest
    binary = folder / f"compiled{sysconfig.get_config_var('EXT_SUFFIX')}"
    if not binary.exists():
        folder.mkdir(parents=True, exist_ok=True)
        # Apart, since each of pytest's processes may get here.
        with tempfile.TemporaryDirectory(dir=folder) as work:
            Path(work, _SOURCE.name).write_bytes(_SOURCE.read_bytes())
            Path(work, "setup.py").write_text(_SETUP.format(package=str(_PACKAGE)))
            command = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
            subprocess.run(command, cwd=work, check=True)
            Path(work, binary.name).replace(binary)
    spec = importlib.util.spec_from_file_location("compiled", binary)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


probe = _load()
