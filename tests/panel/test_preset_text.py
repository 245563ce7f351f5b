"""Saving keeps what the user wrote."""

import dataclasses
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import audiofx as fx
from audiofx.errors import UsageError
from audiofx.panel.preset_text import Entry, rewrite
from audiofx.presets.toml_format import parse_toml

HEAD = '# My microphone\ndescription = "Voice"  # in the title\n'
RUMBLE = '\n# Traffic.\n[[effect]]\ntype = "highpass"\ncutoff_hz = 80  # no higher\n'
MUD = (
    "\n# ---- tone ----\n"
    '\n# The room.\n[[effect]]\ntype = "peak"\nFreq_Hz = "0.3 kHz"\n# Gently.\ngain_db = -3\n'
    "# was -6\n"
)
AIR = '\n[[ Effect ]]  # sparkle\ntype = "peak"\nfreq_hz = 9000\ngain_db = 2\nq = 2  # narrow\n'
FOOT = "\n# The end.\n"
TEXT = HEAD + RUMBLE + MUD + AIR + FOOT


def load(text):
    return list(parse_toml(text, Path("preset.toml")))


def entries(text):
    return [Entry(effect, False, effect) for effect in load(text)]


def edited(entry, **changes):
    return entry._replace(effect=dataclasses.replace(entry.effect, **changes))


def saved(text, *rack):
    result = rewrite(text, rack, Path())
    assert load(result) == [entry.effect for entry in rack if not entry.bypassed]
    return result


rumble, mud, air = entries(TEXT)


@pytest.mark.parametrize(
    "text",
    [
        TEXT,
        "version = 1\n# nothing yet\n",
        RUMBLE.lstrip() + AIR.lstrip(),
        f"\n\n{HEAD}\n\n{RUMBLE}\n\n{AIR}\n\n",
        f'description = """\n[[effect]]\n# no comment\n"""\n{RUMBLE}',
        f"{HEAD}\n#~ [[effect]]\n#~ just a remark\n{RUMBLE}",
    ],
)
def test_without_a_change_the_text_stays_as_it_is(text):
    assert saved(text, *entries(text)) == text


def test_only_the_changed_value_is_rewritten():
    result = saved(TEXT, edited(rumble, cutoff_hz=120), edited(mud, gain_db=-4.5), air)
    assert result == TEXT.replace("= 80 ", "= 120 ").replace("= -3\n", "= -4.5\n")


def test_comments_move_with_their_effect_also_when_it_is_edited():
    # Each peak now has the other's frequency, so only `original` tells them apart.
    result = saved(TEXT, edited(air, freq_hz=300), rumble, edited(mud, freq_hz=9000))
    moved = AIR.replace("9000", "300") + RUMBLE + MUD.replace('"0.3 kHz"', "9000")
    assert result == HEAD + moved + FOOT


def test_a_removed_effect_takes_its_own_comments_and_leaves_the_others():
    assert saved(TEXT, rumble, air) == HEAD + RUMBLE + "\n# ---- tone ----\n" + AIR + FOOT


def test_a_comment_on_the_first_line_is_never_removed():
    assert saved(RUMBLE.lstrip() + AIR, air) == "# Traffic.\n" + AIR


def test_a_new_effect_is_written_in_its_place():
    gain = Entry(fx.Gain(float("-inf")), False, None)
    new = '\n[[effect]]\ntype = "gain"\ngain_db = -inf\n'
    assert saved(TEXT, rumble, gain, mud, air) == HEAD + RUMBLE + new + MUD + AIR + FOOT


def test_a_removed_key_leaves_its_comment():
    result = saved(TEXT, rumble, mud, air._replace(effect=fx.Peak(9000, 2, bandwidth_oct=1)))
    assert "bandwidth_oct = 1\n# narrow\n" in result


def test_an_order_that_q_implied_is_written_out_when_q_goes():
    text = '[[effect]]\ntype = "lowpass"\ncutoff_hz = 500\nq = 3\n'
    assert saved(text, edited(entries(text)[0], q=None)) == text.replace("q = 3", "order = 2")


def test_a_bypassed_effect_is_commented_out_once_and_comes_back():
    off = mud._replace(bypassed=True)
    once = saved(TEXT, rumble, off, air)
    assert '# The room.\n#~ [[effect]]\n#~ type = "peak"\n#~ Freq_Hz = "0.3 kHz"\n' in once
    assert saved(once, rumble, off, air) == once
    assert saved(once, rumble, air) == once  # as after a restart, when the rack lacks it
    assert saved(once, rumble, mud, air) == TEXT


def test_a_path_stays_relative():
    text = '[[effect]]\ntype = "convolution"\npath = "rooms/hall.wav"\nmix = 1\n'
    assert saved(text, edited(entries(text)[0], mix=0.5)) == text.replace("= 1", "= 0.5")


def test_spaces_pasted_from_a_web_page_are_no_obstacle():
    text = RUMBLE.replace(" = ", "\xa0=\xa0")
    assert "= 90  # no higher" in saved(text, edited(entries(text)[0], cutoff_hz=90))


def test_effects_listed_inline_are_refused():
    text = 'effect = [{type = "gain", gain_db = 1}]  # compact\n'
    with pytest.raises(UsageError, match=r"inline.*\[\[effect\]\]"):
        rewrite(text, entries(text), Path())


@given(st.data())
def test_no_series_of_moves_edits_and_bypasses_loses_or_doubles_a_comment(data):
    text, rack = TEXT, [rumble, mud, air]
    for _ in range(3):
        rack = [
            edited(entry, channels=data.draw(st.sampled_from([None, [1], [1, 2]])))._replace(
                bypassed=data.draw(st.booleans()), original=entry.effect
            )
            for entry in data.draw(st.permutations(rack))
        ]
        text = saved(text, *rack)
        assert text.replace("#~ ", "").count("#") == TEXT.count("#")
        assert text.count("type = ") == 3
