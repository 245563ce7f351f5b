"""A Faust program, compiled through C++ in double precision, as an oracle and a peer."""

import ctypes
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

WRAPPER = """
#define FAUSTFLOAT double
#include <faust/dsp/dsp.h>
#include <faust/gui/UI.h>
#include <faust/gui/meta.h>
#include "effect.h"
static mydsp effect;
extern "C" void start(int rate) { effect.init(rate); }
extern "C" void run(int frames, double** in, double** out) { effect.compute(frames, in, out); }
"""


def compiled(source, rate, mode=(), flags=("-O1",)):
    """A function from planar float64 `audio` and `out` to a call, which starts from silence."""
    with tempfile.TemporaryDirectory() as folder:
        run = partial(subprocess.run, cwd=folder, check=True)
        Path(folder, "effect.dsp").write_text(f'import("stdfaust.lib");\n{source}')
        Path(folder, "effect.cpp").write_text(WRAPPER)
        run(["faust", "-double", *mode, "effect.dsp", "-o", "effect.h"])
        run(["g++", *flags, "-fPIC", "-c", "effect.cpp"])
        # Linked without the flags, or -ffast-math would flush subnormals in this whole process.
        run(["g++", "-shared", "effect.o", "-o", "effect.so", "-lm"])
        library = ctypes.CDLL(str(Path(folder, "effect.so")))

    def rows(planar):
        assert planar.dtype == np.float64 and planar.flags.c_contiguous
        return (ctypes.c_void_p * len(planar))(*(row.ctypes.data for row in planar))

    def bound(audio, out):
        library.start(rate)
        return partial(library.run, audio.shape[1], rows(audio), rows(out))

    return bound
