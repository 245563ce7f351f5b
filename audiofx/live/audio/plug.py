"""What joins one host to the callback: its gate, its outputs, and the streams beside it."""

import time
from collections.abc import Sequence

import numpy as np

from audiofx import native
from audiofx.dsp.memory import Memory
from audiofx.live.audio.records import CHUNK, IN_USE, OPEN, SHUT, Link, Socket, State
from audiofx.live.audio.rings import KERNELS
from audiofx.live.audio.speakers import Layout


def links(memory: Memory, layout: Layout, outputs: int, positions: Sequence[str] = ()) -> int:
    """The address of the table that takes the chain's channels to so many outputs."""
    matrix = layout.routing(outputs, positions) if outputs else np.empty((0, 0))
    rows = [(origin, target, matrix[origin, target]) for origin, target in np.argwhere(matrix)]
    return memory.copy([*rows, (0, 0, 0.0)], Link.dtype)


class Plug:
    """The callback's user data for one host. While it is shut, that host gets silence.

    The host's output has the channels of the virtual microphone, if any, and then the speakers'.
    If it has only the former, `copy_to` can take the speakers' sound elsewhere, in stereo.
    """

    def __init__(
        self,
        state: State,
        layout: Layout,
        microphone_channels: int,
        speaker_channels: int,
        positions: Sequence[str] = (),
    ) -> None:
        self.channels = microphone_channels + speaker_channels
        self.speaker_channels = speaker_channels or 2
        self._memory, self._socket = Memory(), Socket()
        self._replace_if = native.load(KERNELS).function("replace_if", 3)
        socket = self._socket
        socket.gate, socket.state, socket.channels = SHUT, state.address, self.channels
        socket.microphone_channels, socket.has_speaker = microphone_channels, speaker_channels > 0
        socket.speaker_channels = self.speaker_channels
        socket.speakers = self._memory.copy(np.zeros(CHUNK * self.speaker_channels), np.float32)
        socket.to_speakers = links(self._memory, layout, self.speaker_channels, positions)
        socket.to_virtual_mic = links(self._memory, layout, microphone_channels)
        self.address = socket.address

    def copy_to(self, function: int, user_data: int) -> None:
        """Before the host starts: also hand the speakers' blocks to an input callback."""
        socket = self._socket
        socket.monitor_function, socket.monitor, socket.has_speaker = function, user_data, True

    def listen_to(self, prepare: int, read: int, bridge: int, delay: int) -> None:
        """Before it opens: take the sidechain from a bridge, through these two functions of it.

        `delay` is the address of the seconds by which it may come late.
        """
        socket = self._socket
        socket.prepare_sidechain, socket.read_sidechain, socket.sidechain = prepare, read, bridge
        socket.sidechain_delay = delay

    def note_input_delay(self, delay: int) -> None:
        """Before it opens: the same address for a bridge that brings the input."""
        self._socket.input_delay = delay

    def open(self) -> None:
        self._replace_if(self.address, SHUT, OPEN)

    def shut(self) -> None:
        """Return once no call is under way."""
        while self._replace_if(self.address, OPEN, SHUT) == IN_USE:
            time.sleep(0.0002)
