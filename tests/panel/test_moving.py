"""Values that move, on their knobs and on the plot."""

import numpy as np
import pytest
from playwright.sync_api import expect

import audiofx as fx
from tests.live.servers import wait_until
from tests.panel.browser import Plot, card, centre, drag, enter, field, handle, knob, save
from tests.panel.rig import RATE, TONES_HZ, tones

WAH = """\
[[effect]]
type = "lowpass"
cutoff_hz = { type = "lfo", rate_hz = 2, low = "0.3 kHz", high = 3000 }  # the sweep
q = 2

[[effect]]
type = "gain"

# Fades in.
[effect.gain_db]
type = "ramp"
points = [
    [0, -20],  # from here
    ["0.1 s", 0],  # to here
]
"""


def movement(page, effect, name):
    return card(page, effect).get_by_role("combobox", name=f"{name} movement")


def test_a_motion_is_edited_and_saved_with_its_comments(start, open_tab, preset):
    preset.write_text(WAH)
    page = open_tab(start(preset), viewport={"width": 1400, "height": 1100})
    cutoff = knob(page, "1 Lowpass", "Cutoff (Hz)")
    expect(cutoff).to_have_attribute("aria-valuetext", "LFO 300 Hz to 3 kHz")
    enter(field(page, "1 Lowpass", "Cutoff LFO High (Hz)"), "1 MHz")
    expect(card(page, "1 Lowpass").get_by_role("alert")).to_contain_text("Cutoff")
    enter(field(page, "1 Lowpass", "Cutoff LFO High (Hz)"), "1.2k")
    points = field(page, "2 Gain", "Gain Ramp Points (dB)")
    expect(points).to_have_value("0 s: -20 dB\n0.1 s: 0 dB")
    points.fill("0 s: -20 dB\n100 ms: -3 dB")
    save(page)
    assert preset.read_text() == WAH.replace("3000", "1200").replace('", 0]', '", -3]')

    plot = Plot(page)
    x, y = centre(handle(page, "1 Lowpass"))
    assert x == pytest.approx(plot.point(600, 0)[0], abs=1)
    drag(page, (x, y), (x + plot.decade, y))
    expect(cutoff).to_have_attribute("aria-valuetext", "LFO 3 kHz to 12 kHz")
    movement(page, "1 Lowpass", "Cutoff").select_option("Still")
    movement(page, "2 Gain", "Gain").select_option("LFO")
    save(page)
    assert list(fx.load_preset(preset)) == [fx.Lowpass(6000, q=2), fx.Gain(fx.Lfo(1, -20, -3))]
    assert preset.read_text().count("#") == WAH.count("#")


def test_the_knob_and_the_curve_show_where_the_value_is_now(start, open_tab):
    panel = start(None, "lowpass:follow(200,2000,quiet_db=-40,loud_db=-30),order=2")
    page = open_tab(panel)
    dot = knob(page, "1 Lowpass", "Cutoff (Hz)").locator(".now")

    def response_db(cutoff_hz):
        return 20 * np.log10(abs(fx.Lowpass(cutoff_hz, 2).response(TONES_HZ[:5], RATE)))

    for amplitude, cutoff_hz, degrees in (0.5, 2000, 45), (1e-4, 200, -45):
        panel.rig.play(tones([1000], amplitude))

        def is_shown(cutoff_hz=cutoff_hz, degrees=degrees):
            drawn = abs(Plot(page).drawn_db(TONES_HZ[:5]) - response_db(cutoff_hz)).max() < 0.1
            return drawn and abs(float(dot.get_attribute("transform")[7:-1]) - degrees) < 0.1

        wait_until(is_shown, f"{cutoff_hz} Hz")

    swept = page.locator("#curves")
    inside = "(all, [x, y]) => all.querySelector('.sweep').isPointInFill(new DOMPoint(x, y))"
    plot = Plot(page)
    for hz, db, wanted in (500, -8, True), (500, -17, False), (2000, -6, True), (2000, -2, False):
        x, y = plot.point(hz, db)
        assert swept.evaluate(inside, [x - plot.left, y - plot.top]) == wanted, (hz, db)


def test_a_level_that_starts_to_move_gets_no_louder(start, open_tab):
    panel = start(None, "gain:-6", "delay:100")
    page = open_tab(panel)
    for kind in ("LFO", "Follow", "Ramp"):
        movement(page, "1 Gain", "Gain").select_option(kind)
        expect(knob(page, "1 Gain", "Gain (dB)")).to_have_attribute(
            "aria-valuetext", f"{kind} -27.6 dB to -6 dB"
        )
    enter(field(page, "2 Delay", "Mix"), "lfo(3, 0, 50%)")
    expect(field(page, "2 Delay", "Mix LFO Rate (Hz)")).to_have_value("3 Hz")
    expect(movement(page, "2 Delay", "Time")).to_have_count(0)
