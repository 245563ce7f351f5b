"""The CPU that kernels are compiled for.

That is the usual kind that this CPU belongs to, so that code compiled elsewhere serves it. A CPU of
no usual kind is its own target, and numba's variables can name another.
"""

import functools
import os
import re
from typing import Any, NamedTuple

from audiofx.native import cpuid


class Cpu(NamedTuple):
    """As LLVM spells them."""

    name: str
    features: str


def _kind(name: str, features: str) -> Cpu:
    return Cpu(name, ",".join(f"+{feature}" for feature in features.split()))


# A name implies instructions. Each kind lists all those that LLVM uses unasked, and a CPU must
# have every one: a virtual machine may hide some.
_AVX2 = "avx avx2 bmi bmi2 cx16 f16c fma lzcnt movbe popcnt sahf sse3 sse4.1 sse4.2 ssse3"
_AVX512 = f"{_AVX2} avx512bw avx512cd avx512dq avx512f avx512vl avx512vnni"
_ZEN4 = "avx512bf16 avx512bitalg avx512ifma avx512vbmi avx512vbmi2 avx512vpopcntdq gfni sse4a"
# The first that fits is taken, and only AMD's CPUs have sse4a. Zen 3 is tuned as Zen 2 on purpose:
# for later ones, LLVM unrolls a recursion until its state spills out of AVX2's sixteen registers,
# and a cascade takes half as long again.
_USUAL = {
    "x86_64": (
        _kind("znver4", f"{_AVX512} {_ZEN4}"),
        _kind("cascadelake", _AVX512),
        _kind("znver2", f"{_AVX2} sse4a"),
        _kind("skylake", _AVX2),
    ),
    "aarch64": (Cpu("generic", ""),),
    "arm64": (Cpu("apple-m1", ""),),  # only macOS calls it that
}


def triple() -> str:
    """The architecture and the operating system, as LLVM spells them, without macOS's version."""
    if cpuid.features():
        return "x86_64-unknown-linux-gnu"
    return re.sub(r"(?<=darwin)[\d.]+", "", str(_llvm().get_process_triple()))


def _llvm() -> Any:
    """Loaded only when it is needed, which on a usual Linux PC it is not."""
    import llvmlite.binding

    return llvmlite.binding


def usual_cpus() -> tuple[Cpu, ...]:
    """The kinds that a wheel built on this platform holds code for."""
    return _USUAL.get(triple().partition("-")[0], ())


def cpu() -> Cpu:
    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if not name and features is None and (usual := _usual_kind(cpuid.features())):
        return usual
    if features is None:
        features = "" if name == "generic" else _host_features()
    if name:
        return Cpu(name, features)
    return _usual_kind(features) or Cpu(_llvm().get_host_cpu_name(), features)


def _usual_kind(features: str) -> Cpu | None:
    has = {"", *features.split(",")}
    return next((kind for kind in usual_cpus() if has.issuperset(kind.features.split(","))), None)


@functools.cache
def _host_features() -> str:
    try:
        return str(_llvm().get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM cannot list them on every system
        return ""


def numba_settings(chosen: Cpu | None = None) -> dict[str, str]:
    """The only numba variables that a compile process sees."""
    name, features = chosen or cpu()
    # numba would optimise each function again for every caller above it; `build` does it once.
    return {"NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": features, "NUMBA_OPT": "0"}


def machine(chosen: Cpu | None = None) -> Any:
    llvm = _llvm()
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(triple())
    name, features = chosen or cpu()
    # The relocation models that LLVM's JIT linker needs on each architecture.
    reloc = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(
        cpu=name, features=features, opt=3, reloc=reloc, codemodel="jitdefault", jit=True
    )
