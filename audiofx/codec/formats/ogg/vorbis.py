"""How many frames a Vorbis packet holds, without a decoder (Vorbis I, sections 4.2 and 4.3)."""

MAGIC = b"\1vorbis"

_MODE_BITS, _COUNT_BITS, _MAX_MODES = 41, 6, 64
SETUP_TAIL_BYTES = _MODE_BITS * _MAX_MODES // 8 + 2


class Counter:
    """Takes a stream's packets in order."""

    def __init__(self, head: bytes, setup_tail: bytes) -> None:
        long, short = divmod(int.from_bytes(head[28:29]), 16)
        self._sizes = [2 ** (long if is_long else short) for is_long in _modes(setup_tail)]
        self._mask = 2 ** (len(self._sizes) - 1).bit_length() - 1
        self._previous = 0

    def __call__(self, packet: bytes) -> int:
        """Each gives the audio from the middle of the last block to the middle of its own."""
        mode = packet[0] >> 1 & self._mask
        if packet[0] & 1 or mode >= len(self._sizes):
            return 0
        previous, self._previous = self._previous, self._sizes[mode]
        return previous and (previous + self._previous) // 4


def _modes(setup_tail: bytes) -> list[int]:
    """Whether each mode's blocks are long. Read from the end, that needs none of the codebooks.

    The header ends with the count of modes, the modes, and one set bit. A mode is its flag, 32
    zeros, and a mapping's number.
    """
    bits = int.from_bytes(setup_tail, "little")
    at, flags, found = bits.bit_length() - 1, list[int](), list[int]()
    while (at := at - _MODE_BITS) >= _COUNT_BITS and not bits >> at + 1 & 0xFFFFFFFF:
        flags.insert(0, bits >> at & 1)
        if bits >> at - _COUNT_BITS & _MAX_MODES - 1 == len(flags) - 1:
            found = [*flags]
    return found
