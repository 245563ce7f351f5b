import os
import pty
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal

import audiofx as fx
from tests.command import AUDIOFX, audiofx
from tests.files.making import FILTER, RATE, chunk, decoded, noise, noise16, tool, wav16

PROCESS = shlex.join([*AUDIOFX, "process"])
LOWPASS = "-e lowpass:3000,2"


def shell(pipeline):
    tool("bash", "-o", "pipefail", "-c", pipeline)


def test_flags_mean_what_the_python_options_do(samples):
    flags = f"{LOWPASS} --subtype pcm_u8 --normalize -3 --no-dither --tail 0.5"
    done = audiofx("process", "in.wav", "-o", "out.wav", *flags.split())
    assert done.stdout == "out.wav: 0.56 s, 48000 Hz, stereo, PCM_U8, peak -3.0 dBFS\n"
    options = {"subtype": "PCM_U8", "normalize": -3, "dither": False, "tail": 0.5}
    expected = fx.process_file("in.wav", "api.wav", FILTER, **options).output
    assert Path("out.wav").read_bytes() == expected.read_bytes()


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("in.wav -o in.wav", 2, "--force"),
        ("in.wav -o out.wav --tail soon", 2, "tail must be"),
        ("in.wav -o out.wav -e highpass:30k", 2, "highpass"),
        ("text.wav -o out.wav", 1, "cannot read text.wav"),
    ],
)
def test_failures_have_a_message_and_a_status(arguments, status, message, samples):
    Path("text.wav").write_text("not audio")
    done = audiofx("process", *arguments.split())
    assert (done.returncode, done.stdout) == (status, "")
    assert done.stderr.startswith("error: ")
    assert message in done.stderr
    assert not Path("out.wav").exists()


def test_a_batch_lists_its_failures_and_warns_once(samples):
    soundfile.write("b.flac", noise(), RATE)
    Path("bad\x1b[2J.wav").write_text("not audio")
    done = audiofx(
        "process", "bad\x1b[2J.wav", "in.wav", "b.flac", "-o", "out", "-e", "lowpass:30k"
    )
    assert (done.returncode, done.stdout) == (1, "2 of 3 files written to out\n")
    assert done.stderr.count("warning:") == 1
    assert "1 of 3 files failed:\n  cannot read bad\\x1b[2J.wav" in done.stderr
    assert sorted(os.listdir("out")) == ["b.flac", "in.wav"]  # noqa: PTH208


def test_one_file_can_go_to_a_folder_under_any_name():
    name = os.fsdecode(b"caf\xe9.flac")
    soundfile.write(os.fsencode(name), noise(), RATE)
    assert audiofx("process", name, "-o", "new/").returncode == 0
    assert Path("new", name).exists()


def test_a_warm_run_on_wav_loads_no_heavy_library(samples):
    fx.process_file("in.wav", "warm.wav", FILTER)
    command = [sys.executable, "-X", "importtime", *AUDIOFX[1:], "process", "in.wav", "-o", "o.wav"]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("| ")[2].strip() for line in report.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"numba", "rich", "sounddevice", "soundfile", "scipy"}


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("sox in.wav -t wav -", "ffmpeg -i - -c:a pcm_s24le out.wav"),
        ("ffmpeg -i in.wav -f wav -", "sox -t wav - out.wav"),
        ("sox in.wav -t s16 - | sox -t s16 -r 48k -c 2 - -t wav -", "cat > out.wav"),
        ("ffmpeg -i in.wav -rf64 always -f wav -", "ffmpeg -i - -c:a pcm_s24le out.wav"),
        ("ffmpeg -i in.wav -f flac -", "sox -t wav - out.wav"),
    ],
)
def test_between_sox_and_ffmpeg(before, after):
    soundfile.write("in.wav", audio := noise16(70001), RATE)
    shell(f"{before} | {PROCESS} - -o - {LOWPASS} --subtype PCM_24 | {after}")
    assert_allclose(decoded("out.wav"), FILTER.apply(audio / 32768, RATE), rtol=0, atol=2.0**-23)


@pytest.mark.parametrize("output", ["-o out.wav", "-o - > out.wav"])
def test_a_file_made_from_a_pipe_has_true_sizes(output, samples):
    shell(f"ffmpeg -i in.wav -f wav - | {PROCESS} - {output}")
    assert tool("soxi", "-s", "out.wav") == b"3001\n"
    assert_array_equal(decoded("out.wav"), samples)


def test_a_pipe_can_be_normalized(samples):
    shell(f"cat in.wav | {PROCESS} - -o out.wav --normalize -20 --subtype FLOAT")
    assert_allclose(decoded("out.wav"), samples * 0.1 / abs(samples).max(), atol=1e-8)


@pytest.mark.parametrize(
    ("size", "after", "warning"),
    [
        (0, b"", ""),
        (4000, b"", ""),
        (99999, b"", "truncated"),
        (None, chunk(b"cue ", bytes(4)), "not kept (cue)"),
    ],
)
def test_a_pipe_is_read_to_the_true_end_of_its_audio(size, after, warning):
    stream = wav16(noise16(), size, after=after)
    done = audiofx("process", "-", "-o", "out.wav", input=stream, text=False)
    assert_array_equal(soundfile.read("out.wav", dtype="int16")[0], noise16())
    assert warning in done.stderr.decode() if warning else not done.stderr


def test_audio_flows_out_while_the_pipe_is_still_open():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([*AUDIOFX, "process", "-", "-o", "-"], **pipes) as command:
        stream = wav16(noise16(100), size=0xFFFFFFFF)
        command.stdin.write(stream)
        command.stdin.flush()
        assert command.stdout.read(len(stream))[44:] == stream[44:]


def test_a_reader_that_stops_gets_one_line(samples):
    command = f"{PROCESS} in.wav -o - --tail 60 | head -c 1; exit ${{PIPESTATUS[0]}}"
    done = subprocess.run(["bash", "-c", command], capture_output=True, text=True, timeout=60)
    assert done.returncode == 1
    assert done.stderr.startswith("error: cannot write standard output: ")
    assert done.stderr.count("\n") == 1


def test_audio_is_not_written_to_a_terminal(samples):
    screen, terminal = pty.openpty()
    streams = {"capture_output": False, "stdout": terminal, "stderr": subprocess.PIPE}
    done = audiofx("process", "in.wav", "-o", "-", **streams)
    os.close(terminal)
    os.close(screen)
    assert done.returncode == 2
    assert "terminal" in done.stderr


def test_long_work_shows_a_bar_that_leaves_the_audio_alone():
    soundfile.write("in.wav", audio := np.tile(noise16(RATE), (4, 1)), RATE)
    screen, terminal = pty.openpty()
    streams = {
        "stdout": subprocess.PIPE,
        "stderr": terminal,
        "env": {**os.environ, "TERM": "xterm"},
    }
    with subprocess.Popen([*AUDIOFX, "process", "in.wav", "-o", "-"], **streams) as command:
        os.close(terminal)
        stream, shown = command.stdout.read(200_000), b""  # it then waits, part done
        while b"%" not in shown or b"of audio" not in shown:
            shown += os.read(screen, 1000)
        stream += command.stdout.read()
    os.close(screen)
    assert stream[44:] == audio.tobytes()
