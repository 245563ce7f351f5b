"""Saving keeps what the user wrote."""

import dataclasses
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import audiofx as fx
from audiofx.errors import UsageError
from audiofx.panel.saving.rewrite import Rewriter
from audiofx.presets.toml_format import parse_toml
from audiofx.session.slots import slots_of, spliced, walk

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


def comments(text):
    return re.findall("#.*", text)


class File:
    """A preset's text, and the slots that a session would have made of it."""

    def __init__(self, text):
        self.text, self.rewriter = text, Rewriter()
        self.slots = slots_of(parse_toml(text, Path("preset.toml")))
        self.rewriter.note(self.slots)

    def saved(self, *slots):
        self.text = self.rewriter.rewrite(self.text, slots, Path("preset.toml"), Path())
        assert list(parse_toml(self.text, Path("preset.toml"))) == [slot.stored for slot in slots]
        self.rewriter.note(slots)
        return self.text


def edited(slot, **changes):
    return dataclasses.replace(slot, effect=dataclasses.replace(slot.effect, **changes))


def saved_with(text, **changes):
    file = File(text)
    return file.saved(edited(file.slots[0], **changes))


@pytest.fixture
def file():
    return File(TEXT)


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
    file = File(text)
    assert file.saved(*file.slots) == text


def test_only_the_changed_value_is_rewritten(file):
    rumble, mud, air = file.slots
    result = file.saved(edited(rumble, cutoff_hz=120), edited(mud, gain_db=-4.5), air)
    assert result == TEXT.replace("= 80 ", "= 120 ").replace("= -3\n", "= -4.5\n")


def test_comments_move_with_their_effect_also_when_it_is_edited(file):
    rumble, mud, air = file.slots
    # Each peak now has the other's frequency, so only their ids tell them apart.
    result = file.saved(edited(air, freq_hz=300), rumble, edited(mud, freq_hz=9000))
    moved = AIR.replace("9000", "300") + RUMBLE + MUD.replace('"0.3 kHz"', "9000")
    assert result == HEAD + moved + FOOT


def test_a_removed_effect_takes_its_own_comments_and_brings_them_back(file):
    rumble, mud, air = file.slots
    assert file.saved(rumble, air) == HEAD + RUMBLE + "\n# ---- tone ----\n" + AIR + FOOT
    file.saved(air, rumble)
    back = file.saved(rumble, edited(mud, gain_db=-2), air)
    assert MUD.partition("----\n")[2].replace("= -3", "= -2") in back
    assert back.count("#") == TEXT.count("#")


def test_of_two_equal_effects_the_right_one_is_removed():
    first, second = (f'[[effect]]\ntype = "gain"\ngain_db = 1  # {n}\n' for n in "ab")
    file = File(first + second)
    assert file.saved(file.slots[1]) == second


def test_a_comment_on_the_first_line_is_never_removed():
    file = File(RUMBLE.lstrip() + AIR)
    assert file.saved(file.slots[1]) == "# Traffic.\n" + AIR


def test_a_new_effect_is_written_in_its_place(file):
    rumble, mud, air = file.slots
    new = '\n[[effect]]\ntype = "gain"\ngain_db = -inf\n'
    result = file.saved(rumble, *slots_of([fx.Gain(float("-inf"))]), mud, air)
    assert result == HEAD + RUMBLE + new + MUD + AIR + FOOT


def test_a_removed_key_leaves_its_comment():
    assert "bandwidth_oct = 1\n# narrow\n" in saved_with(AIR, q=fx.Peak.q, bandwidth_oct=1)


def test_an_order_that_q_implied_is_written_out_when_q_goes():
    text = '[[effect]]\ntype = "lowpass"\ncutoff_hz = 500\nq = 3\n'
    assert saved_with(text, q=None) == text.replace("q = 3", "order = 2")


def test_an_effect_that_is_switched_off_says_so_and_comes_back(file):
    rumble, mud, air = file.slots
    off = file.saved(rumble, dataclasses.replace(mud, bypassed=True), air)
    assert off == TEXT.replace("= -3\n", "= -3\nenabled = false\n")
    assert file.saved(rumble, mud, air) == TEXT


def test_an_effect_that_an_earlier_release_commented_out_stays():
    old = '\n# The room.\n#~ [[effect]]\n#~ type = "gain"\n#~ gain_db = 1\n'
    file = File(HEAD + RUMBLE + old + AIR)
    assert old in file.saved()


CURVE = """\
[[effect]]
type = "graphic_eq"
points = [
    # bass
    ["0.1 kHz", 3],  # boomy
    [1000, 0],
    # treble
    [8000, -2],  # harsh
]
"""


def test_comments_inside_a_list_stay_where_they_are():
    changed = saved_with(CURVE, points=[(100, 4), (1000, 0), (8000, -2)])
    assert changed == CURVE.replace(", 3]", ", 4]")
    longer = saved_with(CURVE, points=[(100, 3), (500, 1), (1000, 0), (8000, -2)])
    assert longer == CURVE.replace("    [1000", "    [500, 1],\n    [1000")


@pytest.mark.parametrize("text", [CURVE, CURVE.replace("[1000", "[20")])
@pytest.mark.parametrize("points", [[(100, 3)], [(8000, -2)], [(5, 5), (6, 6), (7, 7), (8, 8)]])
def test_no_change_to_a_list_loses_a_comment(text, points):
    assert sorted(comments(saved_with(text, points=points))) == sorted(comments(CURVE))


def test_a_path_stays_relative():
    text = '[[effect]]\ntype = "convolution"\npath = "rooms/hall.wav"\nmix = 1\n'
    assert saved_with(text, mix=0.5) == text.replace("= 1", "= 0.5")


def test_spaces_pasted_from_a_web_page_are_no_obstacle():
    assert "= 90  # no higher" in saved_with(RUMBLE.replace(" = ", "\xa0=\xa0"), cutoff_hz=90)


def test_effects_listed_inline_are_refused():
    with pytest.raises(UsageError, match=r"inline.*\[\[effect\]\]"):
        File('effect = [{type = "gain", gain_db = 1}]  # compact\n').saved()


@given(st.data())
def test_no_series_of_moves_edits_and_bypasses_loses_or_doubles_a_comment(data):
    file = File(TEXT)
    for _ in range(3):
        slots = [
            dataclasses.replace(
                edited(slot, channels=data.draw(st.sampled_from([None, [1], [1, 2]]))),
                bypassed=data.draw(st.booleans()),
            )
            for slot in data.draw(st.permutations(file.slots))
        ]
        file.saved(*slots[: data.draw(st.integers(1, 3))])
    assert sorted(comments(file.saved(*slots))) == sorted(comments(TEXT))


NESTED = """\
version = 1

[[effect]]  # outer
type = "parallel"

  # dry
  [[effect.branch]]

  [[effect.branch]]  # wet

    [[effect.branch.effect]]  # swept
    type = "lowpass"
    [effect.branch.effect.cutoff_hz]  # slowly
    type = "lfo"
    rate_hz = 1  # a second
    low = 300
    high = 900

    [[effect.branch.effect]]  # inner
    type = "multiband"
    split_hz = [500]
    [[effect.branch.effect.band]]  # low
    [[effect.branch.effect.band]]  # high
    [[effect.branch.effect.band.effect]]  # deep
    type = "gain"
    gain_db.type = "ramp"  # dotted
    gain_db.points = [[0, 0], [1, -6]]
"""
INLINE = """\
[[effect]]
type = "parallel"
branch = [
    {},  # dry
    { effect = [{ type = "gain", gain_db = -6 }] },  # half
]
"""


@pytest.mark.parametrize("text", [NESTED, INLINE])
def test_branches_in_any_spelling_stay_as_they_are_beside_a_change(text):
    file = File(text + RUMBLE)
    assert file.saved(file.slots[0], edited(file.slots[1], cutoff_hz=90)) == text + RUMBLE.replace(
        "80", "90"
    )


@given(st.sampled_from([NESTED, INLINE]), st.data())
def test_no_series_of_changes_inside_branches_loses_or_doubles_a_comment(text, data):
    file = File(text)
    slots = file.slots
    for _ in range(3):
        address, slot = data.draw(st.sampled_from(list(walk(slots))))
        for name in slot.effect.moving:
            slot = edited(slot, **{name: data.draw(st.sampled_from([9, fx.Lfo(2, 5, 9)]))})
        slot = dataclasses.replace(slot, bypassed=data.draw(st.booleans()))
        rest = spliced(slots, address, removing=1)
        if data.draw(st.booleans()):
            file.saved(*rest)
        inside = [(*at, n, 0) for at, outer in walk(rest) for n in range(len(outer.branches))]
        slots = spliced(rest, data.draw(st.sampled_from([(0,), *inside])), slot)
        assert sorted(comments(file.saved(*slots))) == sorted(comments(text))
