"""Telling the user that kernels are being compiled, and for how much longer."""

import sys
import time
from collections.abc import Sequence

from audiofx.native import sources

_START_S, _S_A_KB, _USED_OF_A_LIBRARY = 1.0, 0.35, 0.1  # fitted on a Zen 3 core
_WORTH_TELLING_S = 5.0


def seconds_for(module: str) -> float:
    """Roughly how long it takes to compile."""
    kilobytes = 0.0
    for name, source in sources.closure(module).items():
        if b"native.toolkit import" in source and not name.startswith("audiofx.native"):
            is_library = name.rpartition(".")[0] == "audiofx.dsp" and name != "audiofx.dsp.fft"
            kilobytes += len(source) / 1000 * (_USED_OF_A_LIBRARY if is_library else 1)
    return _START_S + _S_A_KB * kilobytes


class Progress:
    """One line at the start, and for a long wait another every few seconds."""

    def __init__(self, modules: Sequence[str], cores: int) -> None:
        self._seconds = {module: seconds_for(module) for module in modules}
        self._cores = cores
        self._began = self._told = time.monotonic()
        self._long = self._expected(modules) > _WORTH_TELLING_S
        names = ", ".join(dict.fromkeys(map(_short_name, modules)))
        wait = f"; about {self._expected(modules):.0f} s" * self._long
        _say(f"compiling {names} (first use only{wait})...")

    def show(self, done: Sequence[str]) -> None:
        now = time.monotonic()
        if not self._long or now - self._told < _WORTH_TELLING_S:
            return
        self._told, spent = now, now - self._began
        left = self._expected([*self._seconds]) - spent
        if left < 1:  # the machine is slower or busier than expected, so go by its own pace
            share = sum(map(self._seconds.__getitem__, done)) / sum(self._seconds.values())
            left = share and spent * (1 - share) / share
        wait = f"about {left:.0f} s more" if left >= 1 else f"{spent:.0f} s so far"
        _say(f"compiled {len(done)} of {len(self._seconds)}; {wait}")

    def _expected(self, modules: Sequence[str]) -> float:
        seconds = [self._seconds[module] for module in modules]
        return max([sum(seconds) / self._cores, *seconds])


def _short_name(module: str) -> str:
    """The part's own name: `reverb` for `audiofx.effects.reverb.kernel`."""
    _, package, *rest = module.split(".")
    return rest[0] if package in ("effects", "dsp") else package


def _say(text: str) -> None:
    if sys.stderr:  # a windowed program has none
        print(f"audiofx: {text}", file=sys.stderr, flush=True)
