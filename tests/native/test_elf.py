"""Linking without LLVM. gcc makes the objects, and LLVM's own linker is the oracle."""

import subprocess

import numpy as np
import pytest

import audiofx as fx
from audiofx.native import cache, cpuid, elf, loader, prebuild
from tests.native.probes import python
from tests.signals import noise

pytestmark = pytest.mark.skipif(not cpuid.features(), reason="needs glibc on x86-64")


def object_of(source, tmp_path, model="large"):
    options = ["-O1", "-fno-pic", "-fno-asynchronous-unwind-tables", f"-mcmodel={model}"]
    subprocess.run(
        ["gcc", *options, "-c", "-xc", "-", "-o", tmp_path / "o"],
        input=source,
        text=True,
        check=True,
    )
    return (tmp_path / "o").read_bytes()


def ask(code, n):
    linked = loader._Linked(code)  # LLVM's code lives only as long as this
    return loader._ffi.cast("int64_t(*)(int64_t)", linked.find("ask"))(n)


CONSTANTS = """
#include <string.h>
static const long table[] __attribute__((aligned(64))) = {3, 5, 7, 11};
long audiofx_ask(long n) {
    long copy[4];
    memcpy(copy, table, 8 * n);
    volatile long address = (long)table;
    return copy[n - 1] + 100 * (address % 64);
}
"""


def test_constants_are_found_and_aligned_and_memcpy_is_reached(tmp_path):
    code = object_of(CONSTANTS, tmp_path)
    assert "audiofx_ask" in elf.link(code)
    assert [ask(code, n) for n in (1, 4)] == [3, 11]


def test_the_code_is_never_writable(tmp_path):
    address = elf.link(object_of(CONSTANTS, tmp_path))["audiofx_ask"]
    with open("/proc/self/maps") as maps:  # noqa: PTH123
        rows = [(*line.split()[0].split("-"), line.split()[1]) for line in maps]
    assert [how for a, b, how in rows if int(a, 16) <= address < int(b, 16)] == ["r-xp"]


@pytest.mark.parametrize(
    ("source", "answer"),
    [
        ("long sum = 2; long audiofx_ask(long n) { return sum += n; }", 22),
        ("long sum; long audiofx_ask(long n) { return sum += n; }", 20),
        ('long atol(const char *); long audiofx_ask(long n) { return atol("3") + n; }', 23),
    ],
)
def test_an_object_that_needs_more_is_left_to_llvm(tmp_path, source, answer):
    code = object_of(source, tmp_path)
    assert elf.link(code) is None
    assert ask(code, 20) == answer


def test_other_relocations_and_other_formats_are_declined(tmp_path):
    assert elf.link(object_of(CONSTANTS, tmp_path, model="small")) is None
    for_arm = bytearray(object_of(CONSTANTS, tmp_path))
    for_arm[18] = 183
    assert elf.link(bytes(for_arm)) is None


def test_no_built_in_kernel_needs_llvm():
    modules = prebuild.kernel_modules()
    loader.prepare(modules)
    assert [module for module in modules if elf.link(cache.find(module)) is None] == []


def test_both_linkers_give_the_same_sound(tmp_path):
    np.save(tmp_path / "x.npy", x := noise(20000, 2))
    script = """
import sys, numpy as np, audiofx as fx
from audiofx.native import elf
elf.link = lambda code: None
np.save("y.npy", fx.load_preset("broadcast").apply(np.load("x.npy"), 44100))
print("llvmlite" in sys.modules)
"""
    own = fx.load_preset("broadcast").apply(x, 44100)
    assert python(script, tmp_path).stdout == "True\n"
    assert np.array_equal(np.load(tmp_path / "y.npy"), own)
