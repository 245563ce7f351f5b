"""Which files are saved, and that a failure loses nothing."""

import codecs
import os

import pytest

import audiofx as fx
from audiofx.panel.preset_file import PresetFile
from audiofx.panel.preset_text import Entry
from audiofx.presets import preset_path

TEXT = '# Süß\n[[effect]]\ntype = "gain"\ngain_db = 1\n'
LOUDER = [Entry(fx.Gain(2), False, fx.Gain(1))]


@pytest.fixture
def path(tmp_path):
    (tmp_path / "mine.toml").write_bytes(TEXT.encode())
    return tmp_path / "mine.toml"


@pytest.mark.parametrize(
    ("name", "text"),
    [("eq.txt", "Preamp: -3 dB\n"), ("eq.toml", "Preamp: -3 dB\n"), ("eq.txt", "# flat\n")],
)
def test_an_equalizer_apo_file_is_never_written(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    with pytest.raises(fx.AudiofxError, match="not a TOML preset; download"):
        PresetFile(tmp_path / name).save(LOUDER)
    assert (tmp_path / name).read_text() == text


def test_a_built_in_preset_is_not_writable_by_its_path_or_a_link_either(tmp_path):
    (tmp_path / "link.toml").symlink_to(preset_path("voice"))
    for path in (preset_path("voice"), tmp_path / "link.toml"):
        assert "built-in" in PresetFile(path).obstacle


def test_without_a_file_the_error_says_what_to_do():
    with pytest.raises(fx.AudiofxError, match="not started with a preset file; download"):
        PresetFile(None).save(LOUDER)


def test_link_mode_mark_and_line_endings_are_kept(path):
    path.write_bytes(old := codecs.BOM_UTF8 + TEXT.replace("\n", "\r\n").encode())
    path.chmod(0o640)
    (link := path.with_name("link.toml")).symlink_to(path)
    PresetFile(link).save(LOUDER)
    assert path.read_bytes() == old.replace(b"= 1", b"= 2")
    assert (link.is_symlink(), path.stat().st_mode & 0o777) == (True, 0o640)


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_other_encodings_become_utf_8(path, encoding):
    path.write_bytes(TEXT.encode(encoding))
    PresetFile(path).save(LOUDER)
    assert path.read_bytes() == TEXT.replace("= 1", "= 2").encode()


def test_a_deleted_file_is_written_anew(path):
    file = PresetFile(path)
    path.unlink()
    file.save(LOUDER)
    assert list(fx.load_preset(path)) == [fx.Gain(2)]


@pytest.mark.parametrize("name", ["bare.toml", "bare.toml.txt"])
def test_a_file_whose_last_effect_is_removed_still_loads_and_saves(tmp_path, name):
    (path := tmp_path / name).write_text(TEXT.partition("\n")[2])
    for entries in ([], LOUDER):
        PresetFile(path).save(entries)
        assert list(fx.load_preset(path)) == [entry.effect for entry in entries]


def test_a_read_only_file_is_left_alone(path):
    path.chmod(0o444)
    with pytest.raises(fx.AudiofxError, match="read-only"):
        PresetFile(path).save(LOUDER)
    assert path.read_bytes() == TEXT.encode()


def test_a_full_disk_leaves_the_old_file_and_no_other(path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(fx.AudiofxError, match=r"not saved.*No space left"):
        PresetFile(path).save(LOUDER)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (TEXT.encode(), [path])
