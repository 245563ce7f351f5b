"""An effect that a preset keeps, switched off: `enabled = false`."""

from collections.abc import Iterable
from dataclasses import dataclass

from audiofx.effects.base import EFFECT_TYPES, Effect


@dataclass(frozen=True, repr=False)
class Off(Effect):
    """Holds an effect's place in a chain, and passes the signal as it is."""

    effect: Effect

    def __repr__(self) -> str:
        return f"Off({self.effect!r})"


del EFFECT_TYPES[Off.type]  # it is written as a key of the effect that it holds


def switched_on(effects: Iterable[Effect]) -> list[Effect]:
    return [effect for effect in effects if not isinstance(effect, Off)]
