"""What `audiofx show` prints can be pasted back."""

import textwrap

import pytest

import audiofx as fx
from audiofx.analysis.report import Report
from audiofx.analysis.text import paragraphs
from audiofx.errors import UsageError
from audiofx.presets.shorthand import is_equation
from tests.command import audiofx
from tests.signals import RATE, error_db, noise

X = noise(4000)
EFFECTS = [
    *(kind(800, method=m) for kind in (fx.Lowpass, fx.Highpass) for m in ("euler", "prewarp")),
    fx.Lowpass(30, 8),
    fx.Highpass(5000, 3),
    fx.Bandpass(100, 1000),
    fx.Bandpass(100, 1000, method="euler"),
    fx.ThreeBand(200, 3000, 3, -2, 5),
    fx.Peak(1000, 0),
    fx.Notch(50, 10),
    fx.HighShelf(4000, -6),
    fx.Allpass(440),
    fx.Resonator(700, 30),
    fx.Gain(-110),
    fx.Sos([[-0.5, 0, 0, 1, 0, 0]], RATE),
    fx.Equation("y[n] = a y[n-1] + x[n]\na = 0.5", a=0.25),
    fx.Equation("y[n] = tanh(g x[n]) + y[n-500]/2", g=3),
]


def printed(effects):
    return [
        "\n".join([f"{heading}  {rest}", *(f"   {line}" for line in lines)])
        for heading, rest, lines in paragraphs(Report(fx.Chain(effects), RATE))
    ]


def check(text, effects, **values):
    assert is_equation(text)
    got, expected = fx.Equation(text, **values).apply(X, RATE), fx.Chain(effects).apply(X, RATE)
    assert error_db(got, expected) < -80  # of ten digits, a pole at 30 Hz leaves four


@pytest.mark.parametrize("effect", EFFECTS, ids=repr)
def test_an_effects_paragraph_with_or_without_its_heading(effect):
    paragraph = printed([effect])[0]
    check(paragraph, [effect])
    if not isinstance(effect, fx.Equation):
        check(textwrap.dedent(paragraph.partition("\n")[2]), [effect])


def test_each_form_of_a_first_order_filter_by_itself():
    effect = fx.Highpass(800, method="euler")
    _, alpha, in_symbols, in_numbers, _ = printed([effect])[0].splitlines()
    for lines in ([alpha, in_symbols], [in_numbers], [in_symbols, in_numbers]):
        check("\n".join(lines), [effect])
    assert fx.Equation(printed([effect])[0], α=0.5).poles(RATE) == (0.5,)


def test_a_whole_chain():
    chain = [*EFFECTS[:4], *EFFECTS[5:13], *EFFECTS[-2:]]
    check("\n\n".join(printed(chain)), chain)


def test_the_commands_own_output_goes_back_into_it():
    shown = audiofx("show", "-p", "hum-50", encoding="utf-8").stdout
    check(shown, fx.load_preset("hum-50"))
    again = audiofx("show", "-e", shown, encoding="utf-8").stdout
    check(again, fx.load_preset("hum-50"))


def test_a_sum_over_taps_asks_for_them():
    effect = fx.Fir(noise(300, seed=1), RATE)
    with pytest.raises(UsageError, match="h has no value"):
        fx.Equation(printed([effect])[0])
    check(printed([effect])[0], [effect], h=effect.taps)


@pytest.mark.parametrize(
    ("effect", "message"),
    [
        (fx.Compressor(-20), "compressor is no difference equation"),
        (fx.Parallel([[fx.Gain(1)], [fx.Gain(2)]]), "parallel is no difference equation"),
        (fx.Gain(3, channels=[1]), "channels"),
        (fx.Lowpass(fx.Lfo(1, 200, 400)), "move"),
        (fx.Equation("y = g x", g=fx.Lfo(1, 0, 1)), "move"),
    ],
)
def test_what_the_equations_leave_out_is_refused(effect, message):
    with pytest.raises(UsageError, match=message):
        fx.Equation("\n".join(printed([fx.Gain(1), effect])))
