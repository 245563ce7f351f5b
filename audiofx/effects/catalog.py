"""The effect classes by their names in presets. A folder is imported when it is first needed."""

import functools
import importlib
import importlib.util
import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from audiofx.effects.base import Effect
    from audiofx.effects.custom import Custom

_PACKAGE = "audiofx.effects"
_FILTERS = f"{_PACKAGE}.filters"

_defined: dict[str, "type[Effect]"] = {}


def type_name(class_name: str) -> str:
    """LowShelf is low_shelf."""
    return re.sub(r"(?<!^)(?=[A-Z])", "_", class_name).lower()


def enter(cls: "type[Effect]") -> None:
    """A user's subclass never takes a built-in effect's name, whichever is defined first."""
    if cls.type not in _defined or _is_built_in(cls):
        _defined[cls.type] = cls


def _is_built_in(cls: type) -> bool:
    return cls.__module__.startswith(f"{_PACKAGE}.")


def _likely_home(name: str) -> str:
    """Most effects have a folder of their name, and most others are filters."""
    own = f"{_PACKAGE}.{name}"
    return own if re.fullmatch("[a-z_]{1,40}", name) and importlib.util.find_spec(own) else _FILTERS


@functools.cache
def _import_all() -> list[str]:
    """Returns the folders in the order of their effects in a list, which the filters lead."""
    import pkgutil

    found = pkgutil.iter_modules(importlib.import_module(_PACKAGE).__path__, f"{_PACKAGE}.")
    folders = [_FILTERS, *sorted(each.name for each in found if each.ispkg)]
    for folder in folders:
        importlib.import_module(folder)
    return folders


class _Types(Mapping[str, "type[Effect]"]):
    def __getitem__(self, name: str) -> "type[Effect]":
        # Importing also waits for another thread that has begun to define the class.
        home = _likely_home(name)
        importlib.import_module(home)
        if name not in _defined or _defined[name].__module__ != home:
            _import_all()
        return _defined[name]

    def __iter__(self) -> Iterator[str]:
        folders = _import_all()

        def place(name: str) -> int:
            home = _defined[name].__module__
            return folders.index(home) if home in folders else len(folders)

        return iter(sorted(_defined, key=place))

    def __len__(self) -> int:
        _import_all()
        return len(_defined)


EFFECT_TYPES: Mapping[str, "type[Effect]"] = _Types()
"""Every effect class by its name in presets. Looking one up imports only its own folder."""

USER_TYPES: dict[str, "type[Custom]"] = {}
"""The newest of the user's effects by each name. `effects.custom` enters them."""
