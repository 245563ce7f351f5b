"""What an x86-64 CPU can do, as glibc found it at the start. Asking LLVM takes longer to load."""

import ctypes
import functools
import sys

# The leaves in the order of <sys/platform/x86.h>, and the registers of each.
_LEAF_1, _LEAF_7, _LEAF_80000001, _LEAF_7_1 = 0, 1, 2, 6
_EAX, _EBX, _ECX = range(3)
# The bit of each feature that `target` asks about, by LLVM's name for it.
_BITS = {
    (_LEAF_1, _ECX): {
        "sse3": 0,
        "ssse3": 9,
        "fma": 12,
        "cx16": 13,
        "sse4.1": 19,
        "sse4.2": 20,
        "movbe": 22,
        "popcnt": 23,
        "avx": 28,
        "f16c": 29,
    },
    (_LEAF_7, _EBX): {
        "bmi": 3,
        "avx2": 5,
        "bmi2": 8,
        "avx512f": 16,
        "avx512dq": 17,
        "avx512ifma": 21,
        "avx512cd": 28,
        "avx512bw": 30,
        "avx512vl": 31,
    },
    (_LEAF_7, _ECX): {
        "avx512vbmi": 1,
        "avx512vbmi2": 6,
        "gfni": 8,
        "avx512vnni": 11,
        "avx512bitalg": 12,
        "avx512vpopcntdq": 14,
    },
    (_LEAF_7_1, _EAX): {"avx512bf16": 5},
    (_LEAF_80000001, _ECX): {"sahf": 0, "lzcnt": 5, "sse4a": 6},
}


@functools.cache
def features() -> str:
    """Those that the CPU has and the system allows, as "+a,+b". Empty short of glibc 2.33."""
    if sys.platform != "linux" or sys.maxsize < 2**32:
        return ""
    leaf_at = getattr(ctypes.CDLL(None), "__x86_get_cpuid_feature_leaf", None)
    if leaf_at is None:
        return ""
    leaf_at.restype = ctypes.POINTER(ctypes.c_uint32)  # four registers as read, then as usable
    return ",".join(
        f"+{name}"
        for (leaf, register), bits in _BITS.items()
        for name, bit in bits.items()
        if leaf_at(leaf)[4 + register] >> bit & 1
    )
