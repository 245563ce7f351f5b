"""Kernels that come compiled in a wheel, and which CPU they are for."""

import os
import re
import subprocess

import llvmlite.binding as llvm
import pytest

from audiofx.native import cpuid, progress, target
from tests.test_packaging import OFFLINE, PIP, ROOT

x86_only = pytest.mark.skipif(not target.triple().startswith("x86_64"), reason="names x86 CPUs")
SKYLAKE = "+avx,+avx2,+bmi,+bmi2,+cx16,+f16c,+fma,+lzcnt,+movbe,+popcnt,+sahf,+sse3,+sse4.1,+sse4.2,+ssse3"  # noqa: E501
CASCADE_LAKE = f"{SKYLAKE},+avx512f,+avx512bw,+avx512cd,+avx512dq,+avx512vl,+avx512vnni"
ICE_LAKE = (
    f"{CASCADE_LAKE},+avx512bitalg,+avx512ifma,+avx512vbmi,+avx512vbmi2,+avx512vpopcntdq,+gfni"
)
FILL = """
import pathlib
from audiofx.native import prebuild, target
(folder := pathlib.Path("audiofx/native/prebuilt")).mkdir()
prebuild.fill(folder, ["audiofx.probe.kernel"], target.usual_cpus())
"""


@x86_only
@pytest.mark.parametrize(
    ("features", "expected"),
    [
        (f"{SKYLAKE},-avx512f", "skylake"),
        (f"{SKYLAKE},+sse4a,-avx512f", "znver2"),
        (ICE_LAKE, "cascadelake"),
        (f"{ICE_LAKE},+avx512bf16,+sse4a", "znver4"),
        (f"{CASCADE_LAKE},+sse4a", "cascadelake"),  # a virtual machine hides some of a Zen 4
        (SKYLAKE.replace("+movbe", "-movbe"), "its own"),
        ("+sse3,+sse4.2,-avx", "its own"),
    ],
)
@pytest.mark.parametrize("from_glibc", [True, False])
def test_a_cpu_is_of_a_usual_kind_only_with_all_its_instructions(
    monkeypatch, features, expected, from_glibc
):
    monkeypatch.setattr(llvm, "get_host_cpu_name", lambda: "its own")
    monkeypatch.setattr(target, "_host_features", lambda: features)
    monkeypatch.setattr(cpuid, "features", lambda: features * from_glibc)
    assert target.cpu().name == expected
    assert set(target.cpu().features.split(",")) <= set(features.split(","))


@pytest.mark.skipif(not cpuid.features(), reason="needs glibc on x86-64")
def test_glibc_and_llvm_agree_on_every_feature_that_is_asked_about():
    asked = {feature for kind in target.usual_cpus() for feature in kind.features.split(",")}
    assert {f"+{name}" for bits in cpuid._BITS.values() for name in bits} == asked
    by_llvm = set(llvm.get_host_cpu_features().flatten().split(","))
    assert set(cpuid.features().split(",")) == by_llvm & asked


@pytest.mark.skipif(not cpuid.features(), reason="needs glibc on x86-64")
def test_each_features_bit_is_the_one_in_glibcs_header():
    """That holds those too that this CPU lacks."""
    theirs = {"cx16": "CMPXCHG16B", "bmi": "BMI1", "sahf": "LAHF64_SAHF64"}
    lines = ["#include <sys/platform/x86.h>"]
    for (leaf, register), bits in cpuid._BITS.items():
        for name, bit in bits.items():
            spelt = re.sub(r"\.|(?<=avx512)(?=...)", "_", name).upper()
            index = 128 * leaf + 32 * register + bit
            lines.append(f'_Static_assert(x86_cpu_{theirs.get(name, spelt)} == {index}, "");')
    compiler = ["gcc", "-fsyntax-only", "-xc", "-"]
    subprocess.run(compiler, input="\n".join(lines), text=True, check=True)


@pytest.fixture
def prebuilt(probes):
    """A package with code for every usual CPU, and an empty cache."""
    result = probes.run(FILL, NUMBA_CACHE_DIR=str(probes.folder / "the builder's"))
    assert result.returncode == 0, result.stderr
    return probes


def test_the_wheels_code_serves_only_its_own_source_and_cpu(prebuilt):
    entries = list(prebuilt.folder.glob("audiofx/native/prebuilt/*"))
    assert len(entries) == len(target.usual_cpus())
    first = prebuilt.ask()
    assert (first.stdout, first.stderr) == ("21 False\n", "")
    assert not prebuilt.cache.exists()

    assert "compiling" in prebuilt.ask(NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="-aes").stderr
    for entry in entries:
        entry.write_bytes(entry.read_bytes()[:-9])
    damaged = prebuilt.ask()
    assert (damaged.stdout, "compiling" in damaged.stderr) == ("21 False\n", True)
    prebuilt.write("callee", "return n + 2")
    assert prebuilt.ask().stdout == "22 False\n"


def test_code_compiled_beside_other_cpus_is_that_of_a_first_use(probes):
    probes.write("callee", "return int(sum_of(f64(n)))", SUM)
    probes.run(FILL, NUMBA_CACHE_DIR=str(probes.folder / "the builder's"))
    folder = probes.folder / "audiofx" / "native" / "prebuilt"
    folder = folder.rename(probes.folder / "put aside")
    probes.run("native.load('audiofx.probe.kernel')")
    (own,) = probes.cache.iterdir()
    assert instructions(own) == instructions(folder / own.name)
    assert (
        len({str(instructions(entry)) for entry in folder.iterdir()}) > len(target.usual_cpus()) / 2
    )


SUM = """
from audiofx.native.toolkit import f64

@kernel
def sum_of(p):
    for i in range(int(p[0])):
        p[i + 1] = p[i + 1] * p[i + 1] + 2.0
    return p[1]
"""


def instructions(entry):
    code = llvm.ObjectFileRef.from_data(entry.read_bytes()[32:])
    return [section.data() for section in code.sections() if section.is_text()]


def test_a_build_that_cannot_compile_still_installs(tmp_path):
    (tmp_path / "numba.py").write_text("raise ImportError('no numba here')")
    env = {**os.environ, "PYTHONPATH": str(tmp_path)}
    subprocess.run(
        [*PIP, "install", *OFFLINE, "--target", tmp_path / "site", ROOT], env=env, check=True
    )
    assert not list(tmp_path.glob("site/audiofx/native/prebuilt/*"))
    assert (tmp_path / "site" / "audiofx" / "native" / "build.py").exists()


def test_a_long_wait_has_an_estimate_and_progress(monkeypatch, capsys):
    now = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    modules = ["audiofx.effects.anti_feedback.kernel", "audiofx.dsp.gain"]
    shown = progress.Progress(modules, cores=2)
    for now[0] in (1, 6, 7):
        shown.show(modules[1:])
    first, second = capsys.readouterr().err.splitlines()
    whole = int(
        re.fullmatch(r"audiofx: compiling anti_feedback, gain \(.*about (\d+) s\)...", first)[1]
    )
    assert second == f"audiofx: compiled 1 of 2; about {whole - 6} s more"
