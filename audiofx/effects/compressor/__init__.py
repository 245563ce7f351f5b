"""A compressor with a soft knee."""

from dataclasses import dataclass

from audiofx.effects.base import Effect, number
from audiofx.effects.fields import attack_field, release_field, sidechain_field, threshold_field


@dataclass(frozen=True, repr=False)
class Compressor(Effect):
    """Turn down what is above a threshold, on all its channels alike."""

    threshold_db: float = threshold_field("peak level where compression starts", -18.0)
    ratio: float = number("dB in for each dB out", "", 1, 1000, 4.0, usual=(1, 20), log=True)
    attack_ms: float = attack_field("time to 63% of a deeper reduction", 5.0)
    release_ms: float = release_field("time to give back 63% of the reduction", 100.0)
    knee_db: float = number("width of the bend at the threshold", "dB", 0, 48, 6.0, usual=(0, 24))
    makeup_db: float = number("gain afterwards", "dB", -60, 60, 0.0, usual=(0, 24))
    sidechain: bool = sidechain_field()

    @property
    def listens(self) -> bool:
        return self.sidechain
