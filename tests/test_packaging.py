"""The project as others install it, and the shape of its source."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest
import soundfile

from tests.signals import noise

ROOT = Path(__file__).parent.parent
PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]

# A part may import only from the layers before its own.
LAYERS = [
    {"cores", "errors", "folders", "interpreter", "limits", "text"},
    {"native", "control"},
    {"dsp", "autostart"},
    {"codec", "design"},
    {"effects"},
    {"engine"},
    {"chain", "loudness"},
    {"presets", "files"},
    {"analysis", "live"},
    {"session"},
    {"panel"},
    {"cli"},
]


def built_wheel(folder):
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


@pytest.mark.parametrize("source", [built_wheel, lambda _: f"git+{ROOT.as_uri()}"])
def test_an_install_works_outside_the_checkout(source, tmp_path):
    site = tmp_path / "site"
    # From git it is built as for a user, in an environment of pip's own.
    subprocess.run([*PIP, "install", "--no-deps", "--target", site, source(tmp_path)], check=True)

    def run(*words):
        env = {**os.environ, "PYTHONPATH": str(site), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, *words]
        return subprocess.check_output(command, cwd=tmp_path, env=env, text=True)

    where = run("-c", "from audiofx.presets import preset_path; print(preset_path('telephone'))")
    assert Path(where.strip()).is_relative_to(site)
    assert (site / "audiofx" / "panel" / "static" / "index.html").exists()
    listing = run(site / "bin" / "audiofx", "presets")
    assert all(preset.stem in listing for preset in (ROOT / "presets").glob("*.toml"))

    soundfile.write(tmp_path / "in.wav", noise(8000), 44100)
    run(site / "bin" / "audiofx", "process", "in.wav", "-o", "out.wav", "-p", "telephone")
    assert 0.01 < soundfile.read(tmp_path / "out.wav")[0].std() < 0.5 * noise(8000).std()
    run(site / "bin" / "audiofx", "prepare")
    assert not (tmp_path / "cache").exists(), "the wheel lacks a kernel"


def parts_imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom | ast.Import):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = [(prefix + alias.name).split(".") for alias in node.names]
            yield from (name[1] for name in names if name[0] == "audiofx" and len(name) > 1)


def test_imports_point_one_way():
    layer = {part: i for i, parts in enumerate(LAYERS) for part in parts}
    for path in (ROOT / "audiofx").rglob("*.py"):
        part = path.relative_to(ROOT / "audiofx").parts[0].removesuffix(".py")
        if not part.startswith("__"):
            for other in set(parts_imported_by(path)) - {part}:
                assert layer[other] < layer[part], f"{path} imports {other}"
