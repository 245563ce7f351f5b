"""`apply` on several threads gives what it gives on one."""

import multiprocessing
import threading

import numpy as np
import pytest

import audiofx as fx
from audiofx.engine.workspace import Workspace
from audiofx.errors import UsageError
from tests.signals import RATE, error_db, noise

X = noise(400_000, 2)
CHAINS = {
    "equaliser": [fx.Peak(31.25 * 2**n, 9, 1.4) for n in range(10)],
    "equal poles": [fx.Lowpass(40)] * 12,
    "resonance": [fx.Resonator(100, 15), fx.Gain(40)],
    "finite": [fx.Fir(noise(3000), RATE), fx.Saturation(0), fx.Align(9, channels=[2])],
    "bands": [fx.Multiband([90], [fx.Cos2Lowpass(50), fx.Mixer([[0, 1], [1, 0]])])],
    "too slow to forget": [fx.Highpass(1, q=100), fx.Gain(-3)],
    "dynamics": [fx.Highpass(80, 4), fx.Compressor(-30), fx.Chorus(1), fx.Limiter(-20)],
    "moving": [fx.Limiter(-9), fx.Lowpass(fx.Lfo(2, 300, 3000), q=4), fx.load_preset("duck")],
}


@pytest.fixture
def workers(monkeypatch):
    """The threads that have run the engine."""
    found, run = set(), Workspace.run
    monkeypatch.setattr(
        Workspace, "run", lambda *a: (found.add(threading.current_thread()), run(*a))[1]
    )
    return found


@pytest.mark.parametrize("name", CHAINS)
def test_the_result_is_the_same_within_minus_180_db(name, workers):
    chain = fx.Chain(CHAINS[name])
    second = {"sidechain": X[:300_000, 0] ** 9} if chain.listens else {}
    expected = chain.apply(X, RATE, **second)
    assert len(workers) == 1
    assert error_db(chain.apply(X, RATE, threads=3, **second), expected) < -180
    assert len(workers) > 1


@pytest.mark.parametrize("name", ["equaliser", "dynamics"])
def test_any_layout_works_and_each_nan_counts_once(name):
    chain, x = fx.Chain(CHAINS[name]), np.asfortranarray(X.astype(">f4"))
    x[::1000, 1] = np.nan
    with pytest.warns(fx.AudiofxWarning, match="^400 NaN"):
        y = chain.apply(x, RATE, threads=2)
    assert y.dtype == np.float32
    assert error_db(y, chain.apply(np.nan_to_num(x), RATE)) < -140


def test_the_result_does_not_depend_on_which_thread_takes_which_stretch(monkeypatch):
    chain, x = fx.Chain([fx.Lowpass(800, 8)]), noise(1_200_000, 2)
    run, shares = Workspace.run, []

    def with_a_slow_one(is_main_slow):
        done, mine = threading.Event(), []

        def held_back(workspace, source, target):
            is_main = threading.current_thread() is threading.main_thread()
            if is_main == is_main_slow:
                done.wait(20)
            elif np.shares_memory(source, x[-1]):
                done.set()
            mine.append(len(source) * is_main)
            return run(workspace, source, target)

        monkeypatch.setattr(Workspace, "run", held_back)
        y = chain.apply(x, RATE, threads=2)
        shares.append(sum(mine) / len(x))
        return y

    expected, first, second = chain.apply(x, RATE), with_a_slow_one(True), with_a_slow_one(False)
    assert shares == pytest.approx([0.25, 0.75], abs=0.01)
    assert np.array_equal(first, second)
    assert error_db(first, expected) < -180


@pytest.mark.parametrize("name", ["equaliser", "dynamics"])
def test_an_error_on_another_thread_reaches_the_caller(name, monkeypatch):
    run = Workspace.run

    def failing(workspace, *arrays):
        if threading.current_thread() is not threading.main_thread():
            raise MemoryError
        return run(workspace, *arrays)

    monkeypatch.setattr(Workspace, "run", failing)
    with pytest.raises(MemoryError):
        fx.Chain(CHAINS[name]).apply(X, RATE, threads=2)


def test_a_short_signal_stays_on_the_calling_thread(workers):
    fx.Lowpass(800).apply(X[:50_000], RATE, threads=8)
    assert workers == {threading.current_thread()}


def test_an_interrupt_ends_every_thread(monkeypatch):
    run, before = Workspace.run, threading.active_count()

    def interrupted(workspace, *arrays):
        if workspace.frames_done and threading.current_thread() is threading.main_thread():
            raise KeyboardInterrupt
        return run(workspace, *arrays)

    monkeypatch.setattr(Workspace, "run", interrupted)
    with pytest.raises(KeyboardInterrupt):
        fx.Chain(CHAINS["dynamics"]).apply(X, RATE, threads=3)
    assert threading.active_count() == before


def energy():
    return float(np.square(fx.Lowpass(800, 8).apply(X, RATE, threads=2)).sum())


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_forked_worker_can_use_threads_too():
    expected = energy()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(energy).get(60) == expected


@pytest.mark.parametrize("threads", [0, -1, 1.0, True, None])
def test_a_bad_count_is_refused(threads):
    with pytest.raises(UsageError, match="threads must be a whole number from 1"):
        fx.Lowpass(800).apply(X[:9], RATE, threads=threads)
