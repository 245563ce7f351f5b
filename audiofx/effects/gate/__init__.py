"""A noise gate with hysteresis."""

from dataclasses import dataclass

from audiofx.effects.base import Effect, number
from audiofx.effects.fields import attack_field, release_field, sidechain_field, threshold_field


@dataclass(frozen=True, repr=False)
class Gate(Effect):
    """Silence what is below a threshold."""

    threshold_db: float = threshold_field("peak level that opens it; it closes 6 dB lower", -45.0)
    attack_ms: float = attack_field("time to open by 63%", 1.0)
    hold_ms: float = number(
        "wait before closing, 10 ms at the least", "ms", 0, 10_000, 50.0, usual=(0, 500)
    )
    release_ms: float = release_field("time to close by 63%", 100.0)
    range_db: float = number(
        "attenuation when closed; 80 and -80 mean the same",
        "dB",
        -200,
        200,
        -80.0,
        usual=(-100, 0),
        mutes=True,
    )
    sidechain: bool = sidechain_field()

    @property
    def listens(self) -> bool:
        return self.sidechain
