"""Load a user's Python files for `--load`, and load them again after an edit."""

import contextlib
import importlib.machinery
import importlib.util
import os
import site
import sys
import sysconfig
import traceback
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from audiofx.effects.custom import USER_TYPES, Custom, clash, registry
from audiofx.errors import UsageError

_AUDIOFX = Path(__file__).parents[2]
_CHECKED_RATE, _CHECKED_CHANNELS = 48_000.0, (2, 1, 3, 4, 5, 6, 7, 8)


class _FromSource(importlib.machinery.SourceFileLoader):
    """A .pyc file misses an edit that keeps the size and comes within the same second."""

    def get_code(self, fullname: str) -> CodeType:
        return compile(self.get_data(self.path), self.path, "exec", dont_inherit=True)


class Scripts:
    def __init__(self, paths: Iterable[str | os.PathLike[str]]) -> None:
        self._paths = list(dict.fromkeys(Path(path).expanduser().absolute() for path in paths))
        self.files = list(self._paths)
        """The files to watch: the scripts, and the user's own modules that they import."""
        self._modules: set[str] = set()
        self._types: dict[str, type[Custom]] = {}

    def load(self) -> dict[str, type[Custom]]:
        """Run the files, and register their effects. After a UsageError, the old ones stay."""
        found: dict[str, type[Custom]] = {}
        with self._importing():
            for number, path in enumerate(self._paths):
                found |= self._effects_of(path, f"_audiofx_script_{number}", found)
        for cls in found.values():
            _check(cls)
        USER_TYPES.update(found)
        for kind in self._types.keys() - found.keys():
            USER_TYPES.pop(kind, None)
        self._types = found
        return found

    def _effects_of(
        self, path: Path, name: str, earlier: dict[str, type[Custom]]
    ) -> dict[str, type[Custom]]:
        if not path.is_file():
            raise UsageError(f"there is no Python file {path}")
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        defined: dict[str, type[Custom]] = {}
        token = registry.set(defined)
        try:
            exec(_FromSource(name, str(path)).get_code(name), vars(module))
        except (Exception, SystemExit) as error:
            raise UsageError(self._described(error, path)) from None
        finally:
            registry.reset(token)
        classes = [value for value in vars(module).values() if isinstance(value, type)]
        named = [cls for cls in classes if issubclass(cls, Custom) and cls is not Custom]
        found = {cls.type: cls for cls in (*named, *defined.values())}
        if not found:
            raise UsageError(f"{path.name} has no effect; put @fx.effect above a function")
        for cls in (*named, *found.values()):
            other = earlier.get(cls.type, found[cls.type])
            if (other.source_file, other.__qualname__) != (cls.source_file, cls.__qualname__):
                raise UsageError(f"{clash(other, cls)}; rename one, or give it name=")
        return found

    def _described(self, error: BaseException, path: Path) -> str:
        """With the last line of the user's own that led to it."""
        what = str(error) if isinstance(error, UsageError) else f"{type(error).__name__}: {error}"
        frames = traceback.extract_tb(error.__traceback__)
        places = [(f.filename, f.lineno) for f in frames if Path(f.filename) in self.files]
        if isinstance(error, SyntaxError) and error.filename:
            what, places = error.msg, [(error.filename, error.lineno)]
        return (
            f"{Path(places[-1][0]).name}, line {places[-1][1]}: {what}"
            if places
            else (f"{path.name}: {what}")
        )

    @contextlib.contextmanager
    def _importing(self) -> Iterator[None]:
        """The user's own modules are imported afresh, also from beside a script."""
        for name in self._modules:
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        sys.meta_path.insert(sys.meta_path.index(importlib.machinery.PathFinder), self)
        try:
            yield
        finally:
            sys.meta_path.remove(self)

    def find_spec(self, name: str, path: Sequence[str] | None, _target: Any = None) -> Any:
        """As one of `sys.meta_path`. A file beside a script never hides an installed module."""
        folders = path or [*sys.path, *(str(each.parent) for each in self._paths)]
        spec = importlib.machinery.PathFinder.find_spec(name, folders)
        if spec and not spec.origin:  # a folder without __init__.py
            return spec
        if not (spec and spec.origin and _is_users(file := Path(spec.origin).absolute())):
            return None
        self._modules.add(name)
        self.files += [file] * (file not in self.files)
        spec.loader = _FromSource(name, str(file))
        return spec


def _is_users(file: Path) -> bool:
    installed = [*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib")]
    return file.suffix == ".py" and not any(map(file.is_relative_to, [*installed, str(_AUDIOFX)]))


def _check(cls: type[Custom]) -> None:
    """Refuse code that compiles for no usual number of channels."""
    from audiofx.effects.custom.compiler.sample import write_sample

    errors, program = [], cls._program()
    for channels in _CHECKED_CHANNELS[: None if program.per_frame else 1]:
        try:
            write_sample(program, _CHECKED_RATE, channels)
        except UsageError as error:
            errors.append(error)
        else:
            return
    raise errors[0]
