"""An effect that a preset keeps, switched off: `enabled = false`."""

from collections.abc import Iterable
from dataclasses import dataclass

from audiofx.effects.base import Effect


@dataclass(frozen=True, repr=False)
class Off(Effect, listed=False):  # it is written as a key of the effect that it holds
    """Holds an effect's place in a chain, and passes the signal as it is."""

    effect: Effect

    def __repr__(self) -> str:
        return f"Off({self.effect!r})"


def switched_on(effects: Iterable[Effect]) -> list[Effect]:
    return [effect for effect in effects if not isinstance(effect, Off)]
