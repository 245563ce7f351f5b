"""Parameters that several effects have."""

from typing import Any

from audiofx.effects.base import Parameter, declare, number


def threshold_field(help: str, example: float) -> Any:
    return number(help, "dB", -120, 24, usual=(-80, 0), example=example)


def attack_field(help: str, default: float) -> Any:
    return number(help, "ms", 0, 1000, default, usual=(0.1, 200), log=True)


def release_field(help: str, default: float) -> Any:
    return number(help, "ms", 1, 10_000, default, usual=(5, 2000), log=True)


def mix_field(default: float) -> Any:
    help = "share of the effect: 0 is dry, 1 fully wet"
    return number(help, "", 0, 1, default, moves=True, blends=True)


def sidechain_field() -> Any:
    help = "follow the sidechain's level in place of the input's"
    return declare(Parameter("boolean", help), False, kw_only=True)
