"""The curve, the values, the errors and the search, as a newcomer reads them."""

import pytest
from playwright.sync_api import expect

from tests.live.servers import wait_until
from tests.panel.browser import Plot, card, enter, field, handle, knob
from tests.panel.client import settle


def test_the_whole_curve_is_on_the_plot(start, open_tab):
    page = open_tab(start(None, "gain:0"))
    for level_db, range_db in (-20, 30), (45, 60), (-100, 120), (3, 18):
        enter(field(page, "1 Gain", "Gain (dB)"), str(level_db))
        expect(page.locator("#grid .db").first).to_have_text(f"+{range_db}")
        assert Plot(page).drawn_db([30, 10000]) == pytest.approx(level_db, abs=0.1)
    enter(field(page, "1 Gain", "Gain (dB)"), "-inf")
    wait_until(lambda: -18 < Plot(page).drawn_db(1000) < -17.5, "silence along the bottom")


def test_a_value_reads_back_exactly_and_fits_its_box(panel, page):
    box = field(page, "2 Peak", "Frequency (Hz)")
    for typed, shown in ("15625", "15625 Hz"), ("1.25k", "1.25 kHz"), ("1234.5678", "1234.5678 Hz"):
        enter(box, typed)
        expect(box).to_have_value(shown)
        box.blur()
        expect(box).to_have_value(shown)
        assert box.evaluate("box => box.scrollWidth <= box.clientWidth")
    handle(page, "2 Peak").press("ArrowUp")
    expect(page.locator("#readout")).to_contain_text("1234.5678 Hz")
    settle(panel, 1, freq_hz=1234.5678, gain_db=-2.5)

    enter(q := field(page, "2 Peak", "Q"), "")
    expect(q).to_have_value(str(1 / 2**0.5))
    q.blur()
    expect(q).to_have_value("0.707")


def test_errors_use_the_cards_words_and_go_when_mended(start, open_tab):
    page = open_tab(start(None, "peak:500,3", "bandpass:300,3k"))
    peak, band = (card(page, name).locator(".problem span") for name in ("1 Peak", "2 Bandpass"))
    enter(frequency := field(page, "1 Peak", "Frequency (Hz)"), "0")
    expect(peak).to_have_text("Frequency must be 1 to 384000 Hz, not 0")
    knob(page, "1 Peak", "Frequency (Hz)").press("ArrowUp")
    expect(peak).to_have_count(0)
    expect(frequency).to_have_value("536 Hz")

    enter(low := field(page, "2 Bandpass", "Low (Hz)"), "5k")
    expect(band).to_have_text("Low (5000) must be below High (3000)")
    enter(field(page, "2 Bandpass", "High (Hz)"), "8k")
    expect(band).to_have_text("What you typed is not applied. Enter tries again.")
    low.press("Enter")
    expect(band).to_have_count(0)
    expect(low).to_have_value("5 kHz")


def test_a_long_name_leaves_edited_in_view(start, open_tab, preset):
    panel = start(preset.rename(preset.with_stem("the microphone on the desk by the window " * 2)))
    page, mark = (page := open_tab(panel)), page.get_by_text("edited", exact=True)
    expect(mark).to_be_hidden()
    panel.add("gain", gain_db=0)
    for width in (1280, 800, 340):
        page.set_viewport_size({"width": width, "height": 700})
        expect(mark).to_be_in_viewport(ratio=1)


def test_common_names_find_the_effect(page):
    page.keyboard.press("a")
    found = {
        "noise gate": "Gate",
        "equalizer": "Three band",
        "graphic equalizer": "Graphic EQ",
        "leveler": "Leveller",
        "volume": "Gain",
        "Low-cut": "Highpass",
        "echo": "Delay",
        "echo c": "Echo cancel",
    }
    for words, name in found.items():
        page.locator("#search").fill(words)
        expect(page.locator("#choices strong").first).to_have_text(name)
