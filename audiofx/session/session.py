"""The one state of a running `audiofx live`, shared by the keys, the preset file and the panel."""

import contextlib
import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

from audiofx import presets
from audiofx.errors import AudiofxError
from audiofx.live import status
from audiofx.live.settings import Settings
from audiofx.live.stream import Stream
from audiofx.presets.recipe import Recipe
from audiofx.session.player import Player
from audiofx.session.shelf import Shelf
from audiofx.session.slots import keeping_ids, slots_of
from audiofx.session.state import State
from audiofx.session.watch import FileWatch

__all__ = ["Session", "State"]


class Session(Player):
    """A player with presets, whose files it follows. It plays inside its `with` block."""

    def __init__(self, recipe: Recipe, settings: Settings, **stream_options: Any) -> None:
        self.on_pick: Callable[[str, str | None], None] = lambda _kind, _value: None
        """Is told of each "preset", "input" or "output" that the user picks."""
        self.shelf = Shelf()
        self.first_preset = first = self.shelf.open(recipe.preset)
        """The command's own `-p` argument, or None."""
        self.preset_file = self.shelf.file(first)
        """The file that the command was started with; None for a built-in preset."""
        self._recipe = recipe
        self._wanted: object = None
        """Stands for the latest load or save, to which a slower, earlier load gives way."""
        self._script_error: str | None = None
        self._watch = FileWatch(
            self._files_saved, lambda: self.stream.status.state is status.State.IDLE
        )
        self._survey(first)
        loaded = self.shelf.read(first)
        self.extra = recipe.extra_chain().effects
        """The `-e` effects. They follow whichever preset is loaded."""
        self._as_read = {first: loaded.chain}
        state = State(slots_of([*loaded.chain, *self.extra]), loaded.chain.description, first)
        state = dataclasses.replace(state, warnings=loaded.warnings)
        self._follow_files(state)
        super().__init__(state, Stream(state.chain, settings, **stream_options))

    def __enter__(self) -> Self:
        self.stream.start()
        self._watch.start()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_details: object) -> None:
        self._watch.stop()
        self.stream.close(quietly=kind is not None)

    @property
    def presets(self) -> list[str | None]:
        """What `step_preset` goes round: the command's own, the user's, and the built-in ones."""
        return self.shelf.names

    def load_preset(self, name: str | None) -> State:
        """Load one of `presets`. No other name is taken, so none can lead to another file."""
        state = self._load(name)
        self.on_pick("preset", name)
        return state

    def open_preset(self, name_or_path: str | None, *, picked: bool = True) -> State:
        """Load any preset, which then joins `presets`. Only for names that the user gave."""
        known = self.presets
        name = self.shelf.open(name_or_path)
        try:
            return self.load_preset(name) if picked else self._load(name)
        except AudiofxError:
            if name not in known:
                self.shelf.close(name)
            raise

    def step_preset(self, step: int) -> None:
        """Load the next preset (1) or the previous one (-1), passing over any that are refused."""
        names, current = self.presets, self.state.preset
        position = names.index(current) if current in names else 0  # its file may be gone
        for distance in range(1, len(names)):
            with contextlib.suppress(AudiofxError):
                self.load_preset(names[(position + step * distance) % len(names)])
                return

    def save(self, write: Callable[[State], str | None]) -> State:
        """Have `write` put all slots in a preset's file, and give that preset's name.

        The `-e` effects belong to the file from then on, so that no reload doubles them.
        """
        with self._lock:
            name = write(self.state)
            self._wanted, self.extra = object(), ()
            self._recipe = dataclasses.replace(self._recipe, extra=())
            self._as_read[name] = self.shelf.read(name).chain
            self._survey(name)
            if path := self.shelf.file(name):
                self._watch.accept(path)
            self._history.saved()
            if name != self.state.preset:
                self.on_pick("preset", name)
            clean = dataclasses.replace(self.state, preset=name, edited=False, warnings=())
            return self._publish(dataclasses.replace(clean, reload_error=self._script_error))

    def select_device(self, kind: str, id: str) -> None:
        """Move to one of the stream's `device_choices`, with a fade. It can take a few seconds."""
        if (stored := self.stream.select_device(kind, id)) is not None:
            self.on_pick(kind, stored)

    def _load(self, name: str | None, *, only_if_changed: bool = False) -> State:
        self._survey(name)
        loaded, extra = self.shelf.read(name), self._recipe.extra_chain().effects
        if only_if_changed and (loaded.chain, extra) == (self._as_read.get(name), self.extra):
            return self._play_anew()
        self._wanted = wanted = object()
        slots = slots_of([*loaded.chain, *extra])

        def plan(state: State) -> State:
            return dataclasses.replace(
                state,
                slots=keeping_ids(slots, state.slots) if name == state.preset else slots,
                description=loaded.chain.description,
                preset=name,
                warnings=loaded.warnings,
                edited=False,
                reload_error=self._script_error,
                loads=state.loads + 1,
            )

        with self._turn(plan) as new:
            if self._wanted is not wanted:
                return self.state
            state = self._step(new)
            self._as_read[name], self.extra = loaded.chain, extra
            return state

    def _play_anew(self) -> State:
        with self._lock:
            self._play(self.state, anew=True)
            return self.state

    def _files_saved(self, saved: set[Path]) -> None:
        """Unsaved edits stay unless a preset now says something else, which a `touch` does not.

        If a file is broken, the sound stays and `state` says why.
        """
        current, failure = self.state.preset, None
        try:
            if saved & set(self._script_files):
                self._renew_code()
            if saved & {*self.shelf.needs(current), *self._extra_files}:
                self._load(current, only_if_changed=True)
            elif saved & set(self.shelf.needs(self.first_preset)):
                self._load(self.first_preset, only_if_changed=True)
            else:
                self._play_anew()
        except AudiofxError as error:
            failure = str(error)
        with self._lock:
            failure, reloads = failure or self._script_error, self.state.reloads + 1
            self._publish(dataclasses.replace(self.state, reload_error=failure, reloads=reloads))

    @property
    def _script_files(self) -> list[Path]:
        return self._recipe.scripts.files if self._recipe.scripts else []

    def _renew_code(self) -> None:
        assert self._recipe.scripts
        try:
            self._recipe.scripts.load()
        except AudiofxError as error:
            self._script_error = str(error)
            raise
        self._script_error, name = None, self.state.preset
        if not self.state.edited:  # the preset knows which values were given, and which left out
            self._load(name, only_if_changed=True)
            return
        with self._turn(State.renewed) as new:
            self._play(new)
            self._publish(new)
        self._as_read[name] = self.shelf.read(name).chain
        self.extra = self._recipe.extra_chain().effects

    def _survey(self, name: str | None) -> None:
        """Before a preset is read, so that no save can fall between the two."""
        self.shelf.survey(name)
        paths = map(presets.preset_path, self._recipe.extra_presets)
        self._extra_files = [file for path in paths for file in presets.preset_files(path)]
        self._watch.add([*self.shelf.needs(name), *self._extra_files])

    def _publish(self, new: State) -> State:
        self._follow_files(new)
        return super()._publish(new)

    def _follow_files(self, state: State) -> None:
        responses = [path.absolute() for path in presets.effect_files(state.chain)]
        needed = [*self.shelf.needs(self.first_preset), *self.shelf.needs(state.preset)]
        self._watch.follow([*needed, *self._extra_files, *self._script_files, *responses])
