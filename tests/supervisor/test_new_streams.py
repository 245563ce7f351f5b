"""What the virtual speaker does at a stream's first event. On a real server that is a race."""

from types import SimpleNamespace

import pytest

from audiofx.live.backends.pulse.server import NONE, OWNER, OWNER_TAG
from audiofx.live.backends.pulse.speaker import VirtualSpeaker
from audiofx.live.devices.virtual import SPEAKER

TAKEN = ["move", "wake"]
ALONE, NO_FILE = None, ""
MUSIC, HDMI = "Output/Audio:media.role:Music", "Audio/Sink:node.name:hdmi:mute=false"
# Its sink and properties, what WirePlumber has saved if there is a second output, and the deeds.
CASES = {
    "on the default": ("speaker", {}, NO_FILE, TAKEN),
    "on ours": (SPEAKER, {}, NO_FILE, ["wake"]),
    "on another": ("hdmi", {}, NO_FILE, []),
    "unlinked, with one output": (None, {}, ALONE, TAKEN),
    "unlinked, and nothing is remembered": (None, {}, f"{MUSIC}:mute=false\n{HDMI}", TAKEN),
    "unlinked, and remembered elsewhere": (None, {}, f"{MUSIC}:target=hdmi", []),
    "unlinked, and perhaps remembered": (None, {}, NO_FILE, []),
    "unlinked, for the default": (None, {"target.object": "speaker"}, NO_FILE, TAKEN),
    "unlinked, for another": (None, {"target.object": "hdmi"}, ALONE, []),
    "a loopback's": ("speaker", {"node.link-group": "loopback"}, ALONE, []),
    "our own": ("speaker", {OWNER_TAG: OWNER}, ALONE, []),
}


@pytest.mark.parametrize("case", CASES)
def test_it_takes_only_what_would_play_on_the_default(machine, tmp_path, monkeypatch, case):
    sink, properties, saved, expected = CASES[case]
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    machine.plug_speaker(SPEAKER)
    if saved is not ALONE:
        machine.plug_speaker("hdmi")
    if saved:
        (tmp_path / "wireplumber").mkdir()
        (tmp_path / "wireplumber" / "restore-stream").write_text(saved)
    server, guest, done = machine.catalog().server, VirtualSpeaker(), []

    def move(stream, sink):
        assert (stream, sink) == (7, server.find("output", SPEAKER).serial)
        done.append("move")

    place = server.find("output", sink).serial if sink else NONE
    stream = SimpleNamespace(
        index=7, name="music", sink=place, proplist=properties, corked=not sink, client=1
    )
    guest.serve(lambda: done.append("wake"))
    guest.meet(SimpleNamespace(sink_input_move=move), server, "output", stream)
    assert (done, guest.in_use) == (expected, bool(expected))
