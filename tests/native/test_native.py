import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import audiofx as fx
from tests.signals import apply, error_db, noise

KERNEL = """
from audiofx.native.toolkit import export
from audiofx.probe.callee import answer

@export
def ask(n):
    return answer(n)
"""
CALLEE = """
import numpy as np
from audiofx.native.toolkit import kernel

@kernel
def answer(n):
    {body}
"""
ASK = """
import sys
from audiofx import native
print(native.load("audiofx.probe.kernels").function("ask", 1)(20), "numba" in sys.modules)
"""


def python(code, cwd=None, **variables):
    env = {**os.environ, "PYTHONDONTWRITEBYTECODE": "1", **variables}
    command = [sys.executable, "-c", code]
    return subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, timeout=300)


@pytest.fixture
def ask(tmp_path):
    """Runs a kernel whose callee, in another file, has the given body."""
    shutil.copytree(Path(fx.__file__).parent, tmp_path / "audiofx")
    probe = tmp_path / "audiofx" / "probe"
    probe.mkdir()
    (probe / "kernels.py").write_text(KERNEL)

    def run(body, cache=tmp_path / "cache", **variables):
        (probe / "callee.py").write_text(CALLEE.format(body=body))
        return python(ASK, tmp_path, NUMBA_CACHE_DIR=str(cache), **variables)

    return run


def test_compiling_is_announced_once_and_numba_stays_out_of_the_process(ask):
    first, second = ask("return n + 1"), ask("return n + 1")
    assert (first.stdout, second.stdout) == ("21 False\n", "21 False\n")
    assert "compiling" in first.stderr
    assert second.stderr == ""


def test_the_cache_notices_a_changed_callee_and_a_damaged_entry(ask, tmp_path):
    ask("return n + 1")
    assert ask("return n + 2").stdout == "22 False\n"
    for entry in (tmp_path / "cache" / "audiofx").iterdir():
        entry.write_bytes(entry.read_bytes()[:-9])
    again = ask("return n + 2")
    assert (again.stdout, "compiling" in again.stderr) == ("22 False\n", True)


def test_numba_settings_meant_for_other_code_do_not_matter(ask):
    assert ask("return n", NUMBA_DISABLE_JIT="1", NUMBA_DEBUGINFO="1").stdout == "20 False\n"


def test_without_a_place_for_the_cache_it_still_runs(ask, tmp_path):
    (tmp_path / "file").touch()
    result = ask("return n", cache=tmp_path / "file")
    assert result.stdout == "20 False\n"
    assert "set NUMBA_CACHE_DIR" in result.stderr


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("return len(np.zeros(n))", "TypingError"),
        ("if n < 0: raise ValueError\n    return n", "not real-time safe"),
        ("print(n); return n", "not real-time safe"),
    ],
)
def test_a_kernel_that_allocates_raises_or_enters_python_does_not_build(ask, body, reason):
    result = ask(body)
    assert result.returncode == 1
    assert reason in result.stderr


def test_a_cpu_without_wide_vectors_gives_the_same_result(tmp_path):
    chain = [
        *(fx.Highpass(20, 8), fx.Cos2Lowpass(200), fx.Compressor(-40), fx.Chorus(1)),
        *(fx.Saturation(9), fx.Delay(9), fx.Reverb(1), fx.Gate(-70), fx.Limiter(-30)),
    ]
    np.save(tmp_path / "in.npy", noise(9000, 3))
    result = python(
        "import numpy as np; from audiofx import *\n"
        f"np.save('out.npy', Chain({chain}).apply(np.load('in.npy'), 44100))",
        tmp_path,
        NUMBA_CPU_NAME="generic",
        NUMBA_CACHE_DIR=str(tmp_path),
    )
    assert result.returncode == 0, result.stderr
    assert error_db(np.load(tmp_path / "out.npy"), apply(chain, noise(9000, 3))) < -200
