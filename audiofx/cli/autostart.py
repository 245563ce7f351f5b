"""`audiofx autostart`."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from audiofx.cli import usage
from audiofx.cli.live import options as live
from audiofx.cli.messages import note
from audiofx.cli.syntax import Argument, Option
from audiofx.errors import AudiofxError, UsageError

CONTEXT = {"ignore_unknown_options": True}
"""So that the options of `live` pass through."""

Options = Annotated[
    list[str] | None,
    Argument(metavar="[LIVE-OPTIONS]", help="As for `audiofx live`.", show_default=False),
]
Remove = Annotated[
    bool,
    Option(
        "--remove", help="Stop and undo it all; with --virtual-mic or --virtual-speaker, only that."
    ),
]


def autostart(options: Options = None, remove: Remove = False) -> None:
    """Start `audiofx live` with these options now, and at each login.

    For example: audiofx autostart -p call --virtual-mic
    """
    try:
        if remove:
            _remove([_parsed(options).role] if options else live.ROLES)
        elif options:
            _set_up(options)
        else:
            _list()
    except OSError as error:
        raise AudiofxError(f"cannot change {error.filename}: {error.strerror}") from None


def _parsed(options: list[str]) -> live.Request:
    command = usage.alone(live.request)
    with command.make_context("audiofx live", list(options)) as context:
        request: live.Request = command.invoke(context)
    return request


def _set_up(options: list[str]) -> None:
    from audiofx.autostart.entries import entry_for
    from audiofx.autostart.memory import Memory
    from audiofx.presets import read_preset

    request = _parsed(options)
    if request.settings.record is not None:
        raise UsageError("each login would replace the recording; leave out --record")
    request.recipe.chain()
    for preset in request.rules.values():
        read_preset(preset)
    frozen = getattr(sys, "frozen", False)
    program = [sys.executable] if frozen else [sys.executable, "-P", "-m", "audiofx"]
    entry = entry_for(request.role)
    entry.write([*program, "live", *options, "--service"], Path.cwd())
    # The new options win over what was picked under the old ones.
    Memory(request.role).keep(preset=None, preset_for=None, input=None, output=None)
    note(f"audiofx will start at each login, by {entry.path}")
    try:
        entry.start()
    except AudiofxError as error:
        note(f"warning: it could not be started now: {error}")
    else:
        note(f"It starts now too: see `audiofx control status`. Its log: {entry.log}")


def _remove(roles: Iterable[str]) -> None:
    from audiofx.autostart.entries import entry_for

    entries = [entry for entry in map(entry_for, roles) if entry.path.exists()]
    if not entries:
        note("nothing of that kind starts at login")
    for entry in entries:
        entry.remove()
        note(f"Removed {entry.path}")
        try:
            entry.stop()
        except AudiofxError as error:
            note(f"warning: if it runs, stop it with `audiofx control quit`: {error}")


def _list() -> None:
    from audiofx.autostart.entries import entry_for

    entries = [entry for entry in map(entry_for, live.ROLES) if entry.path.exists()]
    if not entries:
        raise UsageError(
            "nothing starts at login yet; give the options of `audiofx live`, "
            "as in: audiofx autostart -p call --virtual-mic"
        )
    for entry in entries:
        print(f"{entry.role}: {entry.path}")
