"""What one page is told, many times a second. This is the page's own format, and may change."""

import time

from audiofx.effects import Effect
from audiofx.errors import AudiofxError, collect_warnings
from audiofx.panel import curves, schema
from audiofx.panel.cards import Cards
from audiofx.panel.editor import Editor
from audiofx.panel.signal import Signal
from audiofx.panel.spectrum import Analyser
from audiofx.panel.wire import Json, dumps
from audiofx.presets import builtin_names, to_toml
from audiofx.presets.catalog import own_presets
from audiofx.presets.tables import effect_types
from audiofx.session.state import State

_PATIENCE_S = 0.25  # a change that plays sooner gets no waiting card
_RESTING_FRAMES = 6  # the text of a long filter is too much for each step of a drag
_LISTING_FRAMES = 60
_ENDED = "it was asked to quit, or it reached the end of its source or its --duration"


class Frames:
    """The first frame has everything; later ones have only the signal, and what has changed."""

    def __init__(self, editor: Editor) -> None:
        self.number = 0
        self._editor = editor
        self._session, self._stream = editor.session, editor.session.stream
        self._signal = Signal(editor.session)
        self._basis: object = None
        self._state: State | None = None
        self._changed_at = 0
        self._presets: list[str | None] = []
        self._preparing: list[Json] = []
        self._moving: curves.Values = {}
        self._curves: curves.Curves | None = None

    def next(self, *, last: bool = False) -> str:
        self.number += 1
        frame: Json = {"number": self.number}
        # Before the state, so that an effect is never missing from both.
        if (preparing := self._arrivals()) != self._preparing:
            frame["preparing"] = self._preparing = preparing
        state, types = self._session.state, effect_types()
        # Another device can bring an engine of another rate or width, and an edit other types.
        if (basis := (self._stream.engine, types)) != self._basis:
            self._basis, self._state, self._cards = basis, None, Cards(self._stream, types)
            frame["catalog"] = self._catalog(types)
        frame["signal"] = signal = self._signal.read(state)
        is_new = state is not self._state
        if is_new or (
            self.number % _LISTING_FRAMES == 0 and self._session.presets != self._presets
        ):
            frame["state"] = self._describe(state)
        if is_new or signal["moving"] != self._moving:
            self._moving = signal["moving"]
            frame["curves"] = self._draw(state, self._moving)
        if is_new:
            self._state, self._changed_at = state, self.number
        if last or self.number == 1 or self.number == self._changed_at + _RESTING_FRAMES:
            frame["toml"] = _toml(state)
        if last:
            frame["stopped"] = self._stream.error or _ENDED
        return dumps(frame)

    def _catalog(self, types: dict[str, type[Effect]]) -> Json:
        rate = self._stream.sample_rate
        return {
            "effects": schema.catalog(types, rate, self._stream.engine.channels),
            "motions": schema.motions(),
            "built_in_presets": builtin_names(),
            "span_hz": curves.span_hz(rate),
            "spectrum_hz": curves.rounded(Analyser(rate).hz, 2),
            "sample_rate": rate,
        }

    def _describe(self, state: State) -> Json:
        described = self._editor.describe(state)
        self._presets = described["presets"]
        return described | {
            "effects": self._cards.describe(state.slots),
            "own_presets": {
                name: path.suffix.lower() == ".toml" for name, path in own_presets().items()
            },
            "file": {"preset": self._session.first_preset, "obstacle": self._editor.saver.obstacle},
            "has_extra": bool(self._session.extra),
            "loads": state.loads,
        }

    def _arrivals(self) -> list[Json]:
        return [
            {"id": slot.id, "type": slot.effect.type, "parent": parent, "branch": branch}
            for slot, parent, branch, since in self._session.arrivals
            if time.monotonic() - since > _PATIENCE_S
        ]

    def _draw(self, state: State, moving: curves.Values) -> Json:
        before, stream = self._state, self._stream
        if not before or (state.reloads, state.loads) != (before.reloads, before.loads):
            curves.forget()
        try:
            with collect_warnings():  # the cards have them
                if state is not before or not self._curves:
                    self._curves = curves.Curves(
                        state.slots, stream.sample_rate, stream.engine.channels
                    )
                return self._curves.at(moving)
        except AudiofxError as error:  # an impulse response that still plays is gone from disk
            self._curves = None
            return {"hz": [], "responses": [], "effects": {}, "extent_db": 0, "error": str(error)}


def _toml(state: State) -> Json:
    try:
        return {"revision": state.revision, "text": to_toml(state.whole_chain)}
    except AudiofxError as error:
        return {"revision": state.revision, "error": str(error)}
