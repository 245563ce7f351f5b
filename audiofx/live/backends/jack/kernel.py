"""JACK's notice of a port. `native.load` compiles this module; nothing imports it.

It is native because the server waits for it, while Python may be busy or ending.
"""

from audiofx.native.toolkit import export, i64


@export
def port_changed(_port: int, registered: int, removals: int) -> int:
    i64(removals)[0] += (registered & 0xFFFFFFFF) == 0  # the flag is 32 bits wide
    return 0
