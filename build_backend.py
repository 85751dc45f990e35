"""Setuptools, and one more step for a wheel: it carries the kernels, so that no user waits for them.

An editable install has no such step. Where the code does not fit the machine, the first run compiles its own.
"""

import subprocess
import sys
import tomllib
from pathlib import Path
from typing import Any

from setuptools import build_meta
from setuptools.build_meta import *  # noqa: F403
from setuptools.command.build_py import build_py

KERNELS_IMPORT = ("lark", "lazy-loader", "llvmlite", "numba", "numpy", "scipy")
_PREBUILD = "from continuation.compiled.catalogue import prebuild; prebuild()"


def get_requires_for_build_wheel(config_settings: dict[str, Any] | None = None) -> list[str]:
    dependencies = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    needed = [each for each in dependencies if each.partition(">=")[0] in KERNELS_IMPORT]
    return build_meta.get_requires_for_build_wheel(config_settings) + needed


class BuildWithKernels(build_py):
    def run(self) -> None:
        super().run()
        if not self.editable_mode and subprocess.call(
            [sys.executable, "-B", "-c", _PREBUILD], cwd=self.build_lib
        ):
            self.warn("the wheel has no kernels, so its first run will compile them")
