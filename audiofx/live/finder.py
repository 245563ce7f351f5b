"""The earlier home of `Choice`."""

from audiofx.live.devices.selection import Choice

__all__ = ["Choice"]
