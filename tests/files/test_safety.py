import os
import resource
import signal
import stat
import subprocess
import time
from pathlib import Path

import pytest
import soundfile
from numpy.testing import assert_allclose

import audiofx as fx
from tests.command import AUDIOFX, audiofx
from tests.files.making import FILTER, NOTHING, RATE, noise, noise16, process, wav16

PRECIOUS = b"the only copy"


def names(folder="."):
    return sorted(path.name for path in Path(folder).iterdir())


def wait_for_partial_file(command, folder="."):
    deadline = time.monotonic() + 100
    while not any(path.stat().st_size for path in Path(folder).glob(".*.part")):
        assert command.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.01)


def heed_signals():
    """A test run in the background or under nohup would pass on that these are ignored."""
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


def start_on_pipe(*args):
    """A command that has written part of its output, and waits for more input."""
    command = subprocess.Popen(
        [*AUDIOFX, "process", "-", *args],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=heed_signals,
    )
    command.stdin.write(wav16(noise16(50000), size=0xFFFFFFFF))
    command.stdin.flush()
    wait_for_partial_file(command)
    return command


def test_only_force_replaces_a_file(samples):
    Path("out.wav").write_bytes(PRECIOUS)
    with pytest.raises(fx.AudiofxError, match=r"out\.wav already exists.*--force"):
        fx.process_file("in.wav", "out.wav", NOTHING)
    assert Path("out.wav").read_bytes() == PRECIOUS
    fx.process_file("in.wav", "out.wav", NOTHING, force=True)
    assert Path("out.wav").read_bytes() == Path("in.wav").read_bytes()
    assert names() == ["in.wav", "out.wav"]


def test_a_file_that_appears_meanwhile_is_not_replaced():
    command = start_on_pipe("-o", "out.wav")
    Path("out.wav").write_bytes(PRECIOUS)
    assert b"already exists" in command.communicate(timeout=60)[1]
    assert (names(), Path("out.wav").read_bytes()) == (["out.wav"], PRECIOUS)


@pytest.mark.parametrize("name", ["a.wav", "a.flac"])
def test_a_file_can_be_processed_in_place(name):
    soundfile.write(name, noise(100_000), RATE, "PCM_24")
    expected = FILTER.apply(soundfile.read(name)[0], RATE)
    fx.process_file(name, name, FILTER, force=True)
    assert_allclose(soundfile.read(name)[0], expected, rtol=0, atol=2.0**-23)
    assert names() == [name]


def test_a_file_that_does_not_decode_in_full_is_not_replaced_by_itself():
    soundfile.write("a.flac", noise(20000), RATE)
    Path("a.flac").write_bytes(damaged := Path("a.flac").read_bytes()[:-999])
    with pytest.raises(fx.AudiofxError, match="choose another output"):
        fx.process_file("a.flac", "a.flac", FILTER, force=True)
    assert (names(), Path("a.flac").read_bytes()) == (["a.flac"], damaged)


def test_permissions_follow_the_old_file_or_the_umask(samples):
    Path("plain").touch()
    Path("old.wav").touch()
    Path("old.wav").chmod(0o440)
    for name in ("new.wav", "old.wav"):
        fx.process_file("in.wav", name, FILTER, force=True)
    assert Path("new.wav").stat().st_mode == Path("plain").stat().st_mode
    assert stat.S_IMODE(Path("old.wav").stat().st_mode) == 0o440


def test_a_symbolic_link_is_written_through(samples):
    Path("store").mkdir()
    Path("link.wav").symlink_to("store/real.wav")
    with pytest.raises(fx.AudiofxError, match="already exists"):
        fx.process_file("in.wav", "link.wav", FILTER)
    fx.process_file("in.wav", "link.wav", FILTER, force=True)
    assert Path("link.wav").is_symlink()
    assert (names("store"), soundfile.info("store/real.wav").frames) == (["real.wav"], 3001)


def test_other_hard_links_keep_the_old_audio(samples):
    before = Path("in.wav").read_bytes()
    os.link("in.wav", "out.wav")
    assert "hard links" in process("in.wav", "out.wav", FILTER, force=True).warnings[0]
    assert Path("in.wav").read_bytes() == before != Path("out.wav").read_bytes()


def test_bad_places_to_write(samples):
    Path("folder.wav").mkdir()
    for name, cause in [
        ("no/out.wav", "folder does not exist"),
        ("folder.wav", "not a file"),
        ("x" * 300 + ".wav", "too long"),
    ]:
        with pytest.raises(fx.AudiofxError, match=cause):
            fx.process_file("in.wav", name, FILTER, force=True)
    assert names() == ["folder.wav", "in.wav"]


@pytest.mark.parametrize("missing_bytes", [1, 2000])
@pytest.mark.parametrize("name", ["out.wav", "out.flac", "out.aiff", "out.ogg", "out.mp3"])
def test_a_full_disk_costs_nothing(name, missing_bytes):
    """The kernel's limit on file size makes writes fail as a full disk does."""
    soundfile.write("in.wav", noise(20000), RATE)
    size = fx.process_file("in.wav", name, FILTER).output.stat().st_size
    Path(name).write_bytes(PRECIOUS)
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size - missing_bytes, usual[1]))
    try:
        with pytest.raises(fx.AudiofxError, match=f"cannot write {name}: File too large"):
            fx.process_file("in.wav", name, FILTER, force=True)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert (names(), Path(name).read_bytes()) == (["in.wav", name], PRECIOUS)


@pytest.mark.parametrize(
    ("number", "name"),
    [(signal.SIGINT, "out.wav"), (signal.SIGTERM, "out.flac"), (signal.SIGHUP, "out.wav")],
)
def test_a_signal_costs_nothing(number, name):
    Path(name).write_bytes(PRECIOUS)
    with start_on_pipe("-o", name, "--force") as command:
        command.send_signal(number)
        assert command.wait(60) == 128 + number
        assert b"Traceback" not in command.stderr.read()
    assert (names(), Path(name).read_bytes()) == ([name], PRECIOUS)


def test_a_signal_stops_a_batch_and_its_threads(samples):
    Path("b.wav").symlink_to("in.wav")
    Path("c.wav").symlink_to("in.wav")
    slow = ["--tail", "3600", "-e", "reverb:2", "--jobs", "2"]
    with subprocess.Popen([*AUDIOFX, "process", ".", "-o", "out", *slow]) as command:
        wait_for_partial_file(command, "out")
        command.terminate()
        assert command.wait(60) == 128 + signal.SIGTERM
    assert names("out") == []


def test_a_named_pipe_is_written_into_and_never_replaced(samples):
    os.mkfifo("out.flac")
    with subprocess.Popen(["sh", "-c", "cat out.flac > copy.flac"]):
        assert audiofx("process", "in.wav", "-o", "out.flac").returncode == 0
    assert Path("out.flac").is_fifo()
    assert (soundfile.read("copy.flac")[0] == samples).all()
