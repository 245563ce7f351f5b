"""Answering requests, each in a thread of its own, so that a mute never waits for a preset."""

import contextlib
import os
import threading
import time
from collections.abc import Callable, Iterator
from multiprocessing.connection import Listener
from typing import Any

from audiofx.control import channel
from audiofx.control.channel import Instance, Message
from audiofx.errors import AudiofxError, UsageError, warn

Handler = Callable[[Message], Message]

_REQUEST_S = 2.0
_STOP_S = 0.5


@contextlib.contextmanager
def serve(role: str, handle: Handler) -> Iterator[None]:
    """Listen while the block runs. If that cannot be done, warn: the sound matters more."""
    with contextlib.ExitStack() as stack:
        instance = Instance(role, os.getpid())
        try:
            listener = stack.enter_context(channel.listening(instance))
        except (OSError, AudiofxError) as error:
            warn(f"`audiofx control` cannot reach this audiofx: {error}")
        else:
            stack.callback(_Server(instance, listener, handle).stop)
        yield


class _Server:
    def __init__(self, instance: Instance, listener: Listener, handle: Handler) -> None:
        self._instance, self._listener, self._handle = instance, listener, handle
        self._stopped = False
        self._answering: list[threading.Thread] = []
        self._accepting = _thread(self._accept)

    def stop(self) -> None:
        """Answers that are under way get a moment to leave, above all the one to `quit`."""
        self._stopped = True
        with contextlib.suppress(OSError):
            channel.connect(self._instance).close()  # nothing else ends an accept
        deadline = time.monotonic() + _STOP_S
        for thread in (self._accepting, *self._answering):
            thread.join(max(0, deadline - time.monotonic()))

    def _accept(self) -> None:
        while not self._stopped:
            try:
                link = self._listener.accept()
            except OSError:  # out of descriptors, or a client that left at once
                time.sleep(0.05)
                continue
            alive = filter(threading.Thread.is_alive, self._answering)
            self._answering = [*alive, _thread(self._answer, link)]

    def _answer(self, link: Any) -> None:
        with link:
            try:
                request = channel.receive(link, _REQUEST_S)
            except (OSError, EOFError, ValueError):  # a client only looked whether we are here
                return
            try:
                answer = self._handle(request)
            except AudiofxError as error:
                answer = {"error": str(error), "usage": isinstance(error, UsageError)}
            with contextlib.suppress(OSError):
                channel.send(link, answer)


def _thread(target: Callable[..., None], *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=target, args=arguments, name="audiofx-control", daemon=True)
    thread.start()
    return thread
