"""The state that keys, reload and panel share. The stream is prepared but never started."""

import dataclasses
import threading
import time

import pytest

import audiofx as fx
from audiofx.live.settings import Settings
from audiofx.presets import builtin_names, to_toml
from audiofx.presets.catalog import own_path
from audiofx.presets.recipe import Recipe
from audiofx.session.session import Session
from audiofx.session.slots import Slot
from audiofx.session.watch import FileWatch
from tests.live.host import SIGNATURE
from tests.live.servers import wait_until
from tests.live.signals import noise
from tests.supervisor.simulated import SimulatedSystem

EXTRA = fx.Gain(-1)


@pytest.fixture
def session(tmp_path):
    (tmp_path / "mine.toml").write_text(to_toml(fx.Chain([fx.Lowpass(800)], "Mine")))
    return Session(
        Recipe(str(tmp_path / "mine.toml"), ("gain:-1",)), Settings(), system=SimulatedSystem()
    )


def effects(session):
    return [slot.effect for slot in session.state.slots]


def set_first(**changes):
    return lambda slots: [dataclasses.replace(slots[0], **changes), *slots[1:]]


def test_a_gesture_is_one_step_to_undo_and_ids_survive(session):
    first = session.state
    for cutoff in (900, 1000, 1100):
        session.edit(set_first(effect=fx.Lowpass(cutoff)), "drag")
    session.edit(set_first(bypassed=True))
    session.set_mute()
    assert list(session.state.chain) == [EXTRA]
    session.undo()
    assert list(session.state.chain) == [fx.Lowpass(1100), EXTRA]
    session.undo()
    session.undo()
    assert session.state == dataclasses.replace(first, muted=True, can_redo=True, revision=7)
    assert [slot.id for slot in session.state.slots] == [slot.id for slot in first.slots]


@pytest.mark.parametrize("bypassed", [False, True])
def test_a_refused_edit_changes_nothing(session, bypassed):
    session.set_bypass(bypassed)
    before = session.state
    with pytest.raises(fx.AudiofxError, match="highpass"):
        session.edit(set_first(effect=fx.Highpass(30000)))
    session.undo()
    assert session.state is before


def test_stepping_goes_round_the_presets_and_keeps_the_extra_effects(session):
    session.step_preset(-1)
    assert session.state.preset == builtin_names()[-1]
    assert effects(session) == [*fx.load_preset(builtin_names()[-1]), EXTRA]
    session.step_preset(1)
    assert (session.state.description, effects(session)) == ("Mine", [fx.Lowpass(800), EXTRA])


def test_a_built_in_preset_in_any_spelling_has_no_file_to_save_to():
    session = Session(Recipe("Hum_50"), Settings(), system=SimulatedSystem())
    assert (session.state.preset, session.preset_file) == ("hum-50", None)
    assert session.presets == builtin_names()


def test_a_preset_cannot_be_loaded_by_path(session, tmp_path):
    (tmp_path / "other.toml").write_text("version = 1")
    with pytest.raises(fx.AudiofxError, match="no preset"):
        session.load_preset(str(tmp_path / "other.toml"))


def test_after_a_save_the_extra_effects_are_not_doubled(session):
    def write(state):
        session.preset_file.write_text(to_toml(state.chain))
        return session.first_preset

    session.edit(set_first(effect=fx.Lowpass(900)))
    assert session.state.edited
    session.save(write)
    assert not session.state.edited
    ids = [slot.id for slot in session.state.slots]
    session.load_preset(session.first_preset)
    assert effects(session) == [fx.Lowpass(900), EXTRA]
    assert [slot.id for slot in session.state.slots] == ids


def test_a_broken_file_keeps_the_chain_until_it_is_mended(session):
    session.preset_file.write_text("[[effect")
    session._files_saved({session.preset_file})
    assert "mine.toml" in session.state.reload_error
    assert effects(session) == [fx.Lowpass(800), EXTRA]
    session.preset_file.write_text("version = 1")
    session._files_saved({session.preset_file})
    assert (session.state.reload_error, effects(session)) == (None, [EXTRA])


def test_edits_from_many_threads_are_all_kept(session):
    def add():
        for _ in range(10):
            session.edit(lambda slots: [*slots, Slot(fx.Gain(0))])

    threads = [threading.Thread(target=add) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len({slot.id for slot in session.state.slots}) == 42
    assert session.state.revision == 40


def test_gain_reduction_is_given_by_slot(session):
    limiter = Slot(fx.Limiter(-32))
    session.edit(lambda _: [Slot(fx.Compressor(-40), bypassed=True), Slot(fx.Gain(0)), limiter])
    callback, block = session.stream.callback, noise(8192)
    data = block.ctypes.data
    SIGNATURE(callback.function)(data, data, len(block), None, 0, callback.address)
    ((id, (reduction,)),) = session.readings().items()
    assert (id, reduction.value) == (limiter.id, pytest.approx(20, abs=0.2))


def test_a_mute_does_not_wait_for_an_edit_and_outlasts_it(session, monkeypatch):
    def slow_update(_chain):
        muting = threading.Thread(target=session.set_mute)
        muting.start()
        muting.join(10)
        assert session.stream.callback.state.muted

    monkeypatch.setattr(session.stream, "update", slow_update)
    session.edit(set_first(bypassed=True))
    state = session.state
    assert (state.muted, list(state.chain), state.revision) == (True, [EXTRA], 2)


def test_the_watch_passes_over_an_accepted_save(tmp_path):
    path, seen = tmp_path / "mine.toml", []
    path.write_text("first")
    watch = FileWatch(lambda _: seen.append(path.read_text()))
    watch.follow([path])
    path.write_text("our own")
    watch.accept(path)
    watch.start()
    time.sleep(0.2)
    path.write_text("an editor's")
    wait_until(lambda: seen, "the reload")
    watch.stop()
    assert seen == ["an editor's"]


def test_a_preset_that_is_opened_by_path_joins_the_others_and_is_followed(session, tmp_path):
    picks = []
    session.on_pick = lambda *pick: picks.append(pick)
    (other := tmp_path / "other.toml").write_text("[[effect")
    with pytest.raises(fx.AudiofxError, match="not valid TOML"):
        session.open_preset(str(other))
    assert str(other) not in session.presets

    with session:
        other.write_text(to_toml(fx.Chain([fx.Gain(1)])))
        session.open_preset("Hum_50", picked=False)
        session.open_preset(str(other))
        other.write_text(to_toml(fx.Chain([fx.Gain(2)])))
        wait_until(lambda: effects(session) == [fx.Gain(2), EXTRA], "the reload")
    assert (picks, session.presets[1]) == ([("preset", str(other))], str(other))


def test_a_second_preset_of_the_command_is_followed_too(tmp_path):
    (second := tmp_path / "second.toml").write_text(to_toml(fx.Chain([fx.Gain(1)])))
    recipe = Recipe("rumble", (f"preset:{second}",))
    with Session(recipe, Settings(), system=SimulatedSystem()) as session:
        second.write_text(to_toml(fx.Chain([fx.Gain(2)])))
        wait_until(lambda: effects(session)[-1] == fx.Gain(2), "the reload")
        second.unlink()
        wait_until(lambda: session.state.reload_error, "the error")
        second.write_text(to_toml(fx.Chain([fx.Gain(3)])))
        wait_until(lambda: effects(session)[-1] == fx.Gain(3), "the reload")


def test_a_deleted_preset_is_named_and_followed_when_it_is_back(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    (path := own_path("mine")).parent.mkdir(parents=True)
    path.write_text(to_toml(fx.Chain([fx.Gain(1)])))
    with Session(Recipe("Mine"), Settings(), system=SimulatedSystem()) as session:
        assert (session.state.preset, session.preset_file) == ("mine", path)
        path.unlink()
        assert "mine" in wait_until(lambda: session.state.reload_error, "the error")
        path.write_text(to_toml(fx.Chain([fx.Gain(2)])))
        wait_until(lambda: effects(session) == [fx.Gain(2)], "the reload")
