"""What the echo canceller's design writes and its kernel reads. Spectra are as in `dsp.spectra`."""

from audiofx.dsp.records import fields

OVERLAP = 4
"""Hops in a frame. One more is the time for the work on it."""

KNEES = (0.5, 0.32, 0.2, 0.125, 0.08, 0.05, 0.03)
"""The amplitudes at which a loudspeaker's curve may bend."""

BENDS = len(KNEES) + 1
"""The last is the curve's lopsidedness."""

BEND_TAPS = 6
"""Of the room's response, by which the bends are judged."""

UNKNOWNS = 1 + BENDS
"""What `loudspeaker` learns: the volume, and the bends."""

SUMS = UNKNOWNS * (UNKNOWNS + 1) + 2
"""Vectors in `sums`: each unknown against each and against the error, then two for `drift`."""

BANDS = 16
"""One vector of them."""

POWERS, FEATURES, CUES, UNITS = 7, 15, 4, 24
"""See `features` and `network`."""

ADVICE = CUES + 2
"""For each band: a weight for each cue, a bias, and how far to trust the predicted echo."""

LAYERS = {
    "place": (UNITS, BANDS),
    "first": (UNITS, FEATURES),
    "across": (UNITS, 4 * UNITS + 1),
    "inward": (3 * UNITS, UNITS + 1),
    "onward": (3 * UNITS, UNITS + 1),
    "last": (ADVICE, 2 * UNITS + 1),
}
"""The network's weights, in the order of their file. A column more than the inputs is a bias."""

SETTINGS = fields(floats="floor")

# A vector of neighbouring bins. Each address is that of a row of complex vectors.
FILTER = fields(
    "taps side_taps"  # for the loudspeakers' mean, and for their difference
    " feeds response change trend covariance"  # see `kalman`
    " bent bends"  # whether it takes part in `loudspeaker`, and the bends' last frames
    " first_band last_band"
)

STATE = fields(
    "clock hop bins groups microphones microphone_count"
    " frame_end step due"  # the frame at work, its next step, and when in the hop each is due
    " left right played_mask mask"  # rings of the sidechain; a mask is a ring's length less one
    " silent_for mono_for"  # frames since the sidechain last sounded, and last had two sides
    " sounding stereo"  # whether that was within its rings, when the frame began
    " transform window angles bent_bins"
    " search_bins search_size search_transform lags probes energies usual"  # see `search`
    " band_shares band_scales"  # each band's share of each bin, and one over their sum
    " work sides spectrum column powers layers advice " + " ".join(LAYERS),  # scratch
    "rate seconds floor removed_db",
)

MICROPHONE = fields(
    "differs apart"  # from the first microphone: by now, and when the frame began
    " found stereo learning filters"
    " heard removed"  # rings
    " heard_bins echo_bins error_bins mid side bend_bins"  # spectra
    " error_phases"  # see `control`
    " doubt noise"  # for each bin; see `kalman`
    " sums"  # for `loudspeaker` and `drift`
    " correlations strengths heard_probe energies usual"  # see `search`
    " tail cues features history"  # see `features`
    " memory",  # the network's
    "delay peak candidate score present"  # see `search`
    " age proof steady astray explained lost played_level prior first_prior"  # see `control`
    " drift slip delay_variance shared_variance drift_variance"  # see `drift`
    " scale played_energy"  # see `loudspeaker`
    " loudest_echo loudest_feed"  # see `features`
    " heard_energy left_energy",  # for the reading
    bends=("f8", BENDS),
    overlaps=("f8", BENDS),
    shares=("f8", BENDS),
    information=("f8", UNKNOWNS * UNKNOWNS),
)
