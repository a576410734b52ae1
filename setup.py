"""Builds the compiled loops. Without a working compiler the package installs without them."""

import sys

from Cython.Build import cythonize
from setuptools import Extension, setup

# Fused multiply-adds would break the error-free sums, and make results depend on the processor.
flags = [] if sys.platform == "win32" else ["-O3", "-ffp-contract=off"]
loops = Extension(
    "obstream._native.compiled",
    ["obstream/_native/compiled.pyx"],
    include_dirs=["obstream/_native"],
    depends=["obstream/_native/vectors.h"],
    extra_compile_args=flags,
)
extensions = cythonize([loops], build_dir="build")
for extension in extensions:
    extension.optional = True  # cythonize does not carry this over

setup(ext_modules=extensions)
