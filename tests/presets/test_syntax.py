"""The quick reading of a command line, held against typer's."""

import functools
import importlib
import os
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from audiofx.cli import syntax, usage
from audiofx.cli.app import COMMANDS
from audiofx.errors import collect_warnings
from tests.command import AUDIOFX

TEXTS = ["a.wav", "-", "0", "1", "2", "-16", "1.5", "1e3", " 3", "nan", "", "a=b", "--", "-x", "-h"]


def function(name):
    return getattr(importlib.import_module(f"audiofx.cli.{name}"), name)


@functools.cache
def by_typer(name):
    """The command, but that it returns its arguments."""
    return usage.alone(functools.wraps(function(name))(lambda **values: values))


def lines(name):
    options = [each for each in by_typer(name).params if each.opts[0].startswith("-")]
    flag = st.sampled_from([f for o in options for f in o.opts + o.secondary_opts] or ["--none"])
    text = st.sampled_from(TEXTS)
    piece = st.one_of(
        st.tuples(flag, text),
        st.tuples(flag),
        st.tuples(text),
        st.builds(lambda a, between, b: (a + between + b,), flag, st.sampled_from(["=", ""]), text),
    )
    needed = [("in.wav",), ("-o", "out.wav")][: {"process": 2, "measure": 1}.get(name, 0)]
    pieces = st.lists(piece, max_size=3).flatmap(lambda more: st.permutations(needed + more))
    return pieces.map(lambda chosen: [word for each in chosen for word in each])


def both(name, words):
    with collect_warnings() as quick_warnings:
        quick = syntax.read_plain(function(name), words)
    if quick is not None:
        command = by_typer(name)
        with collect_warnings() as warnings, command.make_context(name, list(words)) as context:
            assert repr(sorted(quick.items())) == repr(sorted(command.invoke(context).items()))
        assert quick_warnings == warnings
    else:
        assert quick_warnings == []  # typer will give them
    return quick


@pytest.mark.parametrize("name", COMMANDS)
def test_a_line_that_is_read_quickly_means_the_same_to_typer(name):
    @settings(max_examples=400 if name in ("process", "live") else 60)
    @given(lines(name))
    def check(words):
        both(name, words)

    check()


@pytest.mark.parametrize(
    "line",
    [
        "process a.wav b.wav -o out/ -e gain:3 -p voice --loudness -16 --no-dither -f --jobs=2",
        "process - -o - --tail none",
        "control mute off --json",
        "live -p call --virtual-mic --duration 3",
        "show -p voice",
    ],
)
def test_usual_lines_are_plain(line):
    name, *words = line.split()
    assert both(name, words) is not None


@pytest.mark.parametrize("more", ["--help", "-j 0", "--rate fast", "--force=no", "-fj2", "--rate"])
def test_help_mistakes_and_rare_forms_are_left_to_typer(more):
    assert both("process", ["a.wav", "-o", "b.wav", *more.split()]) is None


def test_a_reader_that_has_gone_ends_a_command_without_a_word():
    reading, writing = os.pipe()
    os.close(reading)
    result = subprocess.run([*AUDIOFX, "effects"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (result.returncode, result.stderr) == (1, b"")
