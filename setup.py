"""Builds the compiled modules. Everything else about the package is in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

PACKAGE = Path("spacy_hanstholm")
KERNELS = PACKAGE / "_kernels"
SHIPPED_FOLDERS = {f"spacy_hanstholm.{n}": n for n in ("configs", "templates", "languages")}
DATA_FILES = ["*.cfg", "*.txt", "*.json", "*.bin", "*/*.bin"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "auto_pickle": False,
}
if sys.platform == "win32":
    FLAGS, CPP_FLAGS = ["/O2"], ["/std:c++17"]
else:
    FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math"]
    FLAGS += ["-ffp-contract=off"]  # Fused multiply-adds would round differently on ARM.
    FLAGS += ["-Wno-sign-compare", "-Wno-unused-function"]
    CPP_FLAGS = ["-std=c++17"]  # Apple's compiler may default to C++98.
# Unlike CFLAGS, these come last, and so can turn the optimiser down.
USER_FLAGS = os.environ.get("HANSTHOLM_CFLAGS", "").split()
# Cython's own code for memoryviews, which would otherwise be most of every module.
SHARED = Extension(
    "spacy_hanstholm._shared", [], extra_compile_args=FLAGS + USER_FLAGS, extra_link_args=USER_FLAGS
)


def extension(source: Path) -> Extension:
    # The sources of a module share their flags, and clang refuses a C++ standard for a C file.
    is_c = source.parent == KERNELS
    c_sources = sorted(KERNELS.glob("*.c")) if is_c else []
    headers = [*PACKAGE.glob("*.h"), *KERNELS.glob("*.h" if is_c else "kernels.h")]
    return Extension(
        ".".join(source.with_suffix("").parts),
        [path.as_posix() for path in [source, *c_sources]],
        include_dirs=[PACKAGE.as_posix(), KERNELS.as_posix()],
        depends=[path.as_posix() for path in headers],
        extra_compile_args=FLAGS + ([] if is_c else CPP_FLAGS) + USER_FLAGS,
        extra_link_args=USER_FLAGS,
        language="c" if is_c else "c++",
    )


class CythonizeAndBuild(build_ext):
    """Runs Cython only for a build, so that an sdist is quick to make and has no generated code."""

    def run(self) -> None:
        translated = cythonize(
            self.extensions,
            build_dir="build/cython",
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=SHARED.name,
        )
        for module, result in zip(self.extensions, translated, strict=True):
            module.sources = result.sources
        super().run()

    def build_extension(self, module: Extension) -> None:
        """MSVC cannot be told the instruction set of one function, only that of a whole file."""
        avx2 = (KERNELS / "avx2.c").as_posix()
        if self.plat_name == "win-amd64" and avx2 in module.sources:
            module.sources.remove(avx2)
            module.depends.append(avx2)
            flags = [*module.extra_compile_args, "/arch:AVX2"]
            module.extra_objects += self.compiler.compile(
                [avx2], self.build_temp, extra_postargs=flags
            )
        super().build_extension(module)


setup(
    packages=find_packages(include=["spacy_hanstholm*"]) + list(SHIPPED_FOLDERS),
    package_dir=SHIPPED_FOLDERS,
    package_data={
        "": ["*.pyi", "*.pyx", "*.pxd", "*.h", "py.typed", *DATA_FILES],
        "spacy_hanstholm.languages": ["*/*.json"],
    },
    # A language's weights are a package of their own.
    exclude_package_data={"spacy_hanstholm.languages": ["*/*.bin"]},
    include_package_data=False,
    ext_modules=[SHARED, *map(extension, sorted(PACKAGE.rglob("*.pyx")))],
    cmdclass={"build_ext": CythonizeAndBuild},
    options={"build_ext": {"parallel": os.cpu_count()}},
)
