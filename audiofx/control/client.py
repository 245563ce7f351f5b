"""Asking a running instance. It imports little, since it starts at each press of a hotkey."""

import contextlib
import time
from typing import Any

from audiofx.control import channel
from audiofx.control.channel import Instance, Message
from audiofx.errors import AudiofxError, UsageError

_QUIT_S = 5.0


def ask(request: Message, pick: str | None, timeout_s: float) -> Message:
    """The answer of the only instance, or of the one with this role or process number."""
    with contextlib.ExitStack() as stack:
        links = {}
        for instance in channel.listed():
            if link := _reach(instance):
                links[instance] = stack.enter_context(link)
        chosen = _choose([*links], pick)
        try:
            channel.send(links[chosen], request)
            answer = channel.receive(links[chosen], timeout_s)
        except TimeoutError:
            raise AudiofxError(
                f"{chosen} gave no answer in {timeout_s:g} s; if it was suspended, let it go on"
            ) from None
        except (OSError, EOFError, ValueError):
            raise AudiofxError(f"{chosen} ended before it answered") from None
    if "error" in answer:
        raise (UsageError if answer.get("usage") else AudiofxError)(answer["error"])
    return answer


def end_service(role: str) -> None:
    """Stop the instances of this role that were started at login, and wait until they have gone."""
    for instance in channel.listed():
        pick, deadline = str(instance.pid), time.monotonic() + _QUIT_S
        with contextlib.suppress(AudiofxError):
            if instance.role == role and ask({"action": "status"}, pick, _QUIT_S)["service"]:
                ask({"action": "quit"}, pick, _QUIT_S)
                while instance.path.exists() and time.monotonic() < deadline:
                    time.sleep(0.05)


def _reach(instance: Instance) -> Any:
    try:
        return channel.connect(instance)
    except (ConnectionRefusedError, FileNotFoundError):  # it was killed
        with contextlib.suppress(OSError):
            instance.path.unlink()
        return None
    except OSError as error:
        raise AudiofxError(f"cannot reach {instance}: {error.strerror}") from None


def _choose(running: list[Instance], pick: str | None) -> Instance:
    if not running:
        raise AudiofxError(
            "no audiofx is running; start one with `audiofx live`, "
            "or at each login with `audiofx autostart`"
        )
    fitting = [each for each in running if pick in (None, each.role, str(each.pid))]
    if len(fitting) == 1:
        return fitting[0]
    roles = [each.role for each in running]
    ways = (
        f"\n  --instance {each.role if roles.count(each.role) == 1 else each.pid:<16} {each}"
        for each in running
    )
    problem = "several audiofx are running" if fitting else f'no running audiofx is "{pick}"'
    raise UsageError(f"{problem}; pick one with" + "".join(ways))
