"""What a name means, on lists of devices as other systems give them. No real one was tried."""

import types

import pytest
import soundfile as sf

import audiofx as fx
from audiofx.errors import UsageError
from audiofx.live import stream as streams
from audiofx.live.backends.base import StreamSpec
from audiofx.live.backends.portaudio import library
from audiofx.live.backends.portaudio.backend import PortAudioBackend
from audiofx.live.devices.catalog import Catalog
from audiofx.live.devices.device import ALSA, CORE_AUDIO, JACK, PULSEAUDIO, WASAPI, Device, Role
from audiofx.live.devices.loops import find_loop
from audiofx.live.devices.route import Endpoint
from audiofx.live.devices.selection import Follow, Selector
from audiofx.live.status import Fault
from tests.supervisor.simulated import SimulatedSystem

DIRECT = "Windows DirectSound"
HEADSET, SPEAKERS = "Headset Microphone (USB Audio Device)", "Speakers (Realtek Audio)"
WINDOWS = [
    (HEADSET[:31], "MME", 1, 0, 44100),  # it cuts names short
    (SPEAKERS, "MME", 0, 2, 44100),
    (HEADSET, DIRECT, 1, 0, 44100),
    (SPEAKERS, DIRECT, 0, 2, 44100),
    (HEADSET, WASAPI, 1, 0, 16000),
    (SPEAKERS, WASAPI, 0, 8, 48000),
]
CABLE_OUT = "CABLE Output (VB-Audio Virtual Cable)"
WITH_CABLE = [
    *WINDOWS,
    ("Microsoft Soundmapper - Input", "MME", 2, 0, 44100),  # 6; on a German system
    (CABLE_OUT[:31], "MME", 16, 0, 44100),
    ("Primärer Soundaufnahmetreiber", DIRECT, 2, 0, 44100),  # 8
    (CABLE_OUT, WASAPI, 2, 0, 48000),
    ("CABLE In 16ch (VB-Audio Virtual Cable)", WASAPI, 0, 2, 48000),  # 10
    ("Speakers (VB-Audio Virtual Cabl", "MME", 0, 16, 44100),
]
CABLE_IS_DEFAULT = {"input": [7, 7, 8, 9], "output": [1, 1, 3, 5]}
MAC = [
    ("MacBook Pro Microphone", CORE_AUDIO, 1, 0, 48000),
    ("MacBook Pro Speakers", CORE_AUDIO, 0, 2, 48000),
]
BLACKHOLE = ("BlackHole 2ch", CORE_AUDIO, 2, 2, 48000)


@pytest.fixture
def on(monkeypatch):
    """A stream that has chosen its devices. Only the choosing is told of the platform."""

    def prepared(platform, rows, defaults=None, **settings):
        for module in ("selection", "virtual"):
            system = types.SimpleNamespace(platform=platform)
            monkeypatch.setattr(f"audiofx.live.devices.{module}.sys", system)
        return SimulatedSystem(rows, defaults).stream(**settings)

    return prepared


def indices(stream):
    return stream.route.input.device.index, stream.route.output.device.index


@pytest.mark.parametrize(
    ("input", "output", "expected"),
    [
        (None, None, (4, 5)),
        ("USB", None, (4, 5)),
        ("headset", SPEAKERS, (4, 5)),
        (0, None, (0, 1)),
        ("headset", "1", (0, 1)),
        (f"{HEADSET} ({DIRECT})", None, (2, 3)),
        (None, "speakers mme", (0, 1)),
        (0, 5, (0, 5)),
    ],
)
def test_on_windows_a_plain_name_and_the_default_mean_wasapi(on, input, output, expected):
    assert indices(on("win32", WINDOWS, input_device=input, output_device=output)) == expected


def test_on_windows_the_speakers_set_the_rate_and_the_headset_gets_its_own_stream(on):
    stream = on("win32", WINDOWS)
    assert (stream.sample_rate, stream.channels) == (48000, 2)
    assert not PortAudioBackend().joins(stream.route.output, stream.route.input)


def test_a_plugin_never_gets_a_duplex_stream_and_a_card_does():
    def joined(name):
        device = Device(0, name, ALSA, 2, 2, 48000)
        return PortAudioBackend().joins(
            *(Endpoint(r, device, (0, 1)) for r in (Role.OUTPUT, Role.INPUT))
        )

    assert list(map(joined, ["pulse", "pipewire", "default", "USB: (hw:2,0)"])) == [0, 0, 0, 1]


def test_wasapi_opens_all_inputs_so_that_none_is_mixed_into_another(on):
    rows = [("Array", WASAPI, 4, 0, 48000), ("Array", "MME", 2, 0, 44100), *WINDOWS]
    found = [on("win32", rows, input_device=n, input_channels=[1]).route.input for n in (0, 1)]
    assert [(each.width, each.channels) for each in found] == [(4, (0,)), (1, (0,))]


@pytest.mark.parametrize(("row", "extra"), [(1, None), (5, {"auto_convert": True})])
def test_wasapi_is_asked_to_convert_rates_and_channels(monkeypatch, row, extra):
    opened = {}

    def handle(_kind, **options):
        opened.update(options)
        return types.SimpleNamespace(latency=0.01, start=lambda: None)

    ffi = types.SimpleNamespace(cast=lambda _type, value: value)
    module = types.SimpleNamespace(_StreamBase=handle, WasapiSettings=dict, _ffi=ffi, _lib=0)
    monkeypatch.setattr(library, "sounddevice", lambda: module)
    monkeypatch.setattr(library, "unclosed", set())
    endpoint = Endpoint(Role.OUTPUT, Device(row, *WINDOWS[row]), (0, 1))
    PortAudioBackend().open(StreamSpec((endpoint,), 44100, None, 0, 0, None))
    assert (opened["extra_settings"], opened["samplerate"], opened["channels"]) == (extra, 44100, 2)


def test_on_macos_the_devices_rate_is_used_and_another_one_is_remarked_on(on):
    plain, forced = (on("darwin", MAC, sample_rate=rate) for rate in (None, 44100))
    assert (plain.sample_rate, plain.labels.rate_note) == (48000, None)
    assert forced.sample_rate == 44100
    assert "runs at 48000 Hz, so the system resamples" in forced.labels.rate_note


@pytest.mark.parametrize("host", [CORE_AUDIO, WASAPI])
def test_a_headset_in_a_call_still_takes_a_chain_that_reaches_into_the_treble(on, host):
    stream = on("darwin", [("Headset", host, 1, 1, 16000)], effects=[fx.HighShelf(10_000, 3)])
    assert stream.sample_rate == 44100
    assert ("give --rate 16000" in str(stream.labels.rate_note)) == (host == CORE_AUDIO)


@pytest.mark.parametrize(
    ("platform", "rows", "advice"), [("darwin", MAC, "brew"), ("win32", WINDOWS, "VB-Cable")]
)
def test_without_a_cable_the_virtual_microphone_says_which_to_install(on, platform, rows, advice):
    with pytest.raises(fx.AudiofxError, match=f"install .*{advice}"):
        on(platform, rows, virtual_mic=True)


def test_on_macos_a_call_gets_the_microphone_although_the_cable_is_the_default(on):
    stream = on("darwin", [*MAC, BLACKHOLE], {"input": [2], "output": [1]}, virtual_mic=True)
    assert (indices(stream), stream.labels.output) == ((0, 2), "BlackHole 2ch")


@pytest.mark.parametrize("name", ["CABLE Input", "Speakers", "Lautsprecher"])
def test_on_windows_the_cable_is_found_and_never_heard_under_an_alias(on, name):
    rows = [*WITH_CABLE, (f"{name} (VB-Audio Virtual Cable)", WASAPI, 0, 2, 48000)]
    stream = on("win32", rows, CABLE_IS_DEFAULT, virtual_mic=True)
    assert (indices(stream), stream.labels.output) == ((4, 12), "CABLE Output")


@pytest.mark.parametrize(
    ("platform", "rows", "settings"),
    [
        *(("win32", WITH_CABLE, {"input_device": n, "virtual_mic": True}) for n in (6, 7, 8, 9)),
        ("win32", WITH_CABLE, {"output_device": 11}),
        (
            "win32",
            [*WINDOWS, ("Stereo Mix (Realtek Audio)", WASAPI, 2, 0, 48000)],
            {"input_device": 6},
        ),
        ("darwin", [*MAC, BLACKHOLE], {"input_device": 2, "output_device": 2}),
        (
            "linux",
            [(f"Loopback: PCM (hw:1,{n})", ALSA, 32, 32, 44100) for n in (0, 1)],
            {"input_device": 1},
        ),
    ],
)
def test_other_systems_loops_are_refused_under_every_name(on, platform, rows, settings):
    with pytest.raises(UsageError, match="hears what is played"):
        on(platform, rows, CABLE_IS_DEFAULT if rows is WITH_CABLE else None, **settings)


def test_other_channels_of_one_cable_are_no_loop(on):
    rows = [("BlackHole 16ch", CORE_AUDIO, 16, 16, 48000)]
    assert on("darwin", rows, input_channels=[3, 4]).route.picks == (2, 3)


def test_portaudios_pulseaudio_host_lists_nothing_twice_and_its_numbers_still_work(machine):
    rows = [
        ("Default Sink", 0, 32),
        ("Default Source", 32, 0),
        ("Speakers", 0, 2),
        ("USB Microphone", 2, 0),
    ]
    hosted = [Device(n, name, PULSEAUDIO, *counts, 48000) for n, (name, *counts) in enumerate(rows)]
    catalog = Catalog(hosted, {"input": [1], "output": [0]}, machine.catalog().server)
    listed = filter(catalog.is_listed, catalog.hosted + catalog.served)
    assert [(d.index, d.name) for d in listed] == [(4, "Speakers"), (5, "USB Microphone")]
    for input, output in [(1, 0), (3, 2), ("usb", "default sink"), (Follow.DEFAULT,) * 2]:
        route = Selector({Role.INPUT: input, Role.OUTPUT: output}).find(catalog)
        assert (route.input.device.id, route.output.device.id) == ("mic", "speaker")


def test_under_pw_jack_the_inputs_of_a_speakers_client_are_its_monitor(machine):
    client = Device(0, "Speakers", JACK, 2, 2, 48000)
    catalog = Catalog([client], {"input": [0], "output": [0]}, machine.catalog().server)
    route = Selector({Role.INPUT: 0, Role.OUTPUT: 0}).find(catalog)
    assert "Monitor of Speakers hears" in str(find_loop(route, catalog))


def test_a_portaudio_that_hangs_for_good_ends_the_wait(monkeypatch):
    held = types.SimpleNamespace(acquire=lambda timeout: False)
    monkeypatch.setattr(library._Instance, "lock", held)
    reasons = []
    for held_s in (1, 9):
        monkeypatch.setattr(library._Instance, "locked_at", library.time.monotonic() - held_s)
        with pytest.raises(Fault) as raised, library.exclusively():
            pass
        reasons.append(raised.value.reason)
    assert reasons == ["stalled", "fatal"]


TWO_HOSTS = [
    *[
        ("Mic", "OSS", 1, 0, 48000),
        ("Speakers", "OSS", 0, 2, 48000),
        ("Speakers 2", "OSS", 0, 2, 48000),
    ],
    *[
        ("Mic", ALSA, 1, 0, 48000),
        ("Speakers", ALSA, 0, 2, 48000),
        ("Mixer 1820", ALSA, 8, 4, 48000),
    ],
]


def on_two_hosts(input, output, channels):
    machine = SimulatedSystem(TWO_HOSTS, {"input": [0, 3], "output": [1, 4]})
    return machine.stream(input_device=input, output_device=output, input_channels=channels)


@pytest.mark.parametrize(
    ("asked", "expected", "channels"),
    [
        ((None, None, None), (0, 1), 2),
        ((None, "4", None), (3, 4), 2),
        (("mic alsa", None, None), (3, 4), 2),
        ((0, "speakers", None), (0, 1), 2),
        ((0, 4, None), (0, 4), 2),
        (("mixer", "mixer", [1, 2, 3]), (5, 5), 3),
        (("1820", "speakers", [1, 2, 3]), (5, 4), 2),
    ],
)
def test_the_input_and_the_output_are_found_on_one_host_api(asked, expected, channels):
    stream = on_two_hosts(*asked)
    assert (indices(stream), stream.channels) == (expected, channels)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        (("mic", "speakers", None), "matches several (in|out)put devices"),
        ((1, None, None), 'no input device matches "1"'),
        ((-1, None, None), 'no input device matches "-1"'),
        ((0, 1, [2]), "there is no input 2: Mic .OSS. has only input 1"),
    ],
)
def test_impossible_routes_are_refused(asked, message):
    with pytest.raises(UsageError, match=message):
        on_two_hosts(*asked)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sample_rate": 0}, "8000 to 384000 Hz"),
        ({"sample_rate": 44100.5}, "whole number"),
        ({"sample_rate": 10**400}, "whole number"),
        ({"block_frames": -1}, "1 to 8192 frames"),
        ({"input_channels": 2}, r"such as \[2\]"),
        ({"input_channels": [0]}, "counted from 1"),
        ({"duration_s": float("nan")}, "above 0"),
        ({"loop": True}, "nothing to loop"),
        ({"source": "-", "loop": True}, "pipe cannot be looped"),
        ({"source": "missing.wav"}, "no such file"),
        ({"source": "in.wav", "input_device": 0}, "takes the place of the input"),
        ({"record": "take.m4a"}, "must end in .wav or .flac"),
        ({"record": "nowhere/take.wav"}, "no folder nowhere"),
        ({"record": "in.wav"}, "exists; .* --force"),
        ({"record": "in.wav", "source": "./in.wav", "force": True}, "it is the source"),
    ],
)
def test_bad_requests_are_refused_before_any_device(options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delattr(streams, "LocalSystem")
    sf.write("in.wav", [0.0] * 100, 48000)
    with pytest.raises(UsageError, match=message):
        fx.LiveStream([], **options)
    assert sf.info("in.wav").frames == 100
