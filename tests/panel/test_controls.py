"""Switches, lists, matrices and readings in the page."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy import signal

import audiofx as fx
from tests.panel.browser import COMPILING_MS, Plot, add, button, card, enter, field, save
from tests.panel.client import PRESET, settle
from tests.panel.rig import RATE, tones
from tests.speech import speech


@pytest.fixture
def page(open_tab, panel):
    """With an empty chain."""
    for effect in panel.effects:
        panel.call("DELETE", f"effects/{effect['id']}")
    return open_tab(panel)


def saved(page, preset):
    save(page)
    return list(fx.load_preset(preset))


def test_a_search_puts_names_before_summaries(page):
    page.keyboard.press("a")
    page.keyboard.type("Pe")
    expect(page.locator("#choices strong").first).to_have_text("Peak")
    enter(page.locator("#search"), "kazoo")
    expect(page.locator("#choices")).to_have_text("No effect matches")
    page.locator("#search").fill("de esser")
    expect(page.locator("#choices strong")).to_have_text(["De-esser"])


def test_a_matrix_routes_the_sound_and_is_saved(page, panel, rig, preset):
    add(page, "mixer", "1 Mixer")
    button(page, "Swap").click()
    settle(panel, 0, matrix=[[0, 1], [1, 0]])
    enter(field(page, "1 Mixer", "Input 1 to output 1"), "-50%")
    settle(panel, 0, matrix=[[-0.5, 1], [1, 0]])
    played = np.random.default_rng(0).uniform(-0.2, 0.2, (2048, 2))
    heard = rig.through(played)
    np.testing.assert_allclose(heard, played @ [[-0.5, 1], [1, 0]], atol=1e-6)

    enter(cell := field(page, "1 Mixer", "Input 2 to output 2"), "loud")
    expect(card(page, "1 Mixer").get_by_role("alert")).to_contain_text("loud")
    expect(cell).to_have_attribute("aria-invalid", "true")
    button(page, "Discard").click()
    assert saved(page, preset) == [fx.Mixer([[-0.5, 1], [1, 0]])]


def test_designs_pasted_from_scipy_are_drawn_and_saved(page, panel, preset):
    sections, taps = signal.butter(4, 3000, fs=RATE, output="sos"), signal.firwin(9, 0.4)
    for name, label, design in ("1 SOS", "Sections", sections), ("2 FIR", "Taps", taps):
        add(page, name[2:], name)
        with np.printoptions(precision=17):
            enter(field(page, name, label), repr(design))
    sos, fir = saved(page, preset)
    np.testing.assert_allclose(sos.sections, sections, rtol=1e-14)
    np.testing.assert_allclose(fir.taps, taps, rtol=1e-14)
    assert sos.sample_rate == fir.sample_rate == RATE

    hz = [100, 3000, 4000]
    response = signal.sosfreqz(sections, hz, fs=RATE)[1] * signal.freqz(taps, 1, hz, fs=RATE)[1]
    np.testing.assert_allclose(Plot(page).drawn_db(hz), 20 * np.log10(abs(response)), atol=0.1)


def test_a_list_as_shown_can_be_applied_again_and_an_unstable_one_cannot(page, panel):
    sections = signal.ellip(6, 1, 80, 100, fs=RATE, output="sos").tolist()
    panel.add("sos", sections=sections, sample_rate=RATE)
    box = field(page, "1 SOS", "Sections")
    expect(box).to_have_value(re.compile(";\n"))
    enter(box, f"{box.input_value()}\n1 0 0 1 0 0")
    settle(panel, 0, sections=[*sections, [1, 0, 0, 1, 0, 0]])
    enter(box, "1 0 0 1 0 0; 1 0 0 1 0 1.5")
    expect(card(page, "1 SOS").get_by_role("alert")).to_contain_text("Section 2 is unstable")


def test_a_list_too_long_for_a_request_is_kept_through_other_edits(page, panel, preset):
    taps = np.random.default_rng(0).normal(0, 0.01, 5000).tolist()
    preset.write_text(f"{PRESET}\n[[effect]]\ntype = 'fir'\nsample_rate = {RATE}\ntaps = {taps}\n")
    expect(field(page, "3 FIR", "Taps")).to_have_value(re.compile("^5000 numbers"))
    expect(field(page, "3 FIR", "Taps")).not_to_be_editable()
    enter(field(page, "3 FIR", "Channels"), "2")
    assert saved(page, preset)[2] == fx.Fir(taps, RATE, channels=[2])


def test_a_switch_is_saved_as_true(page, preset):
    add(page, "lim", "1 Limiter")
    switch = page.get_by_role("switch", name="True peak")
    switch.click()
    assert saved(page, preset) == [fx.Limiter(-1, true_peak=True)]
    expect(switch).to_be_checked()
    assert "true_peak = true" in preset.read_text()


def test_the_knobs_of_the_voice_effects_turn_and_are_saved(page, panel, preset):
    added = {
        "align": {"time_ms": 10},
        "denoise": {},
        "leveller": {},
        "de_esser": {},
        "pitch_shift": {"semitones": 4},
        "anti_feedback": {},
    }
    for type, required in added.items():
        panel.add(type, **required)
    expect(page.locator(".card")).to_have_count(len(added))
    knobs = [each.locator(".knob").first for each in page.locator(".card").all()]
    for knob in knobs:
        knob.press("Home")
    expected = [fx.Align(0), fx.Denoise(0), fx.Leveller(-36), fx.DeEsser(0), fx.PitchShift(-12)]
    assert saved(page, preset) == [*expected, fx.AntiFeedback(50)]


def test_loudness_is_that_of_the_output(page, panel, rig):
    """BS.1770: a 1 kHz sine on two channels reads its peak level."""
    panel.add("gain", gain_db=-17)
    rig.play(tones([1000], 0.5))
    expect(page.get_by_label("Short-term loudness")).to_have_text("-23.0", timeout=COMPILING_MS)


def test_a_reading_has_a_meter_and_its_notice_lasts_as_long_as_its_cause(page, panel, rig):
    add(page, "anti", "1 Anti-feedback")
    margin = page.get_by_role("meter", name="Margin")
    expect(margin).to_contain_text("–")  # no loop yet
    rig.play(speech(rate=RATE, seconds=4))
    rig.feedback = 1000
    expect(page.locator("#alerts")).to_contain_text(re.compile("Anti-feedback: .*howl"))
    expect(margin).to_contain_text(re.compile(r"\d\.\d dB"))
    page.get_by_role("switch", name="1 Anti-feedback on").click()
    expect(page.locator("#alerts")).to_be_empty()
    expect(margin).to_contain_text("–")


def test_the_echo_canceller_shows_how_much_it_removes(start, open_tab):
    panel = start(None, "echo_cancel")
    removed = card(open_tab(panel), "1 Echo cancel").get_by_role("meter", name="Removed")
    expect(removed).to_contain_text(re.compile(r"\d\.\d dB"))
