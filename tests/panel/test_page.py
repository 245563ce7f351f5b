"""The page in headless Chromium: its main paths, checked against the sound."""

import re

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

import audiofx as fx
from audiofx.presets.tables import effect_types
from tests.live.servers import wait_until
from tests.panel.browser import COMPILING_MS, Plot, button, card, centre, drag, enter, field, handle
from tests.panel.client import PRESET, settle
from tests.panel.rig import RATE, TONES_HZ, tones


def test_dragging_a_handle_changes_the_sound_as_drawn(page, panel, rig):
    plot, before = Plot(page), rig.heard_db()
    np.testing.assert_allclose(plot.drawn_db(TONES_HZ), before, atol=0.05)
    assert centre(handle(page, "2 Peak")) == pytest.approx(plot.point(500, -3), abs=1)

    drag(page, plot.point(500, -3), plot.point(2000, 9))
    settle(panel, 1, freq_hz=2000, gain_db=9)
    page.mouse.wheel(0, -100)
    settle(panel, 1, q=1.15)
    after = rig.heard_db()
    assert after[TONES_HZ == 2000] == pytest.approx(9, abs=0.01)
    wait_until(lambda: abs(plot.drawn_db(TONES_HZ) - after).max() < 0.05, "the curve", 20)

    for _ in ("wheel", "drag"):
        button(page, "Undo").click()
    settle(panel, 1, freq_hz=500, gain_db=-3, q=1)
    np.testing.assert_allclose(rig.heard_db(), before, atol=0.001)


def test_a_rejected_value_shows_its_reason_and_the_sound_goes_on(page, panel, rig):
    before, gain = rig.heard_db(), field(page, "2 Peak", "Gain (dB)")
    enter(gain, "99 dB")
    reason = card(page, "2 Peak").get_by_role("alert")
    expect(reason).to_have_text("Gain must be -60 to 60 dB, not 99Discard")
    expect(gain).to_have_attribute("aria-invalid", "true")
    expect(gain).to_have_value("99 dB")
    np.testing.assert_allclose(rig.heard_db(), before, atol=0.001)

    enter(field(page, "2 Peak", "Frequency (Hz)"), "1.2k")
    expect(field(page, "2 Peak", "Frequency (Hz)")).to_have_value("1.2 kHz")
    expect(gain).to_have_value("99 dB")
    gain.press("Escape")
    expect(gain).to_have_value("-3 dB")
    expect(reason).to_be_hidden()
    assert panel.effects[1]["freq_hz"] == 1200


def test_bypass_and_mute_reach_the_speaker(page, panel, rig):
    page.get_by_role("switch", name="2 Peak on").click()
    settle(panel, 1, bypass=True)
    highpass = 20 * np.log10(abs(fx.Chain([fx.Highpass(80, 2)]).response(TONES_HZ, RATE)))
    np.testing.assert_allclose(rig.heard_db(), highpass, atol=0.001)
    for name, level_db in (("Bypass", 0), ("Mute", -200)):
        button(page, name).click()
        expect(button(page, name)).to_have_attribute("aria-pressed", "true")
        np.testing.assert_allclose(rig.heard_db(), level_db, atol=0.001)


def test_save_keeps_comments_and_a_reload_shows_in_the_page(page, panel, preset):
    enter(field(page, "1 Highpass", "Cutoff (Hz)"), "120")
    drag(page, centre(button(page, "Move 2 Peak")), centre(card(page, "1 Highpass")))
    expect(card(page, "1 Peak")).to_be_visible()
    button(page, "Save").click()
    expect(page.locator("#notice")).to_have_text("Saved desk.toml.")
    head, highpass, peak = PRESET.replace("80", "120").rstrip().split("\n\n")
    assert preset.read_text() == f"{head}\n\n{peak}\n\n{highpass}\n"

    page.reload()
    expect(field(page, "2 Highpass", "Cutoff (Hz)")).to_have_value("120 Hz")
    preset.write_text(preset.read_text().replace("120", "150"))
    expect(field(page, "2 Highpass", "Cutoff (Hz)")).to_have_value("150 Hz")
    preset.write_text(preset.read_text().replace("150", "-1"))
    expect(page.locator("#problem")).to_contain_text("cutoff_hz must be")


def test_pick_a_preset_download_it_and_go_back(page, panel, preset):
    page.get_by_role("combobox", name="Preset").select_option("telephone")
    expect(page).to_have_title("telephone · audiofx")
    with page.expect_download() as started:
        button(page, "Download").click()
    assert started.value.suggested_filename == "telephone.toml"
    assert fx.load_preset(started.value.path()) == fx.load_preset("telephone")

    button(page, "Save").click()
    question = page.get_by_role("dialog", name="in desk.toml with those of telephone?")
    question.get_by_role("button", name="Cancel").click()
    page.get_by_role("combobox", name="Preset").select_option("desk.toml")
    expect(card(page, "2 Peak")).to_be_visible()
    assert preset.read_text() == PRESET

    page.get_by_role("combobox", name="Preset").select_option("telephone")
    expect(page).to_have_title("telephone · audiofx")
    button(page, "Save").click()
    question.get_by_role("button", name="Replace").click()
    expect(page).to_have_title("desk.toml · audiofx")
    assert list(fx.load_preset(preset)) == list(fx.load_preset("telephone"))


def test_two_tabs_show_one_state_and_typing_survives_the_others_edit(page, panel, open_tab):
    other = open_tab(panel)
    field(page, "2 Peak", "Gain (dB)").fill("4")
    enter(field(other, "2 Peak", "Q"), "3")
    button(other, "Remove 1 Highpass").click()
    expect(field(page, "1 Peak", "Q")).to_have_value("3")
    page.keyboard.press("Enter")
    expect(field(other, "1 Peak", "Gain (dB)")).to_have_value("+4 dB")
    assert [(e["gain_db"], e["q"]) for e in panel.effects] == [(4, 3)]


def test_the_keyboard_does_everything(page, panel):
    def tab_to(target):
        for _ in range(60):
            if target.evaluate("element => element === document.activeElement"):
                return
            page.keyboard.press("Tab")
        pytest.fail(f"Tab never reaches {target}")

    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    tab_to(handle(page, "2 Peak"))
    press("ArrowRight", "ArrowUp", "ArrowUp", "PageUp")
    settle(panel, 1, freq_hz=530, gain_db=-2, q=1.15)
    tab_to(button(page, "Move 1 Highpass"))
    press("ArrowRight")
    expect(button(page, "Move 2 Highpass")).to_be_focused()
    tab_to(card(page, "2 Highpass").get_by_role("slider", name="Order"))
    press("ArrowUp")
    settle(panel, 1, order=3)
    tab_to(button(page, "Add effect"))
    press("Enter", "Tab", "Enter")
    expect(card(page, "3 Lowpass").get_by_role("slider", name="Cutoff")).to_be_focused()
    press("End", "m")
    settle(panel, 2, cutoff_hz=20000)
    press("Control+z")
    settle(panel, 2, cutoff_hz=1000)
    assert panel.state["mute"]


def test_every_effect_can_be_added_has_named_controls_and_fits_a_narrow_window(page, panel):
    page.set_viewport_size({"width": 340, "height": 700})
    addable = set(effect_types()) - {"convolution", "sidechain"}  # which need a file or an input
    for count, name in enumerate(sorted(addable), 3):
        button(page, "Add effect").dispatch_event("click")
        enter(page.locator("#search"), name)
        added_or_refused = page.locator(".card[data-id], #notice.bad:not(:empty)")
        expect(added_or_refused).to_have_count(count, timeout=COMPILING_MS)
        assert panel.effects[-1]["type"] == name, page.locator("#notice").text_content()
    button(page, "Add effect").dispatch_event("click")
    enter(page.locator("#search"), "sidechain")
    expect(page.locator("#notice")).to_contain_text("--sidechain")
    assert {e["type"] for e in panel.effects} == addable

    tree = page.locator("body").aria_snapshot()
    roles = "button|slider|textbox|combobox|switch|meter"
    assert re.findall(rf"- '?(?:{roles})\b(?! \").*", tree) == []
    beyond = "all => all.filter(e => e.getBoundingClientRect().right > innerWidth).length"
    assert page.locator("#panel :is(button, input, select, .knob)").evaluate_all(beyond) == 0


def test_a_double_click_adds_a_peak_and_a_knob_turns(page, panel):
    page.mouse.dblclick(*Plot(page).point(5000, 6))
    x, y = centre(card(page, "3 Peak").get_by_role("slider", name="Gain"))
    added = panel.effects[2]
    assert added["freq_hz"] == pytest.approx(5000, rel=0.01)
    assert added["gain_db"] == pytest.approx(6, abs=0.15)
    drag(page, (x, y), (x, y + 50))  # a quarter of the travel, from -24 to 24 dB
    settle(panel, 2, gain_db=round(added["gain_db"] - 12, 1))


def test_the_edges_of_a_band_cannot_cross_and_a_curves_points_move(page, panel):
    panel.add("bandpass", low_hz=200, high_hz=2000)
    panel.add("graphic_eq", points=[[5000, 6], [10000, 0]])
    expect(handle(page, "4 Graphic EQ")).to_have_count(2)
    plot = Plot(page)
    drag(page, centre(handle(page, "3 Bandpass").first), plot.point(9000, 0))
    settle(panel, 2, low_hz=1960)
    drag(page, plot.point(5000, 6), plot.point(4000, -6))
    settle(panel, 3, points=[[4000, -6], [10000, 0]])


def test_meters_spectra_reduction_and_the_clip_light_follow_the_signal(page, panel, rig):
    for effect in panel.effects:
        panel.call("DELETE", f"effects/{effect['id']}")
    compressor = panel.add("compressor", threshold_db=-32, ratio=2, knee_db=0, attack_ms=0)
    rig.play(tones([1000], 0.1))
    expect(page.get_by_role("meter", name="Gain reduction")).to_contain_text("6.0 dB")
    expect(page.locator(".meter .peak")).to_have_text(["-20.0", "-26.0"])
    expect(page.locator("#latency")).to_have_text(re.compile(r"\d+\.\d ms"))

    # The highest painted pixel is the input's tone: 1 kHz, a sixth down a scale of 120 dB.
    summit = """canvas => {
        const { width, height } = canvas;
        const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
        const pixel = Math.floor(data.findIndex((value, i) => i % 4 == 3 && value) / 4);
        return [pixel % width, Math.floor(pixel / width) / height];
    }"""
    expected = [pytest.approx(Plot(page).x_1k, abs=6), pytest.approx(1 / 6, abs=0.01)]
    wait_until(lambda: page.locator("#spectra").evaluate(summit) == expected, "the spectrum", 20)

    expect(button(page, "Output has not clipped")).to_be_visible()
    panel.call("PATCH", compressor, makeup_db=30)
    expect(button(page, "Output clipped; clear")).to_be_visible()
    rig.play(np.zeros(1))
    expect(page.get_by_role("meter", name="Output level").first).to_have_attribute(
        "aria-valuenow", "-60"
    )
    button(page, "Output clipped; clear").click()
    expect(button(page, "Output has not clipped")).to_be_visible()
    expect(button(page, "Input has not clipped")).to_be_visible()


def test_text_from_a_preset_is_shown_as_text(page, preset):
    markup = "<img src=x onerror=alert(1)><b>loud</b>"
    preset.write_text(PRESET.replace("Desk voice", markup))
    expect(page.locator("#description")).to_have_text(markup)
    preset.write_text(PRESET.replace("peak", markup))
    expect(page.locator("#problem")).to_contain_text(markup)
    expect(page.locator("b, img[src=x]")).to_have_count(0)


def test_an_impulse_response_that_is_deleted_while_it_plays_is_named(page, preset, tmp_path):
    soundfile.write(room := tmp_path / "room.wav", np.array([0.5]), RATE, "FLOAT")
    preset.write_text(f"[[effect]]\ntype = 'convolution'\npath = '{room}'\n")
    expect(card(page, "1 Convolution")).to_contain_text("room.wav")
    assert Plot(page).drawn_db(1000) == pytest.approx(-6.02, abs=0.05)
    room.unlink()
    button(page, "Mute").click()
    expect(page.locator("#legend")).to_contain_text(re.compile("No curve.*room.wav"))
    expect(button(page, "Mute")).to_have_attribute("aria-pressed", "true")


def test_a_wrong_token_is_explained(page, panel):
    page.goto(f"{panel.address}x")
    expect(page.locator("#connection")).to_contain_text("This address is not valid")
    expect(page.locator(".card")).to_have_count(0)


def test_a_silent_connection_is_noticed_and_the_page_catches_up(page, panel):
    def relay(socket):
        if not silenced:  # the first socket stays open, and nothing more comes through
            silenced.append(server := socket.connect_to_server())
            server.on_message(socket.send)
            server.on_close(lambda *_: None)
            socket.on_message(lambda _: None)
        else:
            socket.connect_to_server()

    silenced = []
    page.route_web_socket(re.compile("/feed"), relay)
    page.reload()
    expect(button(page, "Mute")).to_have_attribute("aria-pressed", "false")
    panel.call("PATCH", "state", mute=True)
    page.wait_for_function("() => document.body.innerText.includes('Connection lost')")
    expect(button(page, "Mute")).to_have_attribute("aria-pressed", "true")
    expect(page.locator("#connection")).to_be_hidden()
