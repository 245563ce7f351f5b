"""An effect that is switched off is never designed, so it needs no file, extra or kernel."""

from audiofx.design.base import design
from audiofx.design.cascade import Cascade
from audiofx.effects.off import Off


@design.register
def _off(_effect: Off, _sample_rate: float) -> Cascade:
    return Cascade()
