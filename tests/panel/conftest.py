import contextlib
import logging
import warnings

import pytest

from audiofx.errors import AudiofxWarning
from tests.live.fixtures import jack  # noqa: F401
from tests.panel.browser import PATIENCE_MS, chromium
from tests.panel.client import PRESET, simulated


@pytest.fixture
def preset(tmp_path):
    (path := tmp_path / "desk.toml").write_text(PRESET)
    return path


@pytest.fixture
def start(caplog, tmp_path, monkeypatch):
    """Starts a panel on a simulated machine. A traceback in its server fails the test."""
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    with warnings.catch_warnings(), contextlib.ExitStack() as stack:
        warnings.simplefilter("ignore", AudiofxWarning)  # they would go to the terminal
        yield lambda *args, **options: stack.enter_context(simulated(*args, **options))
    assert [r for r in caplog.get_records("call") if r.levelno >= logging.ERROR] == []


@pytest.fixture
def panel(start, preset):
    return start(preset)


@pytest.fixture
def rig(panel):
    return panel.rig


@pytest.fixture(scope="package")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def open_tab(browser, start):
    """Opens a panel's page. A script error or a request to another host fails the test."""
    faults = []
    with contextlib.ExitStack() as stack:

        def open_tab(panel, **device):
            def check(request):
                if f"//{panel.host}:{panel.port}/" not in request.url:
                    faults.append(request.url)

            device = device or {"viewport": {"width": 1280, "height": 900}}
            page = stack.enter_context(browser.new_context(**device)).new_page()
            page.set_default_timeout(PATIENCE_MS)
            page.on("pageerror", faults.append)
            page.on("request", check)
            page.on("console", lambda m: "Content Security" in m.text and faults.append(m.text))
            page.goto(panel.address)
            page.wait_for_selector("#panel:not([inert])")
            return page

        yield open_tab
    assert faults == []


@pytest.fixture
def page(open_tab, panel):
    return open_tab(panel)
