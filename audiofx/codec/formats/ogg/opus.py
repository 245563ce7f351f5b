"""What Opus's header and packets say without a decoder (RFC 6716, RFC 7845)."""

MAGIC = b"OpusHead"
RATE = 48_000
"""Opus counts frames at this rate, whatever the audio's."""

_PACKET, _LOOKAHEAD = 960, 312
_FRAMES = (480, 960, 1920, 2880) * 3 + (480, 960) * 2 + (120, 240, 480, 960) * 4


def channels(head: bytes) -> int:
    return int.from_bytes(head[9:10]) if head.startswith(MAGIC) else 0


def has_speakers(head: bytes) -> bool:
    """Mapping families beyond 1 are ambisonic or unassigned, and have no order to undo."""
    return head[18:19] <= b"\1"


def packet_frames(packet: bytes) -> int:
    """From a packet's first two bytes."""
    count = (1, 2, 2, int.from_bytes(packet[1:2]) & 0x3F)[packet[0] & 3]
    return count * _FRAMES[packet[0] >> 3]


def padding(frames: int, sample_rate: int) -> int:
    """The frames of silence that fill the last packet.

    libsndfile would shorten that packet, and the change of size garbles the last 5 ms.
    """
    scale = RATE // sample_rate
    return -(frames * scale + _LOOKAHEAD) % _PACKET // scale if frames else 0
