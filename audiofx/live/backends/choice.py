"""Which back end serves each endpoint of a route, and at which rate the chain runs."""

from collections.abc import Sequence

from audiofx.errors import UsageError
from audiofx.live.backends.base import Backend
from audiofx.live.devices.device import Role
from audiofx.live.devices.route import USUAL_RATE, Route


def choose_backends(route: Route, backends: Sequence[Backend]) -> dict[Role, Backend]:
    """As few as will do, since two back ends cannot share a stream. Of equals, the first."""
    chosen: dict[Role, Backend] = {}
    while left := [endpoint for endpoint in route.endpoints if endpoint.role not in chosen]:
        best: dict[Role, Backend] = {}
        for backend in backends:
            if len(best) < len(left):
                reached = {each.role: backend for each in left if backend.reaches(each.device)}
                best = max(best, reached, key=len)
        if not best:
            raise UsageError(f"{left[0].device} cannot be opened on this system")
        chosen |= best
    return chosen


def choose_rate(route: Route, backends: Sequence[Backend], wanted: int | None) -> int:
    """`wanted`, 44.1 kHz, or one of the devices' own. One that the input takes too goes first.

    A device that would resample gets its own rate, unless that is so low, as a headset's is in a
    call, that it would refuse filters in the treble.
    """
    chosen, main = choose_backends(route, backends), route.main
    ends = [main, route.input] if route.input else [main]
    own = [chosen[endpoint.role].own_rate(endpoint.device) for endpoint in ends]
    if main.device.converts:
        return wanted or max(own[0], USUAL_RATE)
    rates = [wanted] if wanted else [USUAL_RATE, *own]
    possible = [rate for rate in rates if chosen[main.role].takes_rate(main, rate)]
    if wanted and not possible:
        raise UsageError(
            f"{main.device} refuses {wanted} Hz; its own rate is {own[0]} Hz, "
            "which is used if you give none"
        )
    shared = (rate for rate in possible if chosen[ends[-1].role].takes_rate(ends[-1], rate))
    return next(shared, possible[0] if possible else own[0])
