"""No slip of the hand makes the sound jump, and Mute is always one key away."""

import pytest
from playwright.sync_api import expect

from tests.live.servers import wait_until
from tests.panel.browser import Plot, add, button, card, centre, drag, enter, field, handle, knob
from tests.panel.client import settle
from tests.panel.rig import RATE


def changed_from(panel, index, name, old):
    wait_until(lambda: panel.effects[index][name] != old, "a change")
    return panel.effects[index][name]


def test_taps_with_decimal_commas_are_read_as_in_presets_or_refused(start, open_tab):
    panel = start(None, f"fir:1,sample_rate={RATE}")
    taps = field(page := open_tab(panel), "1 FIR", "Taps")
    enter(taps, "0,25\n0,5\n0,25")
    settle(panel, 0, taps=[0.25, 0.5, 0.25])
    assert panel.rig.heard_db().max() == pytest.approx(0, abs=0.01)
    enter(taps, "0,75")
    expect(card(page, "1 FIR").get_by_role("alert")).to_contain_text('Taps: "0,75" is ambiguous')


def test_from_outside_the_usual_range_every_control_takes_a_small_step(start, open_tab):
    panel = start(None, "gain:-60", "peak:8,-50")
    page = open_tab(panel)
    gain, level = knob(page, "1 Gain", "Gain (dB)"), -60
    for key, step in ("ArrowUp", 0.7), ("ArrowDown", -0.7), ("PageUp", 7.2), ("End", 7.2):
        gain.press(key)
        level, before = changed_from(panel, 0, "gain_db", level), level
        assert level - before == pytest.approx(step, abs=0.11)
    x, y = centre(gain)
    drag(page, (x, y), (x, y - 10))
    settle(panel, 0, gain_db=round(level + 3.6, 1))

    handle(page, "2 Peak").press("ArrowRight")
    settle(panel, 1, freq_hz=8.48)  # a semitone, though it is far off the plot
    handle(page, "2 Peak").press("ArrowUp")
    settle(panel, 1, gain_db=-49.5)


def test_a_knob_goes_down_to_silence_and_back_to_its_lowest_level(start, open_tab):
    panel = start(None, "gain:-36")
    gain = knob(open_tab(panel), "1 Gain", "Gain (dB)")
    gain.press("ArrowDown")
    expect(gain).to_have_attribute("aria-valuetext", "-inf dB")
    gain.press("ArrowUp")
    assert changed_from(panel, 0, "gain_db", "-inf") == pytest.approx(-35.5, abs=0.5)


def test_a_double_click_is_one_action(start, open_tab):
    panel = start(None, *["gain:0"] * 3)
    page = open_tab(panel)

    def slow_double_click(target, between):
        page.mouse.move(*centre(target))
        for count in (1, 2):
            page.mouse.down(click_count=count)
            page.mouse.up(click_count=count)
            between()

    def types():
        button(page, "Mute").click()  # and with that, any stray request has been sent
        page.wait_for_function("async () => !(await import('./js/store.js')).store.pending.length")
        return [effect["type"] for effect in panel.effects]

    button(page, "Add effect").click()
    over_the_plot = page.locator("#choices button", has_text="Notch")
    plot = page.locator("#plot").bounding_box()
    assert plot["y"] < centre(over_the_plot)[1] < plot["y"] + plot["height"]
    slow_double_click(over_the_plot, expect(card(page, "4 Notch")).to_be_visible)
    assert types() == ["gain"] * 3 + ["notch"]

    button(page, "Remove 4 Notch").dblclick()
    assert types() == ["gain"] * 3
    expect(page.locator("#notice")).to_be_empty()
    slow_double_click(button(page, "Remove 1 Gain"), expect(card(page, "3 Gain")).to_be_hidden)
    assert types() == ["gain"] * 2

    page.mouse.dblclick(*Plot(page).point(1000, 3))
    assert types() == ["gain", "gain", "peak"]


def test_the_shortcuts_work_wherever_no_text_is_being_typed(panel, page):
    def mutes(key="m"):
        wanted = str(not panel.state["mute"]).lower()
        page.keyboard.press(key)
        expect(button(page, "Mute")).to_have_attribute("aria-pressed", wanted)

    page.get_by_role("combobox", name="Preset").focus()
    mutes()
    assert panel.state["preset"].endswith("desk.toml")
    card(page, "1 Highpass").get_by_role("combobox", name="Method").focus()
    mutes("M")

    gain = field(page, "2 Peak", "Gain (dB)")
    enter(gain, "4")
    mutes()
    expect(gain).to_have_value("+4 dB")
    for keys, text in ("Control+z", "-3 dB"), ("Control+Shift+z", "+4 dB"), ("Control+z", "-3 dB"):
        page.keyboard.press(keys)
        expect(gain).to_have_value(text)
    button(page, "Redo").click()
    expect(gain).to_have_value("+4 dB")

    add(page, "equation", "3 Equation")
    enter(field(page, "3 Equation", "Text"), "y[n] = 0.5*x[n]")
    mutes()
    muted = panel.state["mute"]
    field(page, "3 Equation", "Text").press("m")
    gain.fill("5")
    gain.press("m")
    expect(gain).to_have_value("5m")
    assert panel.state["mute"] == muted
