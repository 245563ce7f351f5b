"""A canceller of the loudspeakers' echo.

    sidechain ──► delay ──► distortion ──► the room ──┐
                                                      ▼
    microphone ─────────────────────────────────────► − ──► suppression ──►

It works on short spectra. `search` finds the delay and `drift` follows it, `loudspeaker` learns
the distortion, `kalman` learns the room, and `suppress` turns down the echo that is left.
"""

from dataclasses import dataclass

from audiofx.effects.base import Effect, number


@dataclass(frozen=True, repr=False)
class EchoCancel(Effect):
    """Remove the loudspeakers' sound from a microphone. The sidechain is what they play."""

    listens = True

    suppression_db: float = number(
        "the most that the echo left after subtraction is turned down; 0 only subtracts",
        "dB",
        0,
        100,
        60.0,
        usual=(0, 60),
    )
