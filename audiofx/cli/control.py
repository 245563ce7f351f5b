"""`audiofx control`."""

import json
import os
from typing import Annotated

from audiofx.cli.messages import note, plain
from audiofx.cli.syntax import Argument, Option
from audiofx.control.channel import Message
from audiofx.control.client import ask
from audiofx.errors import UsageError, suggest

_ACTIONS = ("status", "mute", "bypass", "preset", "panel", "quit")
_SWITCH = {"on": True, "off": False, "toggle": None}
_QUICK_S = 3.0
_SLOW_S = 120.0  # a preset may need its kernels compiled

Action = Annotated[str, Argument(metavar="|".join(_ACTIONS), show_default=False)]
Value = Annotated[
    str | None,
    Argument(
        metavar="[VALUE]",
        help="After mute or bypass: on, off or toggle (the default). After preset: its name.",
    ),
]
Pick = Annotated[
    str | None,
    Option(
        "--instance",
        metavar="WHICH",
        help="If several run: virtual-mic, virtual-speaker, live, or a process number.",
    ),
]
Json = Annotated[bool, Option("--json", help="Print the status afterwards as JSON.")]


def control(
    action: Action = "status", value: Value = None, pick: Pick = None, as_json: Json = False
) -> None:
    """Mute, bypass, retune or stop the running audiofx, from a hotkey or a script."""
    timeout_s = _SLOW_S if action in ("preset", "panel") else _QUICK_S
    status = ask(_request(action, value), pick, timeout_s)
    if as_json:
        print(json.dumps(status))
    else:
        print(plain(_words(action, status)))
    if action == "panel" and not as_json:
        _open_in_browser(status["panel"])


def _request(action: str, value: str | None) -> Message:
    if action not in _ACTIONS:
        raise UsageError(f'unknown action "{action}"; {suggest(action, _ACTIONS)}')
    if action in ("mute", "bypass"):
        if (word := (value or "toggle").lower()) not in _SWITCH:
            raise UsageError(f'{action} takes on, off or toggle, not "{value}"')
        return {"action": action, "on": _SWITCH[word]}
    if action == "preset":
        if not value:
            raise UsageError("name the preset, as in: audiofx control preset voice")
        # The instance has a working directory of its own.
        is_file = os.path.isfile(value)  # noqa: PTH113 (it never raises)
        file = os.path.abspath(value) if is_file else None  # noqa: PTH100
        return {"action": action, "name": value, "file": file}
    if value is not None:
        raise UsageError(f'{action} takes nothing after it; leave out "{value}"')
    return {"action": action}


def _words(action: str, status: Message) -> str:
    if action == "quit":
        return "stopping"
    if action == "panel":
        return str(status["panel"])
    effects = ", ".join(status["effects"]) or "no effects"
    lines = {
        "audiofx": f"{status['instance']}, process {status['pid']}",
        "state": ": ".join(filter(None, (status["state"], status["reason"]))),
        "input": status["input"],
        "output": status["output"],
        "preset": f"{status['preset'] or 'none'}{' (edited)' * status['edited']}: {effects}",
        "mute": "on" if status["mute"] else "off",
        "bypass": "on" if status["bypass"] else "off",
        "sound": f"{status['sample_rate']} Hz, latency {status['latency_ms']:.1f} ms, "
        f"load {status['load']:.1%}, dropouts {status['dropouts']}",
    }
    if action != "status":
        return f"{action} {lines[action]}"
    return "\n".join(f"{name:<8} {text}" for name, text in lines.items())


def _open_in_browser(address: str) -> None:
    import webbrowser

    if not webbrowser.open(address):
        note("found no browser to start; open that address in yours")
