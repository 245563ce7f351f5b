"""What the page needs for each card, beyond what the API gives."""

import contextlib

from audiofx.design.nyquist import reaches_nyquist
from audiofx.effects import Effect
from audiofx.effects.filters.cookbook import width_as_q
from audiofx.errors import AudiofxError, collect_warnings
from audiofx.live.stream import Stream
from audiofx.panel import schema
from audiofx.panel.wire import Json
from audiofx.session.slots import Slot, Slots, walk


class Cards:
    def __init__(self, stream: Stream, types: dict[str, type[Effect]]) -> None:
        """`types` are those of the catalog that the page has."""
        self._stream, self._types = stream, types
        self._warnings: dict[Effect, list[str]] = {}

    def describe(self, slots: Slots) -> list[Json]:
        known = self._warnings
        heard = [slot.effect for _, slot in walk(slots, heard=True)]
        self._warnings = {e: known[e] if e in known else self._warnings_of(e) for e in heard}
        return list(map(self._card, slots))

    def _card(self, slot: Slot) -> Json:
        effect, cls, stream = slot.effect, type(slot.effect), self._stream
        theirs = [self._warnings.get(inner.effect, []) for each in slot.branches for inner in each]
        own = [] if slot.bypassed else self._warnings.get(effect, [])
        card = {
            "id": slot.id,
            "type": effect.type,
            "bypass": slot.bypassed,
            "settings": schema.values(effect),
            "implied": _implied(effect, stream.sample_rate),
            "warnings": [text for text in own if not any(text in each for each in theirs)],
            "branches": [list(map(self._card, branch)) for branch in slot.branches] or None,
        }
        if cls is not self._types.get(effect.type):  # an equation has parameters of its own
            card |= schema.declaration(cls, stream.sample_rate, stream.engine.channels)
        return card

    def _warnings_of(self, effect: Effect) -> list[str]:
        # An impulse response that still plays may be gone from disk, which the plot says.
        with collect_warnings() as said, contextlib.suppress(AudiofxError):
            self._stream.engine.prepare([effect])
        return list(dict.fromkeys(said))


def _implied(effect: Effect, sample_rate: float) -> Json:
    """The Q that a bandwidth amounts to."""
    if type(effect).__module__ != "audiofx.effects.filters" or not vars(effect).get(
        "bandwidth_oct"
    ):
        return {}
    still = effect.held()
    freq_hz = getattr(still, schema.handles(type(still))[0]["frequency"])
    # Above half the sample rate the filter does nothing, and its Q is that of a low frequency.
    freq_hz = 1.0 if reaches_nyquist(freq_hz, sample_rate) else freq_hz
    with contextlib.suppress(AudiofxError):  # one that is switched off need not be playable
        return {"q": float(f"{width_as_q(still, freq_hz, sample_rate):.3g}")}  # type: ignore[arg-type]
    return {}
