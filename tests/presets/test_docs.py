"""The manual's tables of effects and presets, and all its examples, agree with the code."""

import ast
import importlib
import re
import shlex
from pathlib import Path

import pytest

import audiofx as fx
from audiofx.cli import usage
from audiofx.cli.app import COMMANDS
from audiofx.effects import EFFECT_TYPES, parameters
from audiofx.presets import builtin_names
from audiofx.presets.recipe import Recipe
from tests.command import audiofx

DOCS = Path(__file__).parents[2] / "docs"
MANUAL = {
    page.relative_to(DOCS.parent).as_posix(): page.read_text("utf-8")
    for page in (DOCS.parent / "README.md", *sorted(DOCS.rglob("*.md")))
}
PAGES, PRESETS = "\n".join(MANUAL.values()), MANUAL["docs/presets.md"]
EFFECT = r"""(?<![\w-])-e ("[a-z][^"]*"|'[a-z][^']*'|[a-z]\w*+(?::[^\s`]*|(?=[`\n]| +[-#])))"""
SECTIONS = dict(re.findall(r"(?ms)^### ([a-z]\w+)\n(.*?)(?=^#|\Z)", PAGES))

each_page = pytest.mark.parametrize("text", MANUAL.values(), ids=MANUAL)


def table_row(parameter):
    if parameter.kind in ("choice", "path"):
        allowed = ", ".join(f"`{choice}`" for choice in parameter.choices) or "an audio file"
    elif parameter.kind in ("boolean", "numbers", "matrix", "chains", "text"):
        allowed = parameter.allowed
    else:
        allowed = f"{parameter.low:g} to {parameter.high:g}" + ", or -inf" * parameter.mutes
    if parameter.default is None:
        default = "required" if parameter.required else "optional"
    elif parameter.kind == "boolean":
        default = f"`{str(parameter.default).lower()}`"
    else:
        default = parameter.default
        default = f"`{default}`" if isinstance(default, str) else f"{default:.4g}"
    return f"| `{parameter.name}` | {parameter.unit} | {allowed} | {default} | {parameter.help} |"


def test_every_effect_has_a_section():
    assert sorted(SECTIONS) == sorted(EFFECT_TYPES)


@pytest.mark.parametrize("name", EFFECT_TYPES)
def test_its_table_has_each_parameter_with_unit_range_and_default(name):
    rows = [line for line in SECTIONS[name].splitlines() if line.startswith("| `")]
    assert rows == [table_row(parameter) for parameter in parameters(EFFECT_TYPES[name])]


def test_the_table_of_built_in_presets():
    section = PRESETS.partition("## Built-in presets")[2].partition("\n## ")[0]
    rows = re.findall(r"(?m)^\| `(.*?)` \| (.*?) \| (.*?) ms \|$", section)
    assert sorted(name for name, _, _ in rows) == builtin_names()
    for name, description, latency_ms in rows:
        chain = fx.load_preset(name)
        assert description == chain.description
        frames = fx.Processor(chain, 44100, 2).latency_frames
        assert frames / 44.1 == pytest.approx(float(latency_ms), abs=0.05)


def blocks(text, languages):
    return re.findall(rf"(?s)```(?:{languages})\n(.*?)```", text)


def commands(text):
    """The words of each `audiofx ...` in a block of shell or in backquotes."""
    shell = "\n".join(blocks(text, "sh|text|console")).replace("\\\n", " ")
    lines = re.findall(r"(?m)(?:^|[$|&] +|bin/)audiofx ([a-z][^|>&\n]*)", shell)
    lines += re.findall(r"`audiofx ([a-z][^`]*)`", text)
    return [shlex.split(line, comments=True) for line in lines]


def flags(command):
    function = getattr(importlib.import_module(f"audiofx.cli.{command}"), command)
    options = usage.alone(function).params
    return {"--help", *(flag for option in options for flag in option.opts + option.secondary_opts)}


def test_there_are_examples_of_each_kind_to_check():
    found = commands(PAGES), re.findall(EFFECT, PAGES), blocks(PAGES, "toml"), blocks(PAGES, "ini")
    assert all(found)


@each_page
def test_its_effects_and_presets_load(text, load):
    for example in re.findall(EFFECT, re.sub(".*--load .*", "", text)):
        Recipe(None, (example.strip("\"'").replace("preset:NAME", "preset:voice"),)).chain()
    for name in re.findall(r"\s-p ([a-z][\w-]*+)(?![./])", text):
        assert name in builtin_names()
    presets = [block for block in blocks(text, "toml") if "effect" in block]
    presets += [block for block in blocks(text, "ini") if "Filter" in block]
    assert all(len(load(preset)) for preset in presets)


@each_page
def test_its_commands_and_their_options_exist(text):
    for command, *words in commands(text):
        assert command in COMMANDS
        given = {word.partition("=")[0] for word in words if re.match("--?[a-z]", word)}
        passed_on = flags("live") if command == "autostart" else set()
        assert given <= flags(command) | passed_on, command


@each_page
def test_its_python_is_valid_and_uses_public_names(text):
    for example in blocks(text, "python"):
        compile(example, "example", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
    assert set(re.findall(r"\bfx\.([A-Za-z]\w*)", text)) <= set(fx.__all__)


def test_the_example_of_show_is_its_output():
    command, expected = re.search(r"(?s)\$ audiofx (show .*?)\n(.*?)```", PRESETS).groups()
    assert audiofx(*command.split(), encoding="utf-8").stdout == expected
