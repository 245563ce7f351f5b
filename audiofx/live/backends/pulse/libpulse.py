"""The part of libpulse that carries sound. pulsectl has only the part that controls the server."""

import ctypes
import functools
from typing import Any

CONTEXT_READY, STREAM_READY = 4, 2  # the states after these mean that it has failed or ended
NO_AUTOSPAWN = 1
FLOAT32LE = 5
DONT_MOVE, ADJUST_LATENCY, EARLY_REQUESTS = 0x200, 0x2000, 0x4000
SERVERS_CHOICE = 2**32 - 1


class SampleSpec(ctypes.Structure):
    _fields_ = (("format", ctypes.c_int), ("rate", ctypes.c_uint32), ("channels", ctypes.c_uint8))


class ChannelMap(ctypes.Structure):
    _fields_ = (("channels", ctypes.c_uint8), ("map", ctypes.c_int * 32))


class BufferSizes(ctypes.Structure):
    """`pa_buffer_attr`, in bytes."""

    _fields_ = tuple(
        (name, ctypes.c_uint32) for name in ("maxlength", "tlength", "prebuf", "minreq", "fragsize")
    )


_P, _TEXT, _INT = ctypes.c_void_p, ctypes.c_char_p, ctypes.c_int
_FUNCTIONS: dict[str, tuple[Any, ...]] = {  # the result, then the arguments
    "threaded_mainloop_new": (_P,),
    "threaded_mainloop_get_api": (_P, _P),
    "threaded_mainloop_start": (_INT, _P),
    **{f"threaded_mainloop_{verb}": (None, _P) for verb in ("lock", "unlock", "stop", "free")},
    "context_new": (_P, _P, _TEXT),
    "context_connect": (_INT, _P, _TEXT, _INT, _P),
    "context_get_state": (_INT, _P),
    "context_errno": (_INT, _P),
    "context_disconnect": (None, _P),
    "context_suspend_sink_by_name": (_P, _P, _TEXT, _INT, _P, _P),
    "context_kill_client": (_P, _P, ctypes.c_uint32, _P, _P),
    "context_unref": (None, _P),
    "strerror": (_TEXT, _INT),
    "proplist_from_string": (_P, _TEXT),
    "proplist_free": (None, _P),
    "channel_map_parse": (_P, _P, _TEXT),
    "stream_new_with_proplist": (_P, _P, _TEXT, _P, _P, _P),
    "stream_connect_record": (_INT, _P, _TEXT, _P, _INT),
    "stream_connect_playback": (_INT, _P, _TEXT, _P, _INT, _P, _P),
    "stream_get_state": (_INT, _P),
    "stream_get_device_name": (_TEXT, _P),
    **{f"stream_set_{on}_callback": (None, _P, _P, _P) for on in ("read", "write", "underflow")},
    "stream_set_buffer_attr": (_P, _P, _P, _P, _P),
    "stream_flush": (_P, _P, _P, _P),
    "stream_cork": (_P, _P, _INT, _P, _P),
    "stream_disconnect": (_INT, _P),
    "stream_unref": (None, _P),
    "operation_unref": (None, _P),
}


@functools.cache
def library() -> Any:
    """Its calls keep the GIL. None of them waits for the server, and waiting for the GIL with the
    main loop locked would hold up the sound.
    """
    pulse = ctypes.PyDLL("libpulse.so.0")
    for name, (result, *arguments) in _FUNCTIONS.items():
        function = getattr(pulse, f"pa_{name}")
        function.restype, function.argtypes = result, arguments
    return pulse


def address(name: str) -> int:
    return ctypes.cast(getattr(library(), f"pa_{name}"), _P).value or 0
