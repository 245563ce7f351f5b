"""`audiofx devices`."""

import dataclasses
import json

from audiofx.cli.messages import plain
from audiofx.cli.options import Json


def devices(as_json: Json = False) -> None:
    """List the audio devices."""
    from audiofx.live import portaudio, route

    found = portaudio.devices()
    if not found:
        raise route.no_device("audio")
    defaults = {kind: portaudio.default_indices(kind)[:1] for kind in ("input", "output")}
    roles = [[kind for kind in defaults if device.index in defaults[kind]] for device in found]
    if as_json:
        rows = [
            dataclasses.asdict(device) | {f"default_{kind}": kind in role for kind in defaults}
            for device, role in zip(found, roles, strict=True)
        ]
        print(json.dumps(rows, indent=2))
        return
    print(f"{'#':>3} {'in':>4} {'out':>4} {'Hz':>7}  device")
    for device, role in zip(found, roles, strict=True):
        mark = f"  [default {' and '.join(role)}]" if role else ""
        numbers = f"{device.index:3} {device.input_channels:4} {device.output_channels:4}"
        print(f"{numbers} {device.sample_rate:7}  {plain(str(device))}{mark}")
