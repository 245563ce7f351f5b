"""The second input as a source of sound."""

from dataclasses import dataclass

from audiofx.effects.base import Effect


@dataclass(frozen=True, repr=False)
class Sidechain(Effect):
    """Replace the signal with the sidechain; in a branch of `parallel`, that mixes it in."""

    listens = True
    plays_sidechain = True
