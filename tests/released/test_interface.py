"""Every name, argument, flag and default of each release is still there.

A fixture comes from its release's package: with that on the path, run this file with the commit.
"""

import importlib
import inspect
import json
import sys
from pathlib import Path

import pytest

import audiofx as fx
from audiofx.cli import usage
from audiofx.cli.app import COMMANDS
from audiofx.effects import EFFECT_TYPES, parameters

RELEASES = ["a40b607", "d480f91"]


def callables():
    """Each public name, with its signature if it has one."""
    for name in fx.__all__:
        value = getattr(fx, name)
        if isinstance(value, type) and issubclass(value, Exception):
            yield name, None
            continue
        yield name, inspect.signature(value)
        for member, found in inspect.getmembers(value if isinstance(value, type) else ()):
            if isinstance(value, type) and not member.startswith("_"):
                method = inspect.isfunction(found)
                yield f"{name}.{member}", inspect.signature(found) if method else None


def arguments(signature):
    for place, each in enumerate(signature.parameters.values() if signature else ()):
        default = "required" if each.default is each.empty else repr(each.default)
        yield (
            each.name,
            {"default": default} | ({} if each.kind is each.KEYWORD_ONLY else {"place": place}),
        )


def flags(command):
    function = getattr(importlib.import_module(f"audiofx.cli.{command}"), command)
    for option in usage.alone(function).params:
        default = "required" if option.required else repr(option.default)
        for flag in option.opts + option.secondary_opts:
            yield flag, {"default": default}


def interface():
    """Facts by name, such as "Chain.apply audio" or "process --rate"."""
    found = {}
    groups = [(name, arguments(signature)) for name, signature in callables()]
    for name, members in [*groups, *((command, flags(command)) for command in COMMANDS)]:
        found[name] = {}
        found |= {f"{name} {member}": facts for member, facts in members}
    for kind, cls in EFFECT_TYPES.items():
        for each in parameters(cls):
            found[f"[{kind}] {each.name}"] = {"low": each.low, "high": each.high}
            found |= {f"[{kind}] {each.name}={choice}": {} for choice in each.choices}
    return found


def fixture(release):
    return Path(__file__).with_name(f"{release}.json")


def still_holds(fact, old, new):
    if fact in ("low", "high"):
        return new <= old if fact == "low" else new >= old
    return old in (new, "required")


@pytest.mark.parametrize("release", RELEASES)
def test_a_program_written_for_it_finds_all_that_it_used(release):
    now, broken = interface(), []
    for name, facts in json.loads(fixture(release).read_text()).items():
        if name not in now or not all(still_holds(f, facts[f], now[name].get(f)) for f in facts):
            broken.append((name, facts, now.get(name)))
    assert broken == []


@pytest.mark.parametrize("release", RELEASES)
def test_no_argument_that_came_since_is_required(release):
    released = json.loads(fixture(release).read_text())
    added = {name: facts for name, facts in interface().items() if name not in released}
    required = [name for name, facts in added.items() if facts.get("default") == "required"]
    assert [name for name in required if name.split()[0] in released] == []


if __name__ == "__main__":
    rows = [f"{json.dumps(name)}: {json.dumps(facts)}" for name, facts in interface().items()]
    fixture(sys.argv[1]).write_text("{\n" + ",\n".join(rows) + "\n}\n")
