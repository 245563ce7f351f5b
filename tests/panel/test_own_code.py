"""Cards for equations, and for the effects in a file given with --load."""

import numpy as np
import pytest
from playwright.sync_api import expect

import audiofx as fx
from audiofx.effects.custom import USER_TYPES
from tests.panel.browser import Plot, add, button, card, centre, drag, enter, field, knob, save
from tests.panel.client import settle
from tests.panel.rig import RATE, TONES_HZ

SCRIPT = """\
import audiofx as fx

@fx.effect
def scale(x, s, *, position=fx.Param(0.5, 0, 1)):
    "Turn it down."
    return position * x
"""


@pytest.fixture
def script(tmp_path):
    before = dict(USER_TYPES)
    (path := tmp_path / "mine.py").write_text(SCRIPT)
    yield path
    USER_TYPES.clear()
    USER_TYPES.update(before)


def heard_at(panel, factor):
    np.testing.assert_allclose(panel.rig.heard_db(), 20 * np.log10(factor), atol=0.001)


def test_an_own_effect_has_knobs_and_outlasts_a_broken_edit(start, open_tab, script):
    panel = start(None, load=[script])
    page = open_tab(panel)
    add(page, "scale", "1 Scale")
    enter(field(page, "1 Scale", "Position"), "25%")  # a name that the API has a use for, too
    settle(panel, 0, position=0.25)
    heard_at(panel, 0.25)

    script.write_text(SCRIPT.replace("* x", "* y"))
    expect(page.locator("#problem")).to_contain_text("mine.py, line 6")
    knob(page, "1 Scale", "Position").press("PageUp")
    settle(panel, 0, position=0.35)
    heard_at(panel, 0.35)

    script.write_text(SCRIPT.replace("1)):", "1), more=2.0):").replace("* x", "* more * x"))
    expect(field(page, "1 Scale", "More")).to_have_value("2")
    expect(page.locator("#problem")).to_be_hidden()
    heard_at(panel, 0.7)
    button(page, "Undo").click()  # which takes back the knob, and not the code
    settle(panel, 0, position=0.25)
    heard_at(panel, 0.5)


def test_an_equation_has_its_text_a_knob_for_each_name_and_a_curve(start, open_tab, preset):
    preset.write_text("version = 1\n")
    page = open_tab(panel := start(preset))
    add(page, "equation", "1 Equation")
    text = field(page, "1 Equation", "Text")
    enter(text, written := "y[n] = k*y[n-1] + K*x[n]\nk = 0.5 (0 to 0.99)\nK = 0.25")
    enter(field(page, "1 Equation", "K"), "0.5")
    settle(panel, 0, k=0.5, K=0.5)
    wanted = 20 * np.log10(abs(0.5 / (1 - 0.5 * np.exp(-2j * np.pi * TONES_HZ / RATE))))
    np.testing.assert_allclose(panel.rig.heard_db(), wanted, atol=0.001)
    np.testing.assert_allclose(Plot(page).drawn_db(TONES_HZ), wanted, atol=0.05)

    enter(text, unstable := written.replace("k*y", "3*k*y"))
    expect(card(page, "1 Equation").get_by_role("alert")).to_contain_text("unstable")
    expect(text).to_have_value(unstable)
    np.testing.assert_allclose(panel.rig.heard_db(), wanted, atol=0.001)

    enter(text, written.replace("k = 0.5", "k = 0.4"))
    settle(panel, 0, k=0.4, K=0.5)  # a new value in the text counts, and a knob's stays
    enter(text, "y[n] = tanh(K*x[n])")
    expect(knob(page, "1 Equation", "k")).to_have_count(0)
    x, y = centre(knob(page, "1 Equation", "K"))
    drag(page, (x, y), (x, y - 100))
    save(page)
    (saved,) = fx.load_preset(preset)
    assert saved == fx.Equation("y[n] = tanh(K*x[n])", K=saved.K)
    assert saved.K > 0.9
