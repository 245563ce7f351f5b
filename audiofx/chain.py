"""A chain: effects in order."""

from __future__ import annotations

import importlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from audiofx.effects.base import Effect, flatten, needs_sidechain, walk, whole_signals
from audiofx.errors import UsageError

if TYPE_CHECKING:
    import numpy as np
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True, init=False)
class Chain:
    """An immutable, picklable list of effects. A chain inside a chain is spliced in."""

    effects: tuple[Effect, ...]
    description: str

    def __init__(self, effects: Iterable[Effect | Chain] = (), description: str = "") -> None:
        if not isinstance(description, str):
            raise UsageError("put a chain's effects in one list: Chain([Lowpass(800), Gain(-3)])")
        fields = self.__dict__
        fields["effects"], fields["description"] = flatten(effects), description

    def __iter__(self) -> Iterator[Effect]:
        return iter(self.effects)

    def __len__(self) -> int:
        return len(self.effects)

    def __getitem__(self, index: int) -> Effect:
        return self.effects[index]

    @property
    def listens(self) -> bool:
        """Whether it needs a sidechain."""
        return any(needs_sidechain(effect) for _, effect in walk(self.effects))

    @property
    def plays_sidechain(self) -> bool:
        """Whether the sidechain's own sound is in its output."""
        return any(effect.plays_sidechain for _, effect in walk(self.effects))

    def apply(
        self,
        audio: NDArray[Any],
        sample_rate: float,
        *,
        sidechain: NDArray[Any] | None = None,
        threads: int = 1,
    ) -> NDArray[Any]:
        """Process a whole signal. The result has its shape and type, and no latency.

        `sidechain` is the second input, for effects that listen to one: at the same rate, with
        any number of channels. If it is shorter, silence follows it. A long signal is shared
        among up to `threads` threads, as far as the chain allows.
        """
        result: NDArray[Any] = whole_signals()(self.effects, audio, sample_rate, sidechain, threads)
        return result

    def response(
        self, freqs_hz: ArrayLike, sample_rate: float, *, channel: int = 1
    ) -> NDArray[np.complex128]:
        """The complex response of the filters, gains and convolutions on one channel.

        Like `apply`, it has the latency removed. Dynamics, delay, chorus, saturation and reverb
        count as 1, and a parameter that moves has its value at the first frame.
        """
        from audiofx.design import response

        return response(self.effects, freqs_hz, sample_rate, channel)

    def plot(self, sample_rate: float = 44100) -> Figure:
        """The response as a matplotlib figure, which a notebook shows and `savefig` writes."""
        plots = importlib.import_module("audiofx.analysis.plots")  # a higher layer, and optional
        figure: Figure = plots.chain_figure(self, sample_rate)
        return figure
