"""Files for --load."""

import os
import sys

import numpy as np
import pytest
import soundfile

import audiofx as fx
from audiofx.effects.custom import USER_TYPES, renewed
from audiofx.effects.custom.scripts import Scripts
from audiofx.errors import UsageError
from tests.command import audiofx
from tests.signals import RATE, noise

SCRIPT = """\
import audiofx as fx
from shapes_of_mine import shape

@fx.effect
def louder(x, *, level=2.0, offset=0.0):
    return shape(level * x) + offset

if __name__ == "__main__":
    raise SystemExit("only as a program")
"""


@pytest.fixture
def script(tmp_path):
    (tmp_path / "shapes_of_mine.py").write_text("def shape(x): return 1 * x")
    (tmp_path / "mine.py").write_text(SCRIPT)
    yield tmp_path / "mine.py"
    sys.modules.pop("shapes_of_mine", None)


def edit(path, old, new):
    """So quickly that the file's time stays the same."""
    status = path.stat()
    path.write_text(path.read_text().replace(old, new))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def of_one(effect):
    return effect.apply(np.ones(1), RATE)[0]


def test_loading_again_takes_up_an_edit_to_the_script_or_to_its_helper(script):
    scripts, helper = Scripts([script]), script.with_name("shapes_of_mine.py")
    playing = scripts.load()["louder"](offset=0.5, channels=[1])
    assert (scripts.files, playing.source_file) == ([script, helper], str(script))
    edit(helper, "1 * x", "3 * x")
    scripts.load()
    assert (of_one(playing), of_one(renewed(playing))) == (2.5, 6.5)
    edit(script, "level=2.0, offset=0.0", "level=4.0, offset=1.0")
    scripts.load()
    assert (of_one(renewed(playing)), renewed(playing).channels) == (12.5, (1,))
    assert renewed(fx.Gain(1)) == fx.Gain(1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("+ offset", "+", "mine.py, line 6: invalid syntax"),
        ("+ offset", "+ [offset][0]", "mine.py, line 6: this makes a list"),
        ("import shape", "import shap", "mine.py, line 2: ImportError"),
        ("level=2.0", "level=fx.Param(2, 0, 1)", "mine.py, line 5: the default 2 must lie"),
        ('== "__main__"', "", "mine.py, line 9: SystemExit"),
        ("@fx.effect", "", "mine.py has no effect"),
    ],
)
def test_a_broken_edit_is_named_and_the_old_code_stays(script, old, new, message):
    scripts = Scripts([script])
    louder = scripts.load()["louder"]
    edit(script, old, new)
    with pytest.raises(UsageError, match=message):
        scripts.load()
    assert (USER_TYPES["louder"], of_one(louder())) == (louder, 2)


def test_two_files_cannot_have_one_name(script):
    script.with_name("other.py").write_text(SCRIPT)
    with pytest.raises(
        UsageError, match=r"two effects are called louder, in .*mine.py and in .*other"
    ):
        Scripts([script, script.with_name("other.py")]).load()


def test_the_commands_load_it_and_a_preset_alone_runs_no_python(script, tmp_path):
    soundfile.write(tmp_path / "in.wav", noise(500), RATE, "DOUBLE")
    shown = audiofx("show", "--load", script, "-e", "louder:1.5", "--toml")
    (tmp_path / "preset.toml").write_text(shown.stdout)
    command = ["process", "in.wav", "-o", "out.wav", "-p", "preset.toml"]
    refused = audiofx(*command, cwd=tmp_path)
    assert refused.returncode and "--load" in refused.stderr and "mine.py" in refused.stderr
    assert audiofx(*command, "--load", "mine.py", cwd=tmp_path).returncode == 0
    assert soundfile.read(tmp_path / "out.wav")[0] == pytest.approx(1.5 * noise(500), abs=1e-7)
