"""The panel of the real command, on a real JACK server."""

import json
import os
import pty
import shutil
from concurrent.futures import ThreadPoolExecutor

import psutil
from playwright.sync_api import expect

from audiofx.native import cache
from tests.live.servers import wait_until
from tests.panel.browser import button
from tests.panel.client import running


def test_the_port_the_totals_the_keys_and_the_end(jack, open_tab):
    keys, terminal = pty.openpty()
    with (
        os.fdopen(keys, "wb", buffering=0) as keyboard,
        running(jack, "-p", "voice", "--json", stdin=terminal) as panel,
    ):
        os.close(terminal)
        sockets = psutil.Process(panel.command.process.pid).net_connections("inet")
        listening = [tuple(s.laddr) for s in sockets if s.status == psutil.CONN_LISTEN]
        assert listening == [("127.0.0.1", panel.port)]
        second = jack.run("live", "--panel", "--panel-port", panel.port)
        assert second.returncode == 1
        assert f"error: the panel cannot use port {panel.port}" in second.stderr

        page = open_tab(panel)
        expect(page.locator("#alerts")).to_contain_text("can cause loud feedback")
        wait_until(lambda: panel.call("GET", "stats")["frames"], "sound")
        stats = panel.call("GET", "stats")
        keyboard.write(b"m")
        expect(button(page, "Mute")).to_have_attribute("aria-pressed", "true")
        keyboard.write(b"q")
        expect(page.locator("#connection")).to_contain_text("audiofx has stopped")
        expect(page.locator("#panel")).to_have_attribute("inert", "")
        result = panel.command.finish()
    assert result.returncode == 0
    assert list(stats) == list(json.loads(result.stdout))
    assert stats["input_peak_db"] is None


def test_no_change_waits_for_a_real_compile(jack, tmp_path, monkeypatch):
    """The other tests have put all else in the cache."""
    shutil.copytree(cache.folder(), tmp_path / "audiofx", ignore=shutil.ignore_patterns("*.gate.*"))
    monkeypatch.setitem(jack.env, "NUMBA_CACHE_DIR", str(tmp_path))
    with running(jack, "-e", "gain:10") as cold, ThreadPoolExecutor() as pool:
        adding = pool.submit(cold.add, "gate", threshold_db=-40)
        cold.command.wait_for("compiling gate")
        cold.call("PATCH", f"effects/{cold.effects[0]['id']}", gain_db=-36)
        during = cold.call("PATCH", "state", mute=True, bypass=True)
        assert [effect["type"] for effect in during["effects"]] == ["gain"]
        adding.result()
        after = cold.state
        assert (after["mute"], after["bypass"]) == (True, True)
        assert [effect.get("gain_db") for effect in after["effects"]] == [-36, None]
