"""Builds the compiled modules. Everything else about the package is in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

PACKAGE = Path("src/spacy_hanstholm")
KERNELS = PACKAGE / "_kernels"
SHIPPED_FOLDERS = {"spacy_hanstholm.configs": "configs", "spacy_hanstholm.templates": "templates"}
FLAGS = (
    ["/O2"]
    if sys.platform == "win32"
    else [
        "-O3",
        "-g0",
        "-Wno-sign-compare",
        "-Wno-unused-function",
        "-fno-math-errno",
        "-fno-trapping-math",
    ]
)


def extension(source: Path) -> Extension:
    c_sources = sorted(KERNELS.glob("*.c")) if source.parent == KERNELS else []
    return Extension(
        ".".join(source.relative_to("src").with_suffix("").parts),
        [path.as_posix() for path in [source, *c_sources]],
        include_dirs=[KERNELS.as_posix()],
        depends=[path.as_posix() for path in sorted(KERNELS.glob("*.h"))],
        extra_compile_args=FLAGS,
        language="c++",
    )


setup(
    packages=find_packages("src") + list(SHIPPED_FOLDERS),
    package_dir={"": "src", **SHIPPED_FOLDERS},
    package_data={"": ["*.pyi", "py.typed", "*.cfg", "*.txt", "*.bin"]},
    include_package_data=False,
    ext_modules=cythonize(
        [extension(source) for source in sorted(PACKAGE.rglob("*.pyx"))],
        build_dir="build/cython",
        include_path=["src"],
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "cdivision": True,
            "initializedcheck": False,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
