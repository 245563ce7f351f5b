"""The page shows what plays: while an effect compiles, and with every warning."""

import re
import threading

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.panel.browser import add, button, card, enter, field, knob
from tests.panel.client import settle
from tests.panel.rig import TONES_HZ


@pytest.fixture
def compiled(panel, monkeypatch):
    """A delay takes until this is set to compile."""
    engine, done = panel.session.stream.engine, threading.Event()
    prepare = engine.prepare

    def slow_prepare(effects):
        if any(effect.type == "delay" for effect in effects):
            assert done.wait(120)
        prepare(effects)

    monkeypatch.setattr(engine, "prepare", slow_prepare)
    yield done
    done.set()


def test_a_compile_has_a_waiting_card_and_holds_up_no_other_control(
    panel, rig, page, compiled, open_tab
):
    panel.add("gain", gain_db=10)
    before = rig.heard_db()
    add(page, "delay")
    waiting = "Delay, not playing yet"
    expect(card(page, waiting)).to_be_visible()
    expect(card(open_tab(panel), waiting)).to_be_visible()

    knob(page, "3 Gain", "Gain (dB)").press("Home")
    settle(panel, 2, gain_db=-36)
    np.testing.assert_allclose(rig.heard_db(), before - 46, atol=0.01)
    button(page, "Bypass").click()
    expect(button(page, "Bypass")).to_have_attribute("aria-pressed", "true")
    np.testing.assert_allclose(rig.heard_db(), 0, atol=0.001)

    half_typed = field(page, "2 Peak", "Frequency (Hz)")
    half_typed.fill("12")
    expect(card(page, waiting)).to_be_visible()
    compiled.set()
    expect(card(page, "4 Delay")).to_be_visible()
    expect(card(page, waiting)).to_have_count(0)
    page.keyboard.type("34\n")
    settle(panel, 1, freq_hz=1234)
    assert (panel.effects[2]["gain_db"], panel.state["bypass"]) == (-36, True)


def test_of_two_presets_the_one_picked_last_plays(panel, page, compiled):
    menu = page.get_by_role("combobox", name="Preset")
    menu.select_option("slapback")
    expect(card(page, "Delay, not playing yet")).to_be_visible()
    panel.call("PATCH", "state", preset="telephone")
    compiled.set()
    expect(menu).to_have_value("telephone")
    assert panel.state["preset"] == "telephone"


def test_with_a_bandwidth_q_shows_the_value_in_use_and_steps_from_there(panel, rig, page):
    enter(field(page, "2 Peak", "Bandwidth (oct)"), "0.2")
    expect(field(page, "2 Peak", "Q")).to_have_value("7.2")  # √(2^0.2) / (2^0.2 − 1) is 7.21
    before = rig.heard_db()
    knob(page, "2 Peak", "Q").press("ArrowDown")
    settle(panel, 1, bandwidth_oct=None)
    assert 6.5 < panel.effects[1]["q"] < 7.2
    np.testing.assert_allclose(rig.heard_db(), before, atol=0.01)


def test_an_effects_warning_is_on_its_card_until_it_is_mended(start, open_tab):
    page = open_tab(start(None, "peak:30k,3", "gain:-3,channels=5"))
    peak, gain = (card(page, name).locator(".warning") for name in ("1 Peak", "2 Gain"))
    expect(peak).to_contain_text("30000 Hz is at or above half the sample rate")
    expect(gain).to_contain_text("channel 5 are left out")
    enter(field(page, "1 Peak", "Frequency (Hz)"), "3k")
    expect(peak).to_have_count(0)
    page.get_by_role("switch", name="2 Gain on").click()
    expect(gain).to_have_count(0)


def test_what_a_preset_file_warned_of_is_shown(start, open_tab, tmp_path):
    (path := tmp_path / "eq.txt").write_text("Preamp: -3 dB\nfreq = 100\n")
    page = open_tab(start(path))
    expect(page.locator("#alerts")).to_contain_text("looks like a setting, but is skipped")


def test_the_streams_notices_are_shown_while_they_are_true(panel, rig, page, open_tab):
    alerts = page.locator("#alerts")
    rig.play([0])
    expect(alerts).to_contain_text("nothing but zeros")
    rig.play([0.01])
    expect(alerts).to_be_empty()

    rig.plug("cam", "Webcam")
    rig.make_default("cam")
    changed = "The microphone is now Webcam, in place of USB Microphone"
    expect(alerts).to_contain_text(changed)
    later = open_tab(panel)
    expect(later.locator("#alerts")).to_have_text(changed)
    button(later, "Dismiss").click()
    expect(later.locator("#alerts")).to_be_empty()

    rig.loop_back("speaker", "cam")
    expect(later.locator("#alerts p")).to_have_text([re.compile("^The input is muted")])
    rig.loop_back("speaker", "cam", linked=False)
    expect(later.locator("#alerts")).to_be_empty()


def test_a_missing_device_is_waited_for_and_can_be_replaced(start, open_tab):
    panel = start(None, "gain:-6", input_device="Headset", reconnect=True)
    page, rig = open_tab(panel), panel.rig
    alerts, menu = page.locator("#alerts"), page.get_by_role("combobox", name="Input device")
    expect(alerts).to_contain_text("Waiting for the device")
    expect(menu.locator(":checked")).to_have_text("Headset (not connected)")
    expect(card(page, "1 Gain")).to_be_visible()

    rig.plug("headset", "Headset")
    expect(alerts).not_to_contain_text("Waiting")
    rig.unplug("headset")
    expect(alerts).to_contain_text(re.compile("Waiting.*Headset"))
    assert "Headset" in panel.call("GET", "devices")["waiting"]

    menu.select_option(label="USB Microphone")
    expect(alerts).not_to_contain_text("Waiting")
    np.testing.assert_allclose(rig.heard_db(), np.full(len(TONES_HZ), -6), atol=0.001)
