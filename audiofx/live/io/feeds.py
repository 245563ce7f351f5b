"""What a stream plays besides its devices: a source, and a file or an array as the sidechain."""

import contextlib
import os
from collections.abc import Callable

from audiofx.live.audio.rings import Queue
from audiofx.live.io.source import Blocks, Feeder, Source, SourceArray, SourceFile
from audiofx.live.settings import Samples, Settings


class Feeds:
    """Files are opened at once, so that a bad one is refused before any device is."""

    def __init__(
        self,
        settings: Settings,
        probe: Callable[[int], Blocks] | None,
        fail: Callable[[str], None],
    ) -> None:
        """A `probe` makes a signal that takes the source's place."""
        self._probe, self._fail = probe, fail
        self._feeders: dict[str, Feeder] = {}
        with contextlib.ExitStack() as undo:
            self.source = _open(settings.audio, settings.loop)
            if self.source:
                undo.callback(self.source.close)
            self.sidechain = _open(settings.sidechain_audio, False)
            undo.pop_all()

    def tune(self, rate: int, channels: int) -> tuple[Queue | None, Queue | None]:
        """The queues of the source and of the sidechain. It may be called again until `start`."""
        source, side = self.source, self.sidechain
        if blocks := source.blocks(rate, channels) if source else self._probe and self._probe(rate):
            self._add("source", blocks, rate, channels)
        if side:
            self._add("sidechain", side.blocks(rate, side.channels), rate, side.channels)
        queues = {name: feeder.queue for name, feeder in self._feeders.items()}
        return queues.get("source"), queues.get("sidechain")

    def _add(self, name: str, blocks: Blocks, rate: int, channels: int) -> None:
        self._feeders[name] = Feeder(blocks, rate, channels, self._fail, name)

    def start(self) -> None:
        for feeder in self._feeders.values():
            feeder.start()

    def close(self, timeout_s: float) -> None:
        """A file whose reader does not come back in time, as from a silent pipe, stays open."""
        for name, source in (("source", self.source), ("sidechain", self.sidechain)):
            if (name not in self._feeders or self._feeders[name].stop(timeout_s)) and source:
                source.close()


def _open(audio: Samples | str | os.PathLike[str] | None, loop: bool) -> Source | None:
    if audio is None:
        return None
    return SourceArray(*audio, loop) if isinstance(audio, Samples) else SourceFile(audio, loop)
