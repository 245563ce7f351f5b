"""Which files are saved, and that a failure loses nothing."""

import codecs
import dataclasses
import os

import pytest

import audiofx as fx
from audiofx.panel.saving.preset_file import PresetFile, obstacle
from audiofx.presets import preset_path
from audiofx.session.slots import slots_of

TEXT = '# Süß\n[[effect]]\ntype = "gain"\ngain_db = 1\n'
LOUDER = slots_of([fx.Gain(2)])


def opened(path):
    """As by a session whose one slot came from it."""
    file = PresetFile(path)
    file.note((dataclasses.replace(LOUDER[0], effect=fx.Gain(1)),))
    return file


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
    assert "not a TOML preset; save the chain as" in obstacle(tmp_path / name)


def test_a_built_in_preset_is_not_writable_by_its_path_or_a_link_either(tmp_path):
    (tmp_path / "link.toml").symlink_to(preset_path("voice"))
    for path in (preset_path("voice"), tmp_path / "link.toml"):
        assert "built-in" in obstacle(path)


def test_without_a_file_the_error_says_what_to_do():
    assert "not started with a preset file; save the chain as" in obstacle(None)


def test_link_mode_mark_and_line_endings_are_kept(path):
    path.write_bytes(old := codecs.BOM_UTF8 + TEXT.replace("\n", "\r\n").encode())
    path.chmod(0o640)
    (link := path.with_name("link.toml")).symlink_to(path)
    opened(link).save(LOUDER)
    assert path.read_bytes() == old.replace(b"= 1", b"= 2")
    assert (link.is_symlink(), path.stat().st_mode & 0o777) == (True, 0o640)


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_other_encodings_become_utf_8(path, encoding):
    path.write_bytes(TEXT.encode(encoding))
    opened(path).save(LOUDER)
    assert path.read_bytes() == TEXT.replace("= 1", "= 2").encode()


def test_a_deleted_file_is_written_anew(path):
    file = PresetFile(path)
    path.unlink()
    file.save(LOUDER)
    assert list(fx.load_preset(path)) == [fx.Gain(2)]


@pytest.mark.parametrize("name", ["bare.toml", "bare.toml.txt"])
def test_a_file_whose_last_effect_is_removed_still_loads_and_saves(tmp_path, name):
    (path := tmp_path / name).write_text(TEXT.partition("\n")[2])
    for slots in ([], LOUDER):
        PresetFile(path).save(slots)
        assert list(fx.load_preset(path)) == [slot.effect for slot in slots]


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
