import pytest

from tests.live.fixtures import jack  # noqa: F401
from tests.live.servers import wait_until
from tests.panel.browser import chromium
from tests.panel.client import PRESET, running


@pytest.fixture(scope="module")
def rig(jack):  # noqa: F811
    with jack.rig() as device:
        yield device


@pytest.fixture(scope="module")
def preset(tmp_path_factory):
    path = tmp_path_factory.mktemp("panel") / "desk.toml"
    path.write_text(PRESET)
    return path


@pytest.fixture(scope="module")
def shared_panel(jack, rig, preset):  # noqa: F811
    with running(jack, *rig.devices, "-p", preset) as panel:
        rig.wait_connected()
        yield panel


@pytest.fixture
def panel(shared_panel, preset):
    """One command for a whole module, put back to its preset before each test."""
    if preset.read_text() != PRESET:
        revision = shared_panel.state["revision"]
        preset.write_text(PRESET)
        wait_until(lambda: shared_panel.state["revision"] > revision, "the reload")
    shared_panel.call("PATCH", "state", preset=str(preset), bypass=False, mute=False)
    return shared_panel


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def open_tab(browser):
    """Opens a panel's page. A script error or a request to another host fails the test."""
    faults = []
    with browser.new_context(viewport={"width": 1280, "height": 800}) as context:
        context.set_default_timeout(20_000)

        def open_tab(panel):
            def check(request):
                if f"//{panel.host}:{panel.port}/" not in request.url:
                    faults.append(request.url)

            page = context.new_page()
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
