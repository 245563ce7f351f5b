import ast
import os
import time
from pathlib import Path

import numpy as np
import pytest

import audiofx as fx
from audiofx.native import cache, sources, target
from tests.native.probes import python
from tests.signals import apply, error_db, noise

PACKAGE = Path(fx.__file__).parent
DAY_S = 86400

# For a kernel module: say who compiles it, then wait until the file "go" exists.
WAITS = """
import os, pathlib, time
pathlib.Path(f"{__name__}.pid").write_text(str(os.getpid()))
deadline = time.monotonic() + 120
while not os.path.exists("go") and time.monotonic() < deadline:
    time.sleep(0.01)
"""
WATCH = """
import os, pathlib, threading, time

def compiler_of(name):
    path = pathlib.Path(f"audiofx.probe.{name}.pid")
    while not (path.exists() and path.read_text()):
        time.sleep(0.01)
    return int(path.read_text())
"""


def test_compiling_is_announced_once_and_numba_stays_out_of_the_process(probes):
    first, second = probes.ask(), probes.ask()
    assert (first.stdout, second.stdout) == ("21 False\n", "21 False\n")
    assert first.stderr == "audiofx: compiling probe (first use only)...\n"
    assert second.stderr == ""


def test_the_cache_notices_a_changed_callee_and_a_damaged_entry_but_no_other_file(probes):
    probes.ask()
    probes.write("neighbour", "return 0")
    assert probes.ask().stderr == ""
    probes.write("callee", "return n + 2")
    assert probes.ask().stdout == "22 False\n"
    for entry in probes.cache.iterdir():
        entry.write_bytes(entry.read_bytes()[:-9])
    again = probes.ask()
    assert (again.stdout, "compiling" in again.stderr) == ("22 False\n", True)


def test_code_from_source_that_changed_meanwhile_is_not_kept(probes):
    probes.write("kernel", "return n", "with open(__file__, 'a') as file: file.write('#')")
    assert probes.ask().stdout == "20 False\n"
    assert not list(probes.cache.glob("*"))


def parsed_imports(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "the cache cannot follow a relative import"
            for name in (f"{node.module}.{alias.name}" for alias in node.names):
                yield node.module if sources.read(name) is None else name


def test_the_scan_for_imports_agrees_with_the_parser():
    for path in PACKAGE.rglob("*.py"):
        source = path.read_bytes()
        expected = {name for name in parsed_imports(source) if name.split(".")[0] == "audiofx"}
        assert set(sources.imports(source)) == expected, path
        assert set(sources.imports(source.replace(b"\n", b"\r\n"))) == expected, path


def test_another_architecture_has_other_entries(monkeypatch):
    monkeypatch.setattr(cache, "_build", cache._build.__wrapped__)
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    here = cache.entry("audiofx.native.toolkit")
    monkeypatch.setattr(target, "triple", lambda: "riscv64-unknown-linux-gnu")
    assert cache.entry("audiofx.native.toolkit") != here


def test_only_entries_unused_for_months_are_removed(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    kept = {"audiofx.recent-0.bin": 59, "audiofx.used-0.bin": 61, "audiofx.notes-0.txt": 61}
    for name, days in (kept | {"audiofx.old-0.bin": 61, "audiofx.old-0.7.part": 61}).items():
        cache.write(cache.folder() / name, b"code")
        os.utime(cache.folder() / name, (time.time() - days * DAY_S,) * 2)
    assert cache.read(cache.folder() / "audiofx.used-0.bin") == b"code"
    cache.prune()
    assert {path.name for path in cache.folder().iterdir()} == set(kept)


def test_modules_compile_together_and_each_keeps_its_own_names(probes):
    probes.write("twice", "return 2 * n")
    result = probes.run(
        "native.prepare(['audiofx.probe.kernel', 'audiofx.probe.twice', 'audiofx.probe.twice'])\n"
        "both = native.load('audiofx.probe.twice', 'audiofx.probe.kernel')\n"
        "same = both.address('ask') == native.load('audiofx.probe.twice').address('ask')\n"
        "print(ask('kernel'), ask('twice'), same)"
    )
    assert result.stdout == "21 40 True\n"
    assert result.stderr == "audiofx: compiling probe (first use only)...\n"


def test_compiling_is_at_low_priority_and_holds_up_no_other_thread(probes):
    probes.ask()
    probes.write("slow", "return -n", WAITS)
    result = probes.run(
        "thread = threading.Thread(target=lambda: print(ask('slow'))); thread.start()\n"
        "own, other = (os.getpriority(os.PRIO_PROCESS, p) for p in (0, compiler_of('slow')))\n"
        "print(ask('kernel'), other > own or own == 19)\n"
        "pathlib.Path('go').touch()",
        WATCH,
    )
    assert result.stdout == "21 True\n-20\n", result.stderr


def test_ctrl_c_ends_the_compile_processes(probes):
    probes.write("slow", "return -n", WAITS)
    result = probes.run(
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "interrupt = lambda: compiler_of('slow') and os.kill(os.getpid(), signal.SIGINT)\n"
        "threading.Thread(target=interrupt).start()\n"
        "try: ask('slow')\n"
        "except KeyboardInterrupt: os.kill(compiler_of('slow'), 0)",
        WATCH,
    )
    assert "ProcessLookupError" in result.stderr
    assert not list(probes.cache.glob("*"))


def test_numba_settings_meant_for_other_code_do_not_matter(probes):
    assert probes.ask(NUMBA_DISABLE_JIT="1", NUMBA_DEBUGINFO="1").stdout == "21 False\n"


def test_without_a_place_for_the_cache_it_still_runs(probes, tmp_path):
    (tmp_path / "file").touch()
    result = probes.ask(NUMBA_CACHE_DIR=str(tmp_path / "file"))
    assert result.stdout == "21 False\n"
    assert "set NUMBA_CACHE_DIR" in result.stderr


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("return len(np.zeros(n))", "TypingError"),
        ("if n < 0: raise ValueError\n    return n", "not real-time safe"),
        ("print(n); return n", "not real-time safe"),
    ],
)
def test_a_kernel_that_allocates_raises_or_enters_python_does_not_build(probes, body, reason):
    probes.write("callee", body)
    result = probes.ask()
    assert result.returncode == 1
    assert reason in result.stderr


def test_a_cpu_without_wide_vectors_gives_the_same_result(tmp_path):
    chain = [
        *(fx.Highpass(20, 8), fx.Cos2Lowpass(200), fx.Compressor(-40), fx.Chorus(1)),
        *(fx.Saturation(9), fx.Delay(9), fx.Reverb(1), fx.Gate(-70), fx.Limiter(-30)),
    ]
    mono = noise(9000).astype(np.float32)  # which is shuffled into vectors in another way
    np.save(tmp_path / "in.npy", noise(9000, 3))
    np.save(tmp_path / "mono.npy", mono)
    result = python(
        "import numpy as np; from audiofx import *\n"
        f"np.save('out.npy', Chain({chain}).apply(np.load('in.npy'), 44100))\n"
        f"np.save('mono out.npy', Chain({chain[:1]}).apply(np.load('mono.npy'), 44100))",
        tmp_path,
        NUMBA_CPU_NAME="generic",
        NUMBA_CACHE_DIR=str(tmp_path),
    )
    assert result.returncode == 0, result.stderr
    assert error_db(np.load(tmp_path / "out.npy"), apply(chain, noise(9000, 3))) < -200
    assert error_db(np.load(tmp_path / "mono out.npy"), apply(chain[:1], mono)) < -130
