"""Cards inside cards."""

import numpy as np
import pytest
from playwright.sync_api import expect

import audiofx as fx
from audiofx.limits import MAX_DEPTH
from tests.panel.browser import Plot, add, button, card, centre, drag, field, handle, save
from tests.panel.rig import RATE, TONES_HZ, tones

BANDS = """\
# Three bands.
version = 1

[[effect]]
type = "multiband"
split_hz = [
    "0.2 kHz",  # under the voice
    2000,
]

# The bass.
[[effect.band]]

# Tame it.
[[effect.band.effect]]
type = "gain"
gain_db = -6  # enough

[[effect.band]]  # left alone

# The top.
[[effect.band]]

[[effect.band.effect]]
type = "peak"
freq_hz = 8000
gain_db = 3  # air
"""


def heard_as(panel, *effects):
    wanted = 20 * np.log10(abs(fx.Chain(effects).response(TONES_HZ, RATE)))
    np.testing.assert_allclose(panel.rig.heard_db(), wanted, atol=0.01)
    return wanted


def test_a_parallel_is_built_heard_drawn_and_saved(start, open_tab, preset):
    preset.write_text("version = 1\n")
    page = open_tab(panel := start(preset))
    add(page, "parallel", "1 Parallel")
    button(page, "Add branch to 1").click()
    add(page, "highpass", "1.2.1 Highpass", "Add effect to branch 1.2")
    add(page, "volume", "1.2.2 Gain", "Add effect to branch 1.2")
    field(page, "1.2.2 Gain", "Gain (dB)").fill("-6")
    save(page)
    built = fx.Parallel([[], [fx.Highpass(1000), fx.Gain(-6)]])
    assert list(fx.load_preset(preset)) == [built]
    np.testing.assert_allclose(Plot(page).drawn_db(TONES_HZ), heard_as(panel, built), atol=0.05)

    page.get_by_role("switch", name="1.2.1 Highpass on").click()
    save(page)
    assert "enabled = false" in preset.read_text()
    heard_as(panel, fx.Parallel([[], [fx.Gain(-6)]]))


def test_bands_are_edited_moved_and_saved_with_their_comments(start, open_tab, preset):
    preset.write_text(BANDS)
    page = open_tab(panel := start(preset), viewport={"width": 1400, "height": 1100})
    plot = Plot(page)
    expect(card(page, "1 Multiband")).to_contain_text("200 Hz to 2 kHz")
    drag(page, plot.point(2000, 0), plot.point(3000, 0))
    drag(page, centre(handle(page, "1.3.1 Peak")), plot.point(8000, 5))
    save(page)
    edited = BANDS.replace("2000", "3000").replace("= 3 ", "= 5 ")
    assert preset.read_text() == edited

    drag(page, centre(button(page, "Move 1.1.1 Gain")), centre(button(page, "Add effect")))
    expect(card(page, "2 Gain")).to_be_visible()
    button(page, "Remove band 1.2").click()
    expect(field(page, "1 Multiband", "Split (Hz)")).to_have_value("3 kHz")
    save(page)
    heard_as(panel, fx.Multiband([3000], [[], [fx.Peak(8000, 5)]]), fx.Gain(-6))
    assert preset.read_text().endswith(
        '# Tame it.\n[[effect]]\ntype = "gain"\ngain_db = -6  # enough\n'
    )
    assert "# The top.\n[[effect.band]]\n\n[[effect.band.effect]]" in preset.read_text()

    for _ in range(2):
        button(page, "Undo").click()
    save(page)
    assert list(fx.load_preset(preset)) == list(panel.session.state.chain)
    assert preset.read_text().count("#") == BANDS.count("#")

    button(page, "Move 1.1.1 Gain").press("Shift+ArrowDown")
    expect(button(page, "Move 1.2.1 Gain")).to_be_focused()


def test_a_nested_effect_has_its_own_reading_and_warning(start, open_tab):
    panel = start(None, "gain:0")
    panel.call("PATCH", f"effects/{panel.effects[0]['id']}", bypass=True)
    inner = [
        {"type": "peak", "freq_hz": 30000, "gain_db": 1},
        {"type": "limiter", "ceiling_db": -26},
    ]
    panel.add("parallel", branches=[[{"type": "gain", "gain_db": 9, "bypass": True}, *inner]])
    panel.rig.play(tones([1000], 0.1))
    page = open_tab(panel)
    expect(card(page, "2.1.3 Limiter").get_by_role("meter")).to_contain_text("6.0 dB")
    expect(card(page, "2.1.2 Peak").locator(".warning")).to_be_visible()
    expect(page.locator(".card .warning")).to_have_count(1)


def test_a_script_places_effects_by_their_parents_id(start):
    panel = start()
    bands = panel.call("POST", "effects", type="multiband", split_hz="200, 2 kHz")["id"]
    gain = panel.add("gain", gain_db=-3, parent=bands, branch=2)
    panel.call("PATCH", gain, branch=1)
    assert [len(band) for band in panel.effects[0]["branches"]] == [0, 1, 0]
    copy = panel.call("POST", "effects", **panel.effects[0])["effects"][1]
    assert copy["branches"][1][0]["gain_db"] == -3
    more = panel.call("POST", f"effects/{bands}/branches")["effects"][0]
    assert (len(more["split_hz"]), len(more["branches"])) == (3, 4)
    assert panel.call("PATCH", gain, parent=None, position=0)["effects"][0]["type"] == "gain"


@pytest.mark.parametrize(
    ("method", "path", "body", "reason"),
    [
        ("PATCH", "{outer}", {"parent": "{outer}"}, "into itself"),
        ("PATCH", "{outer}", {"split_hz": [500]}, "holds effects; remove it first"),
        ("PATCH", "{outer}", {"split_hz": "900, 500"}, "must rise"),
        ("PATCH", "{outer}", {"branches": []}, "unknown key"),
        ("PATCH", "{inner}", {"branch": 3}, "branch must be a whole number, 0 to 2"),
        ("PATCH", "{outer}", {"branch": 0}, 'needs a "parent"'),
        ("POST", "{inner}/branches", {}, "a gain has no branches"),
        ("DELETE", "{outer}/branches/3", {}, "0 to 2"),
    ],
)
def test_a_wrong_place_gets_its_reason_and_changes_nothing(start, method, path, body, reason):
    panel = start()
    panel.add(
        "multiband", split_hz=[200, 2000], branches=[[], [], [{"type": "gain", "gain_db": 0}]]
    )
    ids = {"outer": (outer := panel.effects[0])["id"], "inner": outer["branches"][2][0]["id"]}
    body = body | {"parent": ids["outer"]} if "parent" in body else body
    assert reason in panel.refused(method, f"effects/{path.format(**ids)}", **body)


def test_nesting_too_deep_is_refused_however_deep(start):
    panel = start()
    for depth in (MAX_DEPTH + 1, 300):
        table = '{"type":"parallel","branches":[[' * depth + "]]}" * depth
        answer = panel.send("POST", "/api/effects", table)
        assert (answer.status, f"at most {MAX_DEPTH} deep" in answer.body["error"]) == (400, True)
