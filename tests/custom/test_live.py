"""Editing a script while `audiofx live` plays it, on a real JACK server."""

import pytest

from tests.live.fixtures import jack, rig  # noqa: F401
from tests.live.signals import click_db, peak_db, sine

pytestmark = pytest.mark.realtime

SCRIPT = """\
import math
import audiofx as fx
from levels_of_mine import LEVEL

@fx.effect
def mine(x, *, share=1.0):
    return {}
"""


def test_a_save_fades_to_the_new_code_and_a_broken_one_plays_on(jack, rig, tmp_path):  # noqa: F811
    script, helper = tmp_path / "mine.py", tmp_path / "levels_of_mine.py"

    def level():
        return 10 ** ((peak_db(rig.record(4096 + 2205)[2205:]) - peak_db(sine())) / 20)

    helper.write_text("LEVEL = 0.8")
    script.write_text(SCRIPT.format("share * x"))
    rig.play(sine(), loop=True)
    with jack.live(*rig.devices, "--load", script, "-e", "mine:0.5", "-e", "y = x/2") as live:
        rig.wait_connected()
        start = rig.position
        assert level() == pytest.approx(0.25, abs=1e-3)

        script.write_text(SCRIPT.format("LEVEL * share * x"))
        live.wait_for("reloaded")
        assert level() == pytest.approx(0.2, abs=1e-3)

        helper.write_text("LEVEL = 0.4")
        live.wait_for("reloaded", count=2)
        assert level() == pytest.approx(0.1, abs=1e-3)

        script.write_text(SCRIPT.format("[x][0]"))
        live.wait_for("mine.py, line 7: this makes a list")
        assert level() == pytest.approx(0.1, abs=1e-3)
        assert click_db(rig.record(rig.position - start, start)) < -90

        script.write_text(SCRIPT.format("math.sqrt(x)"))
        live.wait_for("mine: the code gave NaN or infinity")
        assert live.stop().returncode == 0
