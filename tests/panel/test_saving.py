"""Nothing that was typed or tuned is lost without a question."""

import os

from playwright.sync_api import expect

import audiofx as fx
from audiofx.presets import read_preset
from audiofx.presets.catalog import own_path
from tests.live.servers import wait_until
from tests.panel.browser import button, card, enter, field, save
from tests.panel.client import PRESET, settle


def menu(page):
    return page.get_by_role("combobox", name="Preset")


def answer(page, question, choice):
    page.get_by_role("dialog", name=question).get_by_role("button", name=choice).click()


def test_saving_takes_what_is_being_typed_and_asks_about_what_was_refused(page, preset):
    gain = field(page, "2 Peak", "Gain (dB)")
    gain.fill("-7")
    save(page)
    assert preset.read_text() == PRESET.replace("-3", "-7")

    enter(field(page, "2 Peak", "Q"), "2")
    gain.fill("-700")
    page.keyboard.press("Control+s")
    answer(page, "in Gain (dB) of 2 Peak is not applied. Save without it?", "Cancel")
    expect(gain).to_have_value("-700")
    assert preset.read_text() == PRESET.replace("-3", "-7")


def test_edits_outlast_all_but_a_real_change_of_the_file_and_undo_brings_them_back(
    panel, page, preset
):
    gain = field(page, "2 Peak", "Gain (dB)")
    enter(gain, "5")
    settle(panel, 1, gain_db=5)
    for touch in (os.utime, lambda p: p.chmod(0o600), lambda p: p.write_text(f"{PRESET}# hi\n")):
        reloads = panel.session.state.reloads
        touch(preset)
        wait_until(lambda: panel.session.state.reloads > reloads, "the watch")  # noqa: B023
        assert (panel.effects[1]["gain_db"], panel.state["edited"]) == (5, True)

    preset.write_text(PRESET.replace("-3", "-1"))
    expect(gain).to_have_value("-1 dB")
    expect(page.locator("#notice")).to_contain_text("replaced your unsaved changes")
    button(page, "Undo").click()
    expect(gain).to_have_value("+5 dB")


def test_a_refused_paste_stays_until_it_is_mended_or_discarded(start, open_tab):
    panel = start(None, "graphic_eq:100:0", "gain:0")
    points = field(page := open_tab(panel), "1 Graphic EQ", "Points (dB)")
    points.fill(pasted := "100 -3\n1000 loud\n5000 2,5")
    enter(field(page, "2 Gain", "Gain (dB)"), "-1")
    reason = card(page, "1 Graphic EQ").get_by_role("alert")
    expect(reason).to_contain_text('not "1000 loud"')
    settle(panel, 1, gain_db=-1)
    expect(points).to_have_value(pasted)

    menu(page).select_option("telephone")
    answer(page, "of 1 Graphic EQ is not applied. Go on without it?", "Cancel")
    asked = []
    page.on("dialog", lambda dialog: (asked.append(dialog.type), dialog.dismiss()))
    page.close(run_before_unload=True)
    wait_until(lambda: page.title() and asked == ["beforeunload"], "the question")

    enter(points, pasted.replace("loud", "1"))
    expect(points).to_have_value("100 Hz: -3 dB\n1 kHz: +1 dB\n5 kHz: +2.5 dB")
    expect(reason).to_have_count(0)
    enter(points, "flat")
    button(page, "Discard").click()
    expect(points).to_have_value("100 Hz: -3 dB\n1 kHz: +1 dB\n5 kHz: +2.5 dB")


def test_a_stopped_page_says_why_and_still_gives_its_chain(start, open_tab, preset):
    panel = start(preset, input_device="USB")
    page = open_tab(panel)
    page.get_by_role("switch", name="1 Highpass on").click()
    enter(field(page, "2 Peak", "Gain (dB)"), "5")
    settle(panel, 1, gain_db=5)
    panel.rig.unplug("mic")
    wait_until(lambda: not panel.session.stream.active, "the end")
    panel.stop()
    expect(page.locator("#connection")).to_contain_text("audiofx has stopped")
    expect(page.locator("#connection")).to_contain_text("USB Microphone")
    with page.expect_download() as started:
        button(page, "Download the chain").click()
    assert list(fx.load_preset(path := started.value.path())) == [fx.Peak(500, 5, 1)]
    assert read_preset(path)[0].effect == fx.Highpass(80, 2)


def test_comments_come_back_with_their_effect_which_stays_when_switched_off(panel, page, preset):
    button(page, "Remove 1 Highpass").click()
    save(page)
    assert "Traffic" not in preset.read_text()
    button(page, "Undo").click()
    page.get_by_role("switch", name="2 Peak on").click()
    save(page)
    assert preset.read_text() == f"{PRESET}enabled = false\n"

    for name in ("telephone", "desk.toml"):
        menu(page).select_option(name)
        expect(page).to_have_title(f"{name} · audiofx")
    expect(page.get_by_role("switch", name="2 Peak on")).not_to_be_checked()


def test_replace_does_not_act_on_what_another_tab_has_picked_since(panel, page, preset):
    menu(page).select_option("telephone")
    button(page, "Save").click()
    expect(page.get_by_role("dialog", name="with those of telephone?")).to_be_visible()
    panel.call("PATCH", "state", preset="rumble")
    answer(page, "with those of telephone?", "Replace")
    expect(page.locator("#notice")).to_contain_text("Not saved: rumble was picked meanwhile")
    assert preset.read_text() == PRESET


def test_a_changed_built_in_preset_is_kept_as_ones_own(start, open_tab):
    panel = start("telephone")
    page = open_tab(panel)
    panel.add("gain", gain_db=-2)
    button(page, "Save").click()
    name = page.get_by_role("textbox", name="Name")
    expect(name).to_have_value("my-telephone")
    enter(name, "voice")
    expect(page.locator("#naming-problem")).to_contain_text("is a built-in preset")
    enter(name, "Old phone")
    expect(page).to_have_title("Old phone · audiofx")
    expect(menu(page).locator("optgroup[label='Your own'] option")).to_have_text(["Old phone"])
    assert list(fx.load_preset("old-phone")) == [*fx.load_preset("telephone"), fx.Gain(-2)]
    assert fx.load_preset("old-phone").description == fx.load_preset("telephone").description

    path, last = own_path("Old phone"), f"{len(panel.effects)} Gain"
    path.write_text(path.read_text().replace("gain_db = -2", "gain_db = -4  # mine"))
    expect(field(page, last, "Gain (dB)")).to_have_value("-4 dB")
    field(page, last, "Gain (dB)").fill("-5")
    save(page, "Old phone")
    assert "gain_db = -5  # mine" in path.read_text()

    menu(page).select_option("rumble")
    button(page, "Save as").click()
    enter(name, "old phone")
    answer(page, "already have a preset called old phone", "Replace")
    expect(page).to_have_title("Old phone · audiofx")
    assert list(fx.load_preset(path)) == list(fx.load_preset("rumble"))

    path.with_name("another.txt").write_text("Preamp: -3 dB\n")
    expect(menu(page).locator("optgroup[label='Your own'] option")).to_have_count(2)


def test_a_script_must_name_a_file_and_say_that_it_replaces_one(start):
    panel = start("rumble")
    assert "not started with a preset file" in panel.refused("POST", "save")
    assert panel.call("POST", "save", name="copy")["preset"] == "copy"
    assert '"replace": true' in panel.refused("POST", "save", 412, name="copy")
    assert not panel.call("POST", "save", name="copy", replace=True)["edited"]


def test_an_equalizer_apo_file_is_left_alone_and_can_be_saved_as_a_preset(start, tmp_path):
    (path := tmp_path / "eq.txt").write_text("Preamp: -3 dB\n")
    panel = start(path)
    assert "not a TOML preset" in panel.refused("POST", "save")
    panel.call("POST", "save", name="eq")
    assert (path.read_text(), list(fx.load_preset("eq"))) == ("Preamp: -3 dB\n", [fx.Gain(-3)])
