"""An automatic gain for speech."""

from dataclasses import dataclass

from audiofx.effects.base import Effect, number


@dataclass(frozen=True, repr=False)
class Leveller(Effect):
    """Bring speech to a loudness, and hold the gain through pauses and noise."""

    target_lufs: float = number("loudness to reach", "LUFS", -60, 0, -18.0, usual=(-36, -10))
    max_gain_db: float = number("most that it turns up", "dB", 0, 60, 30.0, usual=(0, 40))
    pause_db: float = number(
        "how far a pause lies under the gain of speech", "dB", 0, 24, 0.0, usual=(0, 12)
    )
