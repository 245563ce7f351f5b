"""An opening that is given up goes on in its thread. Whatever it brings must still be closed."""

import contextlib
import os
import threading

import pytest

from audiofx.live.backends.pipewire import pool as pools
from audiofx.live.status import Fault
from audiofx.live.system import environment, finishes
from tests.live.servers import wait_until


class Player:
    def __init__(self, passive):
        self.passive, self.closed, self.orphaned = passive, False, False

    def __bool__(self):
        return not (self.closed or self.orphaned)

    def close(self, _timeout_s):
        self.closed = True


class Graph:
    """It does `meanwhile` to each player as that opens."""

    def __init__(self):
        self.players, self.meanwhile, self.pool = [], lambda _: None, pools.Pool(self._open)

    def _open(self, passive):
        self.players.append(player := Player(passive))
        self.meanwhile(player)
        return player

    @property
    def open(self):
        return [player for player in self.players if not player.closed]


@pytest.fixture
def graph():
    yield (graph := Graph())
    graph.pool.close()
    assert not graph.open


def test_a_refused_player_that_comes_back_while_the_next_opens_is_closed(graph):
    """PipeWire orphans a client that asks for a link to a device that has just gone."""
    first = graph.pool.take()
    first.orphaned, graph.meanwhile = True, lambda _: graph.pool.give_back(first)
    second = graph.pool.take()
    assert graph.open == [second]
    graph.pool.give_back(second)


def test_a_player_that_is_orphaned_as_it_opens_or_as_the_spare_is_closed(graph):
    with graph.pool.borrowed() as spare:
        pass
    spare.orphaned, graph.meanwhile = True, lambda player: setattr(player, "orphaned", True)
    assert graph.pool.take() is None
    assert (len(graph.players), graph.open) == (2, [])


def test_there_is_one_spare_and_it_serves_only_its_own_kind(graph):
    for player in [graph.pool.take() for _ in range(3)]:
        graph.pool.give_back(player)
    (spare,) = graph.open
    assert graph.pool.take() is spare
    graph.pool.give_back(spare)
    passive = graph.pool.take(passive=True)
    assert [passive] == graph.open != [spare]
    graph.pool.close()
    graph.pool.give_back(passive)


def test_a_player_that_opens_too_late_is_closed_with_the_pool(graph, monkeypatch):
    monkeypatch.setattr(pools, "ANSWER_S", 0.01)
    graph.meanwhile = lambda _: thawed.wait()
    thawed = threading.Event()
    assert graph.pool.take() is None
    graph.pool.close()
    thawed.set()
    wait_until(lambda: graph.players and not graph.open, "it to be closed", 5)


def test_work_that_ends_just_as_it_is_given_up_counts_as_in_time():
    ending, before, undone = threading.Event(), set(threading.enumerate()), []

    def pointless():
        ending.set()
        for thread in set(threading.enumerate()) - before:
            thread.join()
        return True

    assert finishes(ending.wait, 5, pointless, lambda: undone.append(True))
    assert not undone


def test_a_stream_that_opens_after_its_device_has_gone_is_closed(machine, monkeypatch):
    given_up, open_now = threading.Event(), machine.open

    def open_slowly(spec):
        machine.unplug()
        given_up.wait()
        return open_now(spec)

    monkeypatch.setattr(machine, "open", open_slowly)
    with pytest.raises(Fault, match="went away"):
        machine.stream().start()
    given_up.set()
    wait_until(lambda: machine.opened and not machine.streams, "it to be closed", 5)


def test_overlapping_settings_of_the_environment_leave_it_as_it_was(monkeypatch):
    monkeypatch.setenv("AUDIOFX_A", "the user's")
    with contextlib.ExitStack() as first, contextlib.ExitStack() as second:
        for stack, value in ((first, "1"), (second, "2")):
            stack.enter_context(environment({"AUDIOFX_A": value, "AUDIOFX_B": value}))
        first.close()
        assert os.environ["AUDIOFX_A"] == os.environ["AUDIOFX_B"] == "2"
    assert (os.environ["AUDIOFX_A"], os.environ.get("AUDIOFX_B")) == ("the user's", None)
