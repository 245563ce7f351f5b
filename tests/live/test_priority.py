"""Which threads get which priority, with and without the right to it."""

import ctypes
import json
import os
import resource
import subprocess
from pathlib import Path

import pytest

import audiofx as fx
from audiofx.presets import to_toml
from tests.live.rtkit import rtkit_for
from tests.live.servers import Silence, wait_until
from tests.live.tone import tone


def unprivileged():
    ctypes.CDLL(None).prctl(24, 23)  # PR_CAPBSET_DROP, CAP_SYS_NICE
    for limit in (resource.RLIMIT_RTPRIO, resource.RLIMIT_NICE):
        resource.setrlimit(limit, (0, 0))


any_rights = pytest.mark.parametrize("options", [{}, {"preexec_fn": unprivileged}])


def may_be_realtime(options):
    asked = subprocess.run(["chrt", "--fifo", "1", "true"], capture_output=True, **options)
    return asked.returncode == 0


def threads(command):
    return {int(path.name): path for path in Path(f"/proc/{command.process.pid}/task").iterdir()}


def realtime_threads(command):
    policies = {id: os.sched_getscheduler(id) & ~os.SCHED_RESET_ON_FORK for id in threads(command)}
    return {id for id, policy in policies.items() if policy in (os.SCHED_FIFO, os.SCHED_RR)}


def raised_names(command):
    raised = (p for id, p in threads(command).items() if os.getpriority(os.PRIO_PROCESS, id) == -11)
    return sorted((path / "comm").read_text().strip() for path in raised)


@any_rights
def test_only_audio_threads_are_real_time_where_that_is_allowed(desktop, options):
    with desktop.playing(**options) as live:
        found = realtime_threads(live)
    assert bool(found) == may_be_realtime(options)
    assert live.process.pid not in found
    assert len(found) <= 2


@any_rights
def test_a_cards_threads_are_real_time_where_that_is_allowed(options):
    script = """
        import os, threading
        from audiofx.live.backends import priority
        tell = lambda: print(os.sched_getscheduler(0) == os.SCHED_FIFO)
        with priority.raised(realtime=True):
            (thread := threading.Thread(target=tell)).start()
        thread.join()
        tell()
    """
    with Silence() as machine, machine.python(script, **options) as program:
        assert program.finish().stdout.split() == [str(may_be_realtime(options)), "False"]


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can run RTKit")
def test_without_the_right_rtkit_raises_them_and_no_chain_gets_the_process_killed(
    desktop, tmp_path
):
    """One callback of this chain takes longer than RTKit's real time would allow."""
    (tmp_path / "heavy.toml").write_text(to_toml(fx.Chain([fx.PitchShift(3)] * 200)))
    args = "-p", tmp_path / "heavy.toml", "--block", 2048, "--rate", 192_000, "--json"
    with (
        rtkit_for(desktop),
        desktop.talk(tone(30)),
        desktop.playing(*args, preexec_fn=unprivileged) as live,
    ):
        wait_until(lambda: raised_names(live), "RTKit")
        limit = resource.RLIMIT_RTTIME
        assert resource.prlimit(live.process.pid, limit) == resource.getrlimit(limit)
        live.wait_for("warning: the chain is too heavy")
        result = live.stop()
    assert result.returncode == 0
    assert json.loads(result.stdout)["dropouts"] >= 1
