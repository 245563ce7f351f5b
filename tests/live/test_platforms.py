"""A silent input, and the signals of other systems and shells."""

import os
import signal as signals
import sys

import pytest


@pytest.mark.parametrize("command", [["live", "--duration", 2], ["latency"]])
def test_both_commands_warn_of_a_silent_input(jack, command):
    said = jack.run(*command).stderr
    assert (
        said.count("warning: system (JACK Audio Connection Kit) has given nothing but zeros") == 1
    )


def test_ctrl_break_is_a_clean_stop(jack, tmp_path):
    script = """
        import signal
        signal.SIGBREAK = signal.SIGUSR1
        from audiofx.cli.app import main
        main()
    """
    with jack.python(script, "live", "--record", tmp_path / "take.wav") as live:
        live.wait_for("playing")
        result = live.stop(signals.SIGUSR1)
    assert result.returncode == 0
    assert "recorded" in result.stderr


def test_under_nohup_a_closed_terminal_stops_nothing(jack):
    script = f"import os; os.execvp('nohup', ['nohup', {sys.executable!r}, *os.sys.argv[1:]])"
    with jack.python(script, "-m", "audiofx", "live", "--duration", "1") as live:
        live.wait_for("playing")
        os.kill(live.process.pid, signals.SIGHUP)
        assert "stopped after 1." in live.finish().stderr
