"""Compile cython_core/ into scmodule.kernels and put the data folders inside the package."""

import os
import shutil
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py
from setuptools.errors import CompileError, LinkError

CORE = Path("cython_core")
DATA_FOLDERS = ("descriptions", "etc", "share")


class BuildKernels(build_ext):
    """Use OpenMP where the compiler has it. No flag names the build machine's CPU."""

    def build_extensions(self) -> None:
        openmp = ["-fopenmp"] if not os.environ.get("SCRUPTURE_NO_OPENMP") and self.has_openmp() else []
        for extension in self.extensions:
            extension.extra_compile_args += ["-O3", "-fno-math-errno", *openmp]
            extension.extra_link_args += openmp
        super().build_extensions()

    def has_openmp(self) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            probe = Path(folder, "probe.c")
            probe.write_text("#include <omp.h>\nint main(void) { return omp_get_max_threads() < 1; }\n")
            try:
                objects = self.compiler.compile([str(probe)], folder, extra_postargs=["-fopenmp"])
                self.compiler.link_executable(objects, "probe", folder, extra_postargs=["-fopenmp"])
            except (CompileError, LinkError):
                return False
        return True


class BuildWithData(build_py):
    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            for name in DATA_FOLDERS:
                shutil.copytree(name, Path(self.build_lib, "scmodule", "_data", name), dirs_exist_ok=True)


extensions = [
    Extension(
        f"scmodule.kernels._{source.stem}",
        [str(source)],
        include_dirs=[str(CORE)],
        depends=[str(header) for header in sorted(CORE.glob(f"{source.stem}*.h"))],
    )
    for source in sorted(CORE.glob("*.pyx"))
]

setup(
    ext_modules=cythonize(extensions, build_dir="build/cython", language_level=3),
    cmdclass={"build_ext": BuildKernels, "build_py": BuildWithData},
)
