"""What the canceller's design writes and its kernel reads.

Sound is cancelled a block at a time, and learnt from a hop at a time. The room's response is cut
into parts of one hop. Spectra are as in `dsp.spectra`.
"""

from audiofx.dsp.records import fields

BLOCKS = 4
"""In a hop."""

LAG = 64
"""The shortest way round the loop that it models, in frames. So much output may not exist yet."""

ALLPASSES = 10

SAFE = 0.25
"""The mean power gain that the guard leaves the loop. With the shift, it howls at about 1."""

EMPHASIS = 0.97
"""It learns from x[n] − 0.97·x[n−1], in which the bass of speech does not leak over the treble."""

SETTINGS = fields(floats="shift_hz wet")

# A stretch of bins that is judged as one, in groups.
BAND = fields("start end")

STATE = fields(
    "clock block hop parts microphones microphone_count bands band_count"
    " played"  # rings of the left and the right output, of one hop each
    " short_roots transform coarse window tilt angles"  # see `design`
    " work spectrum spare scores",  # scratch
    "rate seconds phase shift_hz gain doubt"
    " turn"  # the phase of the evidence's turning sums
    " unshifted",  # seconds for which the evidence still holds sound that was not shifted
    allpasses=("f8", ALLPASSES),
)

MICROPHONE = fields(
    "paths path_count"
    " heard cleaned"  # the block that is coming in, and the one that is going out
    " error echo bend"  # a hop of each, after the last sample of the hop before
    " error_bins tapered_bins"  # the error's spectrum, and the same through a window
    " noise average"  # the error's power in each bin, lately and over a longer time
    " sent"  # the same as `average`, after the gain
    " tapered_power"  # with a floor that hides what leaks from louder bins
    " share weight trust"  # for each bin; see `evidence` and `kalman`
    " apart learning alarmed retreating seed",
    "gain wanted_gain doubt"
    " curve drive"  # how soon the loudspeaker clips, and how hard it is driven
    " agreement echo_energy misfit scale lost"  # `trim`: the scale,
    " suspect proven"  # how badly the taps fit now, and how well they have for long, from 0 to 1
    " bend_energy overlap overlap_energy growth"  # the curve,
    " slope_energy slip"  # and the slip
    " loudest quietest hiss_size hiss"  # see `hiss`
    " credit"  # 0 while the evidence is not to be believed, else 1
    " level peak usual held onset steady"  # see `level`
    " caution",  # see `guard`
    shifter=("f8", 4 * ALLPASSES + 1),
)

# From the sum of the two loudspeakers, or from their difference, to one microphone.
PATH = fields(
    "found learning silent_for"
    " feed slope"  # rings of two hops and more: the clipped output, and its derivative by `curve`
    " short_feeds short_slopes filters long_feeds"  # spectra of each block, or of each part
    " taps energies"  # the room's response, and the energy of each part
    " variance"  # of the response's error, for each part and bin
    " still turning mirrored"  # see `evidence`
    " power forward colour short_colour summed"  # for each bin; see `kalman`
    " floors",  # for each group
    "profile",
)
