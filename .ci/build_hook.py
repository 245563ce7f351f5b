"""Compile the kernels into the wheel, and stop `pip install` early where numba has no wheels.

AUDIOFX_PREBUILD=own compiles for this CPU alone, and AUDIOFX_PREBUILD=none for none.
"""

import os
import platform
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

COMPILER = ("cffi", "llvmlite", "numba", "numpy")


class Hook(BuildHookInterface):
    _scratch = None

    def dependencies(self) -> list[str]:
        self._check_system()  # before pip tries to build LLVM
        needed = self.metadata.core.dependencies if self._compiles() else []
        return [each for each in needed if each.startswith(COMPILER)]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._check_system()
        if version == "editable" or not self._compiles():
            return
        self._scratch = tempfile.TemporaryDirectory()
        folder = Path(self._scratch.name, "prebuilt")
        folder.mkdir()
        env = {**os.environ, "PYTHONPATH": os.pathsep.join([self.root, *sys.path])}
        # -S: pip isolates a build by a sitecustomize, which would take these paths away again.
        command = [sys.executable, "-S", "-P", "-m", "audiofx.native.prebuild", str(folder)]
        if subprocess.run(command, env=env).returncode:
            self.app.display_warning("audiofx: the kernels will be compiled on first use instead")
        build_data["force_include"][str(folder)] = "audiofx/native/prebuilt"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self._scratch:
            self._scratch.cleanup()

    def _compiles(self) -> bool:
        return self.target_name == "wheel" and os.environ.get("AUDIOFX_PREBUILD") != "none"

    def _check_system(self) -> None:
        if problem := runpy.run_path(f"{self.root}/audiofx/native/word_size.py")["problem"]():
            raise SystemExit(problem)
        intel_mac = (platform.system(), platform.machine()) == ("Darwin", "x86_64")
        if intel_mac and sys.version_info >= (3, 14):
            raise SystemExit(
                "on an Intel Mac audiofx needs Python 3.11 to 3.13, the last that numba supports "
                "there; on Apple silicon, use a Python for arm64"
            )
