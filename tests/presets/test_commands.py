"""`audiofx show`, `presets` and `effects`, run as a user runs them."""

import json
import math
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from matplotlib.image import imread
from scipy import signal

import audiofx as fx
from audiofx.analysis.report import Report
from audiofx.analysis.text import paragraphs
from audiofx.effects import EFFECT_TYPES, parameters
from audiofx.native import cpuid
from audiofx.presets import builtin_names, effect_from_table, parse_effect
from audiofx.presets.shorthand import example
from audiofx.presets.tables import branch_key
from tests.command import audiofx
from tests.live.servers import Silence

HALF_POWER = 0.5**0.5


def output(*args, **options):
    result = audiofx(*args, encoding="utf-8", **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


def facts(*effects, rate=44100):
    return Report(fx.Chain(effects), rate).as_json()


def lines(effect):
    return next(paragraphs(Report(fx.Chain([effect]), 44100)))[2]


def test_show_prints_the_reference_coefficients_and_their_equations():
    text = output("show", "-e", "lowpass:800,method=euler", "-e", "lowpass:5k,method=bilinear")
    assert "α = 0.89768163192334" in text and "y[n] = α·y[n−1] + (1−α)·x[n]" in text
    assert "β = 0.26263999657662" in text and "y[n] = β·(x[n] + x[n−1]) + (1−2β)·y[n−1]" in text
    assert "latency  0 frames" in text


@pytest.mark.parametrize("cls", [fx.Lowpass, fx.Highpass])
@pytest.mark.parametrize("method", ["euler", "bilinear", "prewarp"])
def test_the_printed_equations_are_those_of_the_filter(cls, method):
    effect = cls(800, method=method)
    coefficient, *equations = lines(effect)[:3]
    (section,) = facts(effect)["effects"][0]["sections"]
    x = np.random.default_rng(0).standard_normal(20)
    y = signal.lfilter([section["b0"], section["b1"]], [1, section["a1"]], x)
    names = {"x": x, "y": y, "n": 10, coefficient[0]: float(coefficient[4:])}
    for equation in equations:
        right = equation.removeprefix("y[n] =").replace("−", "-").replace("·", "*")
        assert eval(right.replace("2β", "2*β"), names) == pytest.approx(y[10], abs=1e-9)


def test_json_has_the_sections_of_higher_orders():
    report = json.loads(output("show", "-e", "lowpass:1k,5", "--rate", 48000, "--json"))
    sos = [
        [s["b0"], s["b1"], s["b2"], 1, s["a1"], s["a2"]] for s in report["effects"][0]["sections"]
    ]
    expected = signal.butter(5, 1000, fs=48000, output="sos")
    assert np.allclose(signal.sosfreqz(sos)[1], signal.sosfreqz(expected)[1], atol=1e-10)
    assert report["responses"][0]["half_power_hz"] == pytest.approx([1000])


def test_json_settings_are_strict_json_and_rebuild_the_effect():
    effect = fx.ThreeBand(200, 2000, -math.inf, channels=[2])
    report = json.loads(json.dumps(facts(effect, fx.Gain(-math.inf)), allow_nan=False))
    entry = report["effects"][0]
    assert effect_from_table({"type": entry["type"], **entry["settings"]}, Path()) == effect


def warp(freq_hz):
    return 44100 / math.pi * math.tan(math.pi * freq_hz / 44100)


def unwarp(freq_hz):
    return 44100 / math.pi * math.atan(math.pi * freq_hz / 44100)


def band_edges(centre, width):
    """Of a second-order resonance, whose analogue prototype has this centre and width."""
    return [unwarp(math.hypot(centre, width / 2) + side * width / 2) for side in (-1, 1)]


@pytest.mark.parametrize(
    ("effects", "expected"),
    [
        ([fx.Lowpass(5000, method="bilinear")], [unwarp(5000)]),
        ([fx.Highpass(2, 8)], [2]),
        ([fx.Lowpass(22000, 2)], [22000]),
        ([fx.Gain(6), fx.Lowpass(800, 3)], [800]),
        ([fx.Bandpass(500, 600, 1, "bilinear")], band_edges(math.sqrt(500 * 600), 1100)),
        ([fx.Notch(50, 1000)], band_edges(warp(50), warp(50) / 1000)),
        ([fx.Resonator(7000, 1000)], band_edges(warp(7000), warp(7000) / 1000)),
        ([fx.Cos2Lowpass(100)], [100]),
        ([fx.Allpass(1000)], []),
    ],
)
def test_the_true_half_power_points(effects, expected):
    assert facts(*effects)["responses"][0]["half_power_hz"] == pytest.approx(expected, rel=1e-6)


def test_a_band_that_falls_short_of_0_db_is_measured_from_its_peak():
    effect = fx.Bandpass(3000, 6000, method="euler")
    (response,) = facts(effect)["responses"]
    chain = fx.Chain([effect])
    peak = np.abs(chain.response(np.arange(22050), 44100)).max()
    assert response["peak_db"] == pytest.approx(20 * np.log10(peak)) and peak < 0.9
    edges = np.abs(chain.response(response["half_power_hz"], 44100))
    assert edges == pytest.approx([peak * HALF_POWER] * len(edges)) and len(edges)


def test_channels_with_their_own_effects_get_their_own_response():
    report = facts(fx.Gain(-6), fx.Gain(-3, channels=[1, 4]), fx.Gain(2, channels=[2]))
    levels = {r["channels"]: r["peak_db"] for r in report["responses"]}
    assert levels == pytest.approx({(1, 4): -9, (2,): -4, None: -6})


def test_a_stereo_impulse_response_has_two_responses(tmp_path):
    soundfile.write(tmp_path / "ir.wav", [[1.0, 0.1], [0.0, 0.0]], 44100, "DOUBLE")
    report = facts(fx.Convolution(tmp_path / "ir.wav"))
    levels = {r["channels"]: r["peak_db"] for r in report["responses"]}
    assert levels == pytest.approx({(1,): 0, (2,): -20})


def test_a_gain_beyond_float64_is_refused():
    with pytest.raises(fx.AudiofxError, match="thousands of decibels"):
        facts(*[fx.Peak(1000, 60)] * 200)


def test_latency_is_the_processors():
    effects = [fx.Cos2Lowpass(500, channels=[1]), fx.Limiter(-1, channels=[2]), fx.Delay(20)]
    report, processor = facts(*effects), fx.Processor(fx.Chain(effects), 44100, 2)
    assert report["latency_frames"] == processor.latency_frames > 0
    assert report["tail_frames"] == processor.tail_frames > 0


def test_every_effect_can_be_shown_and_drawn(tmp_path):
    soundfile.write(tmp_path / "FILE", [1.0, 0.5], 44100, format="WAV")
    kinds = [cls for cls in EFFECT_TYPES.values() if not branch_key(cls)]
    texts = [example(cls).replace("FILE", str(tmp_path / "FILE")) for cls in kinds]
    shown = output("show", *(f"--effect={text}" for text in texts), "--plot", tmp_path / "a.svg")
    for number, text in enumerate(texts, 1):
        assert re.search(rf"(?m)^{number}\. {parse_effect(text).type}(  |$)", shown)
    picture = (tmp_path / "a.svg").read_text("utf-8")
    assert "Magnitude (dB)" in picture and "Phase (°)" in picture


def test_the_plot_has_a_curve_in_both_panels(tmp_path):
    output("show", "-p", "telephone", "--plot", tmp_path / "a.PNG")
    pixels = imread(tmp_path / "a.PNG", format="png")
    blue = pixels[..., 2] - pixels[..., 0] > 0.4
    split = len(blue) * 2 // 3
    assert blue[:split].any(axis=0).mean() > 0.6 and blue[split:].any(axis=0).mean() > 0.6


def test_toml_converts_eq_text_whatever_the_locale(tmp_path, load):
    chain = load("Notes: Café\nPreamp: -6 dB\nChannel: L\nFilter: ON LS 6dB Fc 50 Hz Gain 7 dB")
    legacy = {**os.environ, "PYTHONIOENCODING": "ascii"}
    converted = output("show", "-p", tmp_path / "preset.txt", "--toml", env=legacy)
    assert load(converted, "converted.toml") == chain


def test_a_legacy_code_page_gets_readable_equations():
    text = output("show", "-e", "lowpass:800", env={**os.environ, "PYTHONIOENCODING": "cp1252"})
    assert "y[n] = beta*(x[n] + x[n-1])" in text


def test_text_from_a_file_is_shown_plainly(tmp_path):
    path = tmp_path / "[bold]$x^{$.toml"
    path.write_text(r'description = "[red]hot[/red] \u001b]0;title\u0007 \u009b2J\rover\nwrite"')
    text = output("show", "-p", path, "--plot", tmp_path / "a.png")
    assert r"[bold]$x^{$.toml  [red]hot[/red] \x1b]0;title\x07 \x9b2J over write" in text


@pytest.mark.parametrize(
    ("args", "status", "expected"),
    [
        (["show"], 2, "nothing to show"),
        (["show", "-p", "vioce"], 2, 'did you mean "voice"?'),
        (["show", "-p", "voice", "--json", "--toml"], 2, "give only one"),
        (["show", "-p", "voice", "--rate", "0"], 2, "the sample rate must be"),
        (["show", "-e", "highpass:5k", "--rate", "8000"], 2, "effect 1: highpass at 5000 Hz"),
        (["show", "-e", "lowpass:5k", "--rate", "8000"], 0, "warning: lowpass at 5000 Hz"),
        (["show", "-p", "voice", "--plot", "voice.toml"], 2, "end the name with .png"),
        (["show", "-p", "voice", "--plot", "absent/a.png"], 1, "cannot write"),
        (["effects", "revrb"], 2, 'did you mean "reverb"?'),
    ],
)
def test_a_problem_is_one_line_on_stderr(args, status, expected):
    result = audiofx(*args)
    assert (result.returncode, result.stderr.count("\n")) == (status, 1)
    assert expected in result.stderr


def test_presets_lists_each_with_its_description():
    rows = [line.split(maxsplit=1) for line in output("presets").splitlines()]
    assert rows == [[name, fx.load_preset(name).description] for name in builtin_names()]


def test_effects_lists_every_parameter_with_its_range():
    blocks = {block.split()[0]: block for block in output("effects").split("\n\n")}
    for name, cls in EFFECT_TYPES.items():
        for parameter in parameters(cls):
            assert f"{parameter.name} {parameter.allowed} " in " ".join(blocks[name].split())
    assert output("effects", "Reverb").startswith(blocks["reverb"])


def run_after(code, *args):
    """Run the command in a process that first executes `code`."""
    program = f"{code}\nfrom audiofx.cli.app import main\nmain()"
    with Silence() as machine, machine.python(program, *args) as command:
        return command.finish()


NEW_EFFECT = '''
from dataclasses import dataclass
from audiofx.design.base import design
from audiofx.design.cascade import Cascade, Section
from audiofx.effects.base import Effect, number

@dataclass(frozen=True, repr=False)
class PreEmphasis(Effect):
    """Lift the treble."""
    amount: float = number("share of the last sample", "", 0, 1, 0.95)

@design.register
def _(effect: PreEmphasis, sample_rate: float):
    return Cascade((Section(1.0, -effect.amount, 0.0, 0.0, 0.0),))
'''


def test_a_new_effect_needs_only_its_dataclass_and_its_design():
    assert "amount  0 to 1  share of the last sample" in run_after(NEW_EFFECT, "effects").stdout
    assert "− 0.9·x[n−1]" in run_after(NEW_EFFECT, "show", "-e", "pre_emphasis:90%").stdout


def test_a_plot_without_matplotlib_says_what_to_install(tmp_path):
    hide = "import sys; sys.modules['matplotlib'] = None"
    result = run_after(hide, "show", "-p", "voice", "--plot", tmp_path / "a.png")
    assert result.returncode == 1 and 'pip install ".[plot]"' in result.stderr


@pytest.mark.parametrize(
    "args",
    [["--help"], ["presets"], ["effects"], ["devices"], ["show", "-p", "guitar-crunch"]],
    ids=lambda args: args[0],
)
def test_looking_things_up_does_not_import_numba(args):
    result = run_after("import atexit, sys; atexit.register(lambda: print(*sys.modules))", *args)
    modules = result.stdout.splitlines()[-1].split()
    assert "Traceback" not in result.stderr and "audiofx.cli.app" in modules
    assert not {"numba", "matplotlib", "scipy"} & set(modules)


def test_loading_a_preset_imports_nothing_heavy():
    code = "import audiofx, sys; audiofx.load_preset('podcast'); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "audiofx.presets" in modules and not {"numpy", "typer", "rich"} & set(modules)


def test_a_short_wav_through_a_filter_imports_nothing_that_it_does_not_need(tmp_path):
    soundfile.write(tmp_path / "in.wav", [0.0] * 1000, 44100, "PCM_16")
    code = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); "
    code += "from audiofx.cli.app import main; main()"
    words = ["process", "in.wav", "-o", "out.wav", "-f", "-p", "hum-50", "-e", "lowpass:800"]
    for _ in range(2):  # the first may compile
        said = subprocess.check_output(
            [sys.executable, "-c", code, *words], cwd=tmp_path, text=True
        )
    modules = set(said.split())
    assert "audiofx.effects.filters" in modules
    spared = {"numba", "typer", "rich", "soundfile", "logging", "difflib", "fractions", "tempfile"}
    spared |= {"audiofx.effects.reverb", "audiofx.effects.moving", "audiofx.codec.formats.mp3"}
    assert modules & (spared | ({"llvmlite"} if cpuid.features() else set())) == set()
