"""`audiofx demo`: clean up a synthesised recording, then write it, draw it and play it."""

import contextlib
import io
import math
from pathlib import Path
from typing import TYPE_CHECKING

from audiofx.chain import Chain
from audiofx.cli.audio_options import Output
from audiofx.cli.listing import columns, say
from audiofx.cli.messages import note
from audiofx.cli.options import recipe_from
from audiofx.errors import AudiofxError

if TYPE_CHECKING:
    from audiofx.design.base import Floats

_FOLDER = Path("audiofx-demo")
_PRESET = "hum-50"
_EFFECTS = ["highpass:160,4", "lowpass:3.8k,8"]


def demo(output: Output = None) -> None:
    """Clean up a noisy tune, write it into ./audiofx-demo, and play it."""
    from audiofx.analysis import demo_signal, plots

    rate, noise = demo_signal.SAMPLE_RATE, demo_signal.noise()
    chain = recipe_from([_PRESET], _EFFECTS).chain()
    before = demo_signal.tune() + noise
    after = chain.apply(before, rate)
    fall_db = 20 * math.log10(noise.std() / chain.apply(noise, rate).std())
    arguments = f"-p {_PRESET} -e {' -e '.join(_EFFECTS)}"

    _write("before.wav", before, rate)
    _write("after.wav", after, rate)
    written = [
        ("before.wav", "a tune under hum, rumble and hiss"),
        ("after.wav", f"filtered, with {fall_db:.0f} dB less noise"),
    ]
    if plots.can_draw():
        plots.plot_comparison(before, after, rate, arguments, _FOLDER / "spectrum.png")
        written.append(("spectrum.png", "both, side by side"))
    else:
        note(f"No picture: {plots.MISSING}")
    say(f"Wrote to {_FOLDER.absolute()}:")
    columns(written, indent="   ")
    say(f"See the filters:          audiofx show {arguments}")
    say(f"Use them on a microphone: audiofx live {arguments}")
    _play(chain, demo_signal.SECONDS, output)


def _write(name: str, signal: "Floats", sample_rate: int) -> None:
    import soundfile

    wav = io.BytesIO()  # libsndfile would not say why a file cannot be written
    soundfile.write(wav, signal, sample_rate, "PCM_24", format="WAV")
    try:
        _FOLDER.mkdir(exist_ok=True)
        (_FOLDER / name).write_bytes(wav.getvalue())
    except OSError as error:
        raise AudiofxError(
            f"cannot write {(_FOLDER / name).absolute()}: {error.strerror}; "
            "run the demo in another folder"
        ) from None


def _play(chain: Chain, length_s: float, device: str | None) -> None:
    """Play the noisy file twice, and switch the filters in for the second time."""
    from audiofx.live.api import LiveStream

    source = _FOLDER / "before.wav"
    with contextlib.ExitStack() as stack:
        try:
            live = LiveStream([], None, device, source=source, loop=True, duration_s=2 * length_s)
            stack.enter_context(live)
        except AudiofxError as error:
            if device is not None:
                raise
            note(f"Not playing it: {error}")
            return
        note("Playing it as it is...")
        while live.stats.frames < length_s * live.stats.sample_rate and not live.wait(0.01):
            pass
        live.update(chain)
        note("...and through the filters, live.")
        live.wait()
