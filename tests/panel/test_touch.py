"""The page on a phone, with Chromium's own touch input."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.live.servers import wait_until
from tests.panel.browser import Plot, button, centre, handle, knob
from tests.panel.client import settle

PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}


@pytest.fixture
def page(open_tab, panel):
    panel.add("lowpass", cutoff_hz={"type": "lfo", "rate_hz": 1, "low": 5000, "high": 9000})
    panel.add(
        "multiband",
        split_hz=[300],
        branches=[[{"type": "mixer", "matrix": np.eye(2).tolist()}], []],
    )
    return open_tab(panel, **PHONE)


class Finger:
    def __init__(self, page):
        self._browser = page.context.new_cdp_session(page)

    def _touch(self, type, *points):
        points = [{"x": x, "y": y} for x, y in points]
        self._browser.send("Input.dispatchTouchEvent", {"type": type, "touchPoints": points})

    def slide(self, start, dx, dy):
        self._touch("touchStart", start)
        for point in np.linspace(start, np.add(start, (dx, dy)), 11)[1:]:
            self._touch("touchMove", point.tolist())

    def lift(self):
        self._touch("touchEnd")


def test_a_drag_shows_its_numbers_and_a_scroll_only_scrolls(panel, page):
    finger, start = Finger(page), centre(handle(page, "2 Peak"))
    finger.slide(start, 0, Plot(page).decibel * 9)
    expect(page.locator("#readout")).to_have_text("500 Hz   +6 dB   Q 1")
    finger.lift()
    settle(panel, 1, gain_db=6)

    cutoff = knob(page, "1 Highpass", "Cutoff (Hz)")
    finger.slide(centre(cutoff), 60, 4)
    expect(cutoff.locator(".bubble")).to_be_visible()
    wait_until(lambda: panel.effects[0]["cutoff_hz"] > 300, "the knob to turn")
    shown = cutoff.locator(".bubble").text_content
    wait_until(lambda: shown() == f"{panel.effects[0]['cutoff_hz']:g} Hz", "the last step")
    finger.lift()
    expect(cutoff.locator(".bubble")).to_be_hidden()

    before = panel.effects
    finger.slide(centre(cutoff), 8, -250)
    finger.lift()
    page.wait_for_function("() => scrollY > 200")
    expect(button(page, "Mute")).to_be_in_viewport(ratio=1)
    assert panel.effects == before


def test_every_target_is_fit_for_a_finger(page):
    too_small = """all => all
        .filter(e => e.checkVisibility())
        .map(e => [e.ariaLabel ?? e.textContent, e.getBoundingClientRect()])
        .filter(([, box]) => Math.min(box.width, box.height) < 44 || box.right > innerWidth)
        .map(([name]) => name)"""
    targets = page.locator("#panel :is(button:not(.clip), select, input, textarea, .knob)")
    assert targets.count() > 60
    assert targets.evaluate_all(too_small) == []

    x, y = centre(handle(page, "2 Peak"))
    assert "Peak" in page.evaluate("at => document.elementFromPoint(...at).ariaLabel", [x, y + 21])
    power = page.get_by_role("switch", name="1 Highpass on").bounding_box()
    assert button(page, "Remove 1 Highpass").bounding_box()["x"] >= power["x"] + power["width"] + 8
    assert page.locator("#panel > header").bounding_box()["height"] < 120


def test_a_wheel_that_scrolls_past_a_knob_does_not_turn_it(start, open_tab):
    panel = start(None, *["peak:500,0"] * 12)
    page = open_tab(panel, viewport={"width": 800, "height": 700})
    gain, before = knob(page, "1 Peak", "Gain (dB)"), panel.effects
    gain.focus()
    scroll = """e => e.dispatchEvent(
        new WheelEvent("wheel", {deltaY: -100, bubbles: true, cancelable: true}))"""
    both = f"knob => [knob.closest('.card'), knob].map({scroll})"
    assert gain.evaluate(both) == [True, True]  # neither was held back from scrolling
    assert panel.effects == before
    wait_until(
        lambda: not gain.evaluate(scroll) or page.wait_for_timeout(750), "the knob to take it"
    )
    settle(panel, 0, gain_db=1)
