"""Find outputs that feed an input digitally. Any gain in such a loop grows to full scale."""

import itertools
import re

from audiofx.live.devices import virtual
from audiofx.live.devices.catalog import Catalog
from audiofx.live.devices.device import Device, Server
from audiofx.live.devices.route import Endpoint, Route
from audiofx.live.status import Fault, Reason, UsageFault

_CARDS_OWN_MIX = re.compile(r"stereo ?mix|what u hear|wave out mix", re.IGNORECASE)


def find_loop(route: Route, catalog: Catalog, *, sidechain: bool = False) -> Fault | None:
    """The `sidechain` counts if the chain lets its sound through."""
    inputs = route.input, route.sidechain if sidechain else None
    for input, output in itertools.product(inputs, (route.output, route.headphones)):
        if input and output and _feeds(output, input, catalog):
            return UsageFault(
                f"{input.device.name} hears what is played on {output.device.name}, "
                "so the sound would go round and grow to full scale",
                Reason.LOOP,
                "choose another input or output from `audiofx devices`",
            )
    return None


def repeats_an_output(source: Device) -> bool:
    """Whether an input is no microphone, as far as the device itself tells."""
    named = _CARDS_OWN_MIX.search(source.name) or source.name.endswith("[Loopback]")
    return bool(
        source.monitor_of or source.id == virtual.SOURCE or virtual.cable_of(source) or named
    )


def _feeds(output: Endpoint, input: Endpoint, catalog: Catalog) -> bool:
    sink, source = catalog.behind(output.device, "output"), catalog.behind(input.device, "input")
    cable = virtual.cable_of(sink)
    if (sink.served and source.monitor_of == sink.id) or (
        cable and cable == virtual.cable_of(source)
    ):
        # Channel n comes back as channel n, and the others may carry other programs' sound.
        return len(output.channels) > 2 or min(input.channels) < 2
    if sink.served and source.served and catalog.server:
        return source.id in _reached_from(sink.id, catalog.server)
    if source.card != sink.card:
        return source.name == f"{sink.name} [Loopback]"
    # ALSA's loopback card joins its two devices crosswise.
    crossed = source.name.startswith("Loopback: PCM") and source.name != sink.name
    return crossed or bool(_CARDS_OWN_MIX.search(source.name))


def _reached_from(id: str, server: Server) -> set[str]:
    reached = {id}
    while further := {to for origin, to in server.flows if origin in reached} - reached:
        reached |= further
    return reached - {id}
