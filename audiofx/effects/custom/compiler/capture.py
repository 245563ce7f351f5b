"""Take a function with the present values of all that it refers to: helpers, constants, tables."""

import builtins
import contextlib
import inspect
import math
import sys
from collections.abc import Mapping
from dataclasses import replace
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from audiofx.effects.custom.compiler.bytecode import operations, target
from audiofx.effects.custom.compiler.program import Builtin, Function, Lookup, Op, Table, Unusable

_LONGEST_TUPLE = 64
_DEEPEST = 40
_LIBRARIES = {*sys.stdlib_module_names, "numpy", "scipy"}
_PRELUDE = "audiofx.effects.custom.compiler.prelude"


def capture(function: FunctionType) -> Function:
    return _Capture().function(function)


def as_table(values: Any) -> Table | None:
    """Numbers in an array or in lists, if that is what `values` holds."""
    try:
        array = np.asarray(values)
    except (ValueError, TypeError):
        return None
    if array.dtype.kind not in "biuf" or not array.ndim or not array.size:
        return None
    whole = array.dtype.kind != "f"
    return Table(array.astype("<i8" if whole else "<f8").tobytes(), array.shape, whole)


class _Capture:
    def __init__(self) -> None:
        self._done: dict[FunctionType, Function] = {}
        self._open: list[int] = []

    def function(self, function: FunctionType) -> Function:
        if function not in self._done:
            code, outer = function.__code__, {}
            for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
                outer[name] = Unusable(f"{name} has no value yet")
                with contextlib.suppress(ValueError):
                    outer[name] = cell.cell_contents
            found = self._code(code, function.__globals__, outer)
            last = zip(found.positional[::-1], (function.__defaults__ or ())[::-1], strict=False)
            given = {**dict(last), **(function.__kwdefaults__ or {})}
            defaults = tuple((name, self._value(value, name)) for name, value in given.items())
            self._done[function] = replace(found, defaults=defaults)
        return self._done[function]

    def _code(self, code: CodeType, names: Mapping[str, Any], outer: Mapping[str, Any]) -> Function:
        ops = list(operations(code))
        targets = set(map(target, ops))
        for i, op in enumerate(ops):
            name = op.argument
            if op.name == "const" and isinstance(name, CodeType):
                visible = {key: value for key, value in outer.items() if key in code.co_freevars}
                ops[i] = op._replace(argument=self._code(name, names, visible))
            elif op.name == "const":
                ops[i] = op._replace(argument=self._value(name, "this constant"))
            elif op.name == "outer" and name not in outer:
                ops[i] = op._replace(name="load")
            elif op.name in ("global", "outer"):
                value = (outer if op.name == "outer" else names).get(name, _builtin(name))
                while ops[i + 1].name == "attr" and i + 1 not in targets:  # as in math.pi
                    ops[i], i = Op("nop"), i + 1
                    name += f".{ops[i].argument}"
                    if not isinstance(value, Unusable):
                        value = getattr(value, ops[i].argument, _undefined(name))
                ops[i] = Op("const", self._value(value, name), op.line)
        arguments = inspect.getargs(code)
        return Function(
            code.co_name,
            "" if names.get("__name__") == _PRELUDE else code.co_filename,
            tuple(ops),
            tuple(arguments.args[: code.co_argcount]),
            tuple(arguments.args[code.co_argcount :]),
            rest=arguments.varargs or "",
        )

    def _value(self, value: Any, name: str) -> Any:
        if id(value) in self._open:
            return Unusable(f"{name} calls itself, which may never end; write a for loop")
        if len(self._open) > _DEEPEST:
            return Unusable(f"{name} lies more than {_DEEPEST} calls deep")
        self._open.append(id(value))
        try:
            return self._plain(value, name)
        finally:
            self._open.pop()

    def _plain(self, value: Any, name: str) -> Any:
        if isinstance(value, np.generic) or (isinstance(value, np.ndarray) and not value.ndim):
            value = value.item()
        if value is None or isinstance(value, bool | Builtin | Unusable):
            return value
        for kind in (int, float, str):
            if isinstance(value, kind):
                return kind(value)
        if isinstance(value, np.ndarray):
            return as_table(value) or Unusable(f"{name} must hold real numbers, and at least one")
        if isinstance(value, tuple | list | range | frozenset):
            long = len(value) > _LONGEST_TUPLE and as_table(value)
            items = sorted(value, key=repr) if isinstance(value, frozenset) else value
            return long or tuple(self._value(item, f"an element of {name}") for item in items)
        if isinstance(value, dict):
            return Lookup(tuple(self._value(item, name) for item in value.items()))
        if isinstance(value, complex):
            return Unusable("complex numbers cannot be compiled; keep the two parts as two numbers")
        return self._callable(getattr(value, "py_func", value), name)  # numba keeps it there

    def _callable(self, value: Any, name: str) -> Any:
        if hasattr(value, "cache_info"):  # of functools.cache
            value = value.__wrapped__
        own_name = str(getattr(value, "__name__", ""))
        for module in (math, builtins, np):
            if vars(module).get(own_name) is value:
                return Builtin(f"{module.__name__}.{own_name}")
        if isinstance(value, FunctionType):
            package = str(value.__globals__.get("__name__")).partition(".")[0]
            if package not in _LIBRARIES:
                return self.function(value)
        if callable(value):
            return Unusable(needs_python(name))
        kind = "module" if isinstance(value, ModuleType) else type(value).__name__
        return Unusable(f"{name} is a {kind}; compiled code has numbers, tuples and arrays")


def needs_python(name: str) -> str:
    return (
        f"{name} would call Python or allocate memory; compiled code can call math, numpy's "
        "functions of one number, and your own plain functions"
    )


def _builtin(name: str) -> Any:
    return vars(builtins).get(name, _undefined(name))


def _undefined(name: str) -> Unusable:
    return Unusable(f"{name} is not defined")
