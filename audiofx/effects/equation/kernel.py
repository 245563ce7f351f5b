"""Linear equations of any order, term by term as they are written."""

from audiofx.dsp.maths import settle
from audiofx.effects.equation.records import SEQUENCE, STATE, TERM
from audiofx.native.toolkit import advance, export, f64, view_as

_state, _sequence, _term = map(view_as, (STATE, SEQUENCE, TERM))
_SEQUENCE_SIZE, _TERM_SIZE = SEQUENCE.itemsize, TERM.itemsize


@export
def process(
    settings: int, state: int, audio: int, frames: int, channels: int, _scratch: int
) -> int:
    s, weights = _state(state), f64(settings)
    sequences, count, terms, first_frame = s.sequences, s.count, s.terms, s.frame
    output = _sequence(sequences + s.output * _SEQUENCE_SIZE)
    for c in range(channels):
        rings, samples = advance(f64(s.rings), c * s.size), advance(f64(audio), c)
        for n in range(frames):
            now, total, k = first_frame + n, samples[n * channels], 0
            for i in range(count):
                own = _sequence(sequences + i * _SEQUENCE_SIZE)
                while k < own.end_of_terms:
                    term = _term(terms + k * _TERM_SIZE)
                    total += weights[k] * rings[term.start + ((now - term.delay) & term.mask)]
                    k += 1
                rings[own.start + (now & own.mask)], total = settle(total), 0.0
            samples[n * channels] = rings[output.start + (now & output.mask)]
    s.frame += frames
    return 0
