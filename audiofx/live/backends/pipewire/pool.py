"""Who has each player: a stream, the pool as its one spare, or nobody, because it is closed."""

import contextlib
import threading
from collections.abc import Callable, Iterator

from audiofx.live.backends.base import CLOSE_LOST_S
from audiofx.live.backends.pipewire.clients import Player
from audiofx.live.system import finishes, silenced_stderr

ANSWER_S = 1.0


class Pool:
    """For any thread: an opening that was given up may end while the next is under way.

    A player is false once its server has gone or has refused it anything. It must still be closed.
    """

    def __init__(self, new_player: Callable[[bool], Player]) -> None:
        self._new_player, self._lock = new_player, threading.Lock()
        self._spare: Player | None = None
        self._taken: list[Player] = []
        self._closed = False

    @property
    def any_player(self) -> Player | None:
        """To ask about the graph, without waiting for the server."""
        return next(filter(None, (*self._taken[::-1], self._spare)), None)

    def take(self, *, passive: bool = False) -> Player | None:
        """The spare or a new one, until `give_back`. None if the graph is out of reach."""
        player = self._swap(None)
        if player is not None and not (player and player.passive == passive):
            player.close(CLOSE_LOST_S)
        if not (player := player or self._open(passive)):
            self._keep(player)
            return None
        self._taken.append(player)
        return player

    def _open(self, passive: bool) -> Player | None:
        opened: list[Player] = []
        with silenced_stderr():
            in_time = finishes(
                lambda: opened.append(self._new_player(passive)),
                ANSWER_S,
                too_late=lambda: self._keep(opened.pop()),
            )
        return opened.pop() if in_time else None

    def give_back(self, player: Player) -> None:
        self._taken.remove(player)
        self._keep(player)

    @contextlib.contextmanager
    def borrowed(self) -> Iterator[Player | None]:
        """`any_player`, which is opened if there is none."""
        if (player := self.any_player) or not (player := self.take()):
            yield player
            return
        try:
            yield player
        finally:
            self.give_back(player)

    def close(self) -> None:
        """Those that streams still have are closed when they come back."""
        self._closed = True
        self._keep(self._swap(None))

    def _keep(self, player: Player | None) -> None:
        if (surplus := self._swap(player) if player else player) is not None:
            surplus.close(CLOSE_LOST_S)

    def _swap(self, player: Player | None) -> Player | None:
        """Make it the spare, and return the one that is then left over."""
        with self._lock:
            if self._closed and player is not None:
                return player
            spare, self._spare = self._spare, player
            return spare
