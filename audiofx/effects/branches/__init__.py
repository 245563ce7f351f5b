"""Effects that hold chains, and add up what comes out of them."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

from audiofx.effects.base import Effect, Parameter, branches_of, declare, flatten, walk
from audiofx.errors import UsageError
from audiofx.limits import MAX_BRANCHES, MAX_DEPTH

_MOST_EFFECTS = 4096


def _branches(help: str) -> Any:
    return declare(Parameter("chains", help, example=((), ())))


@dataclass(frozen=True, repr=False)
class _Branched(Effect):
    def _check_together(self) -> None:
        given = vars(self)["branches"]
        if len(given) > MAX_BRANCHES:
            raise UsageError(f"there are {len(given)} branches; the most is {MAX_BRANCHES}")
        branches = []
        for number, branch in enumerate(given, 1):
            try:
                branches.append(flatten(branch))
            except UsageError as error:
                raise UsageError(f"branch {number}: {error}") from None
        vars(self)["branches"] = tuple(branches)
        for count, (path, effect) in enumerate(walk([self])):
            if count > _MOST_EFFECTS:
                raise UsageError(f"the branches hold more than {_MOST_EFFECTS} effects")
            if len(path) // 2 >= MAX_DEPTH and branches_of(effect):
                raise UsageError(f"parallel and multiband nest at most {MAX_DEPTH} deep")
            if self.channels and (outside := set(effect.channels or ()) - set(self.channels)):
                raise UsageError(
                    f"branch {path[1] + 1}, effect {path[2] + 1} works on channel {min(outside)}, "
                    f"but the branches get only channels {list(self.channels)}; "
                    "inside them, channels keep their numbers"
                )

    def held(self, **values: float) -> Self:
        if not any(effect.moving for _, effect in walk([self])):
            return self
        still: Any = {"branches": [[e.held() for e in branch] for branch in branches_of(self)]}
        return replace(self, **still)


@dataclass(frozen=True, repr=False)
class Parallel(_Branched):
    """Run chains side by side and add them up, in step; an empty one is the dry signal."""

    branches: Iterable[Effect | Iterable[Effect]] = _branches("the chains")


@dataclass(frozen=True, repr=False)
class Multiband(_Branched):
    """Split the signal into Linkwitz-Riley bands, run a chain on each, and add them up."""

    split_hz: Iterable[float] = declare(
        Parameter(
            "numbers",
            "the frequencies between the bands, rising",
            "Hz",
            1,
            384_000,
            usual=(20, 20_000),
            log=True,
            example=(1000.0,),
        )
    )
    branches: Iterable[Effect | Iterable[Effect]] = _branches("a chain for each band, low to high")

    def _check_together(self) -> None:
        splits, bands = list(self.split_hz), len(list(self.branches))
        for below, above in itertools.pairwise(splits):
            if below >= above:
                raise UsageError(f"split_hz must rise, but {above:g} follows {below:g}")
        if bands != len(splits) + 1:
            raise UsageError(
                f"split_hz makes {len(splits) + 1} bands, so it needs as many chains, not {bands}; "
                "an empty chain leaves its band as it is"
            )
        super()._check_together()
