"""`audiofx devices`."""

import json

from audiofx.cli.messages import note, plain
from audiofx.cli.options import Json

_FIELDS = "index", "name", "host_api", "input_channels", "output_channels", "sample_rate"


def devices(as_json: Json = False) -> None:
    """List the audio devices."""
    from audiofx.live.backends.local import LocalSystem
    from audiofx.live.devices import catalog
    from audiofx.live.devices.device import KINDS

    known = LocalSystem().catalog()
    found = list(filter(known.is_listed, (*known.hosted, *known.served)))
    if not found:
        raise catalog.no_device("audio")
    defaults = {kind: known.defaults(kind)[:1] for kind in KINDS}
    roles = [[kind for kind in defaults if device in defaults[kind]] for device in found]
    if as_json:
        rows = [
            {field: getattr(device, field) for field in _FIELDS}
            | {f"default_{kind}": kind in role for kind in defaults}
            for device, role in zip(found, roles, strict=True)
        ]
        print(json.dumps(rows, indent=2))
        return
    print(f"{'#':>3} {'in':>4} {'out':>4} {'Hz':>7}  device")
    for device, role in zip(found, roles, strict=True):
        mark = f"  [default {' and '.join(role)}]" if role else ""
        numbers = f"{device.index:3} {device.input_channels:4} {device.output_channels:4}"
        print(f"{numbers} {device.sample_rate:7}  {plain(str(device))}{mark}")
    if catalog.asio_is_off():
        note(catalog.ASIO_NOTE)
