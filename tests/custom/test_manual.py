"""The tutorial and the reference, run as a reader would."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import soundfile

import audiofx as fx
from tests.command import audiofx
from tests.signals import RATE, noise

DOCS = Path(__file__).parents[2] / "docs"
TUTORIAL, REFERENCE = (
    (DOCS / f"{name}.md").read_text("utf-8") for name in ("tutorial", "equations")
)


def blocks(text, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", text)


def run(text):
    exec("\n".join(blocks(text, "python")), names := {})
    return names


def test_the_tutorials_python():
    assert run(TUTORIAL)["processed"].std() > 0.1


def test_the_tutorials_commands(tmp_path):
    command, _, start = blocks(TUTORIAL, "console")[0].partition("\n")
    assert audiofx(*command.split()[2:], encoding="utf-8").stdout.startswith(start)

    (tmp_path / "tape.py").write_text(re.search(r"(?s)# tape.py.*?(?=```)", TUTORIAL)[0])
    soundfile.write(tmp_path / "in.wav", noise(1000), RATE)
    live = blocks(TUTORIAL, "sh")[-1].replace("live", "process in.wav -o out.wav")
    assert audiofx(*shlex.split(live)[1:-1], cwd=tmp_path).returncode == 0
    echo = soundfile.read(tmp_path / "out.wav")[0][RATE // 4 :][:1000]
    assert echo == pytest.approx(np.tanh(noise(1000)) / 2, abs=1e-3)


def test_the_references_effects_equal_plain_python():
    names, x = run(REFERENCE), noise(500, 2)
    for effect in (names["crush"](6, shape="soft"), names["widen"]()):
        assert np.array_equal(effect.apply(x, RATE), effect.apply_in_python(x, RATE))


def test_every_equation_in_them_runs():
    found = re.findall(r"[`']([wy]\[n[^`'\n]* = [^`'\n]*)[`']", TUTORIAL + REFERENCE)
    assert len(found) >= 8
    assert all(fx.Equation(text).apply(noise(99), RATE).any() for text in found)
