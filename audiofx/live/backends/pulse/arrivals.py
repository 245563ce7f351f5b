"""Where a new stream will play, before PipeWire has linked it.

PipeWire tells of a stream some milliseconds before it plays. That is time enough to move it, but
a move would also replace the device that the user once chose for its program. Only WirePlumber's
files know of such choices.
"""

import contextlib
import os
from pathlib import Path
from typing import Any

from audiofx.live.devices.device import Device, Server
from audiofx.live.devices.virtual import is_internal

_STATE_FILES = "restore-stream", "stream-properties"  # of versions 0.4 and 0.5


def is_bound_for(default: Device, stream: Any, server: Server) -> bool:
    """Whether it is sure to be linked to the default output."""
    if target := stream.proplist.get("target.object") or stream.proplist.get("node.target"):
        return target in (default.id, str(default.serial))
    outputs = (each for each in server.devices if each.output_channels)
    others = [each.id for each in outputs if each != default and not is_internal(each)]
    if not others:
        return True
    remembered = _remembered()
    return bool(remembered) and not any(id in remembered for id in others)


def _remembered() -> str:
    """All but the lines about devices and recordings. Empty if there is nothing to read."""
    home = os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state"
    lines = []
    for name in _STATE_FILES:
        with contextlib.suppress(OSError):
            lines += Path(home, "wireplumber", name).read_text(errors="replace").splitlines()
    return "\n".join(line for line in lines if not line.startswith(("Audio/", "Input/")))
