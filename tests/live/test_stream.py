"""`LiveStream` in a program of its own, heard through a real JACK device."""

import json
import subprocess

import numpy as np
import pytest
import soundfile as sf

from audiofx.live.audio.speakers import ALSA_ORDER
from tests.live.servers import Silence, wait_until
from tests.live.signals import RATE, click_db, noise, offset_in, peak_db, sine

# Runs each line of its input, and answers with a line that starts with "done".
PROGRAM = """
    import ctypes, dataclasses, json, sys, time
    import audiofx as fx
    with fx.LiveStream(eval(sys.argv[1]), "rig", "rig") as live:
        for line in sys.stdin:
            try:
                answer = eval(line)
            except fx.AudiofxError as error:
                answer = str(error)
            print("done " + json.dumps(answer))
"""


class Program:
    def __init__(self, command):
        self.command, self.asked = command, 0

    def __call__(self, expression):
        self.command.process.stdin.write(expression.encode() + b"\n")
        self.command.process.stdin.flush()
        self.asked += 1
        self.command.wait_for("done", self.asked)
        wait_until(lambda: self.command.stdout.endswith("\n"), "the rest of a long answer")
        return json.loads(self.command.stdout.rsplit("done", 1)[1])


@pytest.fixture(scope="module")
def rig(jack):
    with jack.rig() as device:
        yield device


@pytest.fixture(scope="module")
def program(jack, rig):
    with jack.python(PROGRAM, "[]", stdin=subprocess.PIPE) as command:
        rig.wait_connected()
        yield Program(command)
        command.process.stdin.close()
        assert command.finish().returncode == 0


def test_updates_are_heard_without_a_click_and_a_bad_one_changes_nothing(program, rig):
    rig.play(sine(), loop=True)
    start = rig.position + RATE // 10
    rig.record(1000, start)
    program("[(live.update([fx.Lowpass(200 * 40**(n/19))]), time.sleep(0.01)) for n in range(20)]")
    program("[live.update([fx.Gain(-n / 10)]) for n in range(201)]")
    assert "30000" in program("live.update([fx.Highpass(30000)])").replace("30 k", "30000")
    heard = rig.record(rig.position - start + RATE // 5, start)
    assert click_db(heard) < -90
    assert peak_db(heard[-2000:]) == pytest.approx(peak_db(sine()) - 20, abs=0.01)


def test_with_the_gil_held_no_frame_is_lost_to_the_speakers_or_to_a_reader(program, rig):
    """The server waits for its clients, so a callback that needed the GIL would stop its clock."""
    program("live.update([]), globals().update(blocks=live.blocks(4410))")
    signal = noise(RATE)
    start = rig.play(signal) + rig.period
    # Reading the counter frees no lock, and a function called through PyDLL keeps the GIL.
    frames = "live._stream.callback.state.frames"
    hold = f"[ctypes.PyDLL(None).usleep(1000) for _ in range(30_000) if {frames} < goal]"
    before, _, after = program(
        f"sys.setswitchinterval(100) or {frames}, "
        f"globals().update(goal={frames} + {RATE // 2}) or len({hold}), {frames}"
    )
    assert after - before >= RATE // 2
    tail = RATE // 10  # past the update
    np.testing.assert_array_equal(rig.record(RATE - tail, start + tail), signal[tail:])
    read = np.float32(program("[row for _ in range(20) for row in next(blocks).tolist()]"))
    at = offset_in(read, signal[tail:])
    np.testing.assert_array_equal(read[at : at + RATE // 2], signal[tail:][: RATE // 2])


def test_stats_have_the_names_of_the_json_keys(jack, program):
    printed = json.loads(jack.run("live", "--duration", 0.05, "--json").stdout)
    assert program("list(dataclasses.asdict(live.stats))") == list(printed)
    assert {"callbacks", "frames", "dropouts", "input_peak_db", "output_peak_db"} <= set(printed)
    assert program("live.active, live.wait(0.01)") == [True, False]
    assert "only once" in program("live.__enter__()")


WITHOUT_DEVICES = """
    import numpy as np, audiofx as fx
    source = np.full(8000, 0.5), 16000
    with fx.LiveStream([fx.Gain(-6)], source=source, passthrough=False, record="-") as live:
        heard = np.concatenate(list(live.blocks(160, sample_rate=16000, channels=1)))
    assert len(heard) == 8320 and abs(heard[1600:7800] - 0.2506).max() < 1e-4
"""


def test_an_array_reaches_a_reader_and_a_pipe_on_a_machine_without_devices():
    with Silence() as machine, machine.python(WITHOUT_DEVICES, stdout=subprocess.PIPE) as program:
        decode = ["ffmpeg", "-v", "error", "-i", "-", "-f", "f32le", "-"]
        with program.process.stdout as pipe:
            heard = np.frombuffer(subprocess.check_output(decode, stdin=pipe), np.float32)
        result = program.finish()
    assert (result.returncode, result.stderr) == (0, "")
    assert len(heard) == 2 * (RATE // 2 + 882)
    np.testing.assert_allclose(heard[9000:43000], 0.2506, atol=1e-4)


def test_a_recording_into_a_pipe_ends_with_its_reader(jack):
    with jack.live("--record", "-", stdout=subprocess.PIPE) as live:
        with live.process.stdout as pipe:
            assert pipe.read(9000)[:12] == b"RIFF\xff\xff\xff\xffWAVE"
        result = live.finish()
    assert result.returncode == 0
    assert "s to standard output" in result.stderr


LEVELS = np.float32([0.1, 0.2, 0.3, 0.4, 0.5, 0.6])
CARD = "channels=6", f"channel_map={','.join(ALSA_ORDER[:6])}", "format=float32le", "rate=48000"


def film(folder):
    sf.write(folder / "film.wav", np.tile(LEVELS, (480_000, 1)), 48000, "FLOAT", format="WAVEX")
    return folder / "film.wav"


def plug_card(desktop):
    desktop.pactl("load-module", "module-null-sink", "sink_name=card", *CARD, *desktop.sink_options)
    wait_until(lambda: "card" in desktop.names("sinks"), "the card")


def on_the_card(desktop):
    """One frame, 0.3 s from now."""
    options = "--device=card.monitor", "--raw", "--latency-msec=50"
    layout = (f"--{option.replace('_', '-')}" for option in CARD)
    with desktop.spawn("parec", *options, *layout, stdout=subprocess.PIPE).process.stdout as pipe:
        return np.frombuffer(pipe.read(24 * 14400), np.float32)[-6:]


def test_each_channel_of_a_film_reaches_its_speaker_on_a_card(desktop, tmp_path):
    plug_card(desktop)
    with desktop.playing("--source", film(tmp_path), "--output", "card"):
        np.testing.assert_allclose(on_the_card(desktop), LEVELS[[0, 1, 4, 5, 2, 3]], atol=1e-4)


def test_a_virtual_speaker_turns_down_the_centre_of_a_card_that_comes_later(desktop, tmp_path):
    with desktop.playing("--virtual-speaker", "-e", "gain:-20,channels=3") as live:
        plug_card(desktop)
        desktop.make_default("sink", "card")
        live.wait_for("playing", 2)
        desktop.spawn("pacat", "--file-format", film(tmp_path))
        expected = (LEVELS * [1, 1, 0.1, 1, 1, 1])[[0, 1, 4, 5, 2, 3]]
        wait_until(lambda: np.allclose(on_the_card(desktop), expected, atol=1e-4), "5.1", 10)
