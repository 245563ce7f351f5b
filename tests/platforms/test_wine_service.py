"""`audiofx control` and `audiofx autostart` on Windows: a named pipe, and the Startup folder."""

import json
import subprocess

from tests.live.servers import wait_until


def test_what_autostart_starts_can_be_controlled_and_is_removed(wine, desktop):
    def run(*args, **options):
        return wine.audiofx(*args, env=desktop.env, **options)

    def status():
        return json.loads(run("control", "--json", status=None).stdout or "{}")

    options = "-e", "delay:10,mix=50%", "-e", "y[n] = 0.5*(x[n] + x[n-1])", "--block", 2048
    try:
        # Without pipes, which Wine would pass on to the instance, to hold open.
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "env": desktop.env}
        assert wine.start("-m", "audiofx", "autostart", *options, **quiet).wait(120) == 0
        assert wait_until(status, "the instance", 120)["effects"] == ["delay", "equation"]
        assert run("control", "mute").stdout.split() == [b"mute", b"on"]
    finally:
        run("autostart", "--remove")
    assert "no audiofx is running" in run("control", status=1).stderr
    assert not list(wine.folder.glob("prefix/drive_c/users/**/Startup/audiofx*"))
