"""What kernels are written with: decorators, raw memory, atomics and indirect calls.

Kernels see memory as addresses (int64), typed pointers and numpy records, never as arrays, so
there is nothing to count references on. Python owns that memory and keeps it alive.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types

_Function = TypeVar("_Function", bound=Callable[..., Any])
_I64 = ir.IntType(64)

# The numpy error model divides without a check, and without the runtime nothing can allocate.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}
_HELPER = {**OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


@dataclass(frozen=True)
class Export:
    function: Callable[..., Any]
    signature: Any


def export(function: Callable[..., Any]) -> Export:
    """An entry point whose arguments and result are all int64: addresses, counts and flags."""
    return Export(function, types.int64(*[types.int64] * function.__code__.co_argcount))


def export_as(signature: Any) -> Callable[[Callable[..., Any]], Export]:
    """An entry point with a C signature that someone else has fixed."""
    return lambda function: Export(function, signature)


def kernel(function: _Function) -> _Function:
    """A function that only other kernels call."""
    return cast(_Function, numba.njit(**_HELPER)(function))


def inline(function: _Function) -> _Function:
    """A kernel that is always compiled into its caller."""
    return cast(_Function, numba.njit(forceinline=True, **_HELPER)(function))


def intrinsic(definition: Callable[..., Any]) -> Any:
    """An operation written in LLVM IR: `definition` maps types to a signature and a generator."""
    return extending.intrinsic(definition)


def call_llvm(builder: Any, name: str, result: Any, args: Sequence[Any]) -> Any:
    """Emit a call to one of LLVM's own functions, from an intrinsic's generator."""
    signature = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(builder.module.declare_intrinsic(name, (), signature), args)


def view_as(dtype: Any) -> Any:
    """A function from an address to a pointer (for a number type) or a record (for a struct)."""
    element = numba.from_dtype(np.dtype(dtype))
    result = element if isinstance(element, types.Record) else types.CPointer(element)

    def view(_typing: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
            return builder.inttoptr(args[0], context.get_value_type(result))

        return result(types.int64), generate

    return intrinsic(view)


f32 = view_as(np.float32)
f64 = view_as(np.float64)
i64 = view_as(np.int64)


@intrinsic
def advance(_typing: Any, pointer: Any, count: Any) -> Any:
    """The pointer `count` elements further on."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.gep(args[0], [args[1]])

    return pointer(pointer, types.int64), generate


@intrinsic
def prefetch(_typing: Any, address: Any) -> Any:
    """Ask for a cache line ahead of its use. It is only a hint, so any address will do."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> None:
        i32 = ir.IntType(32)
        pointer = builder.inttoptr(args[0], ir.IntType(8).as_pointer())
        hint = [pointer, i32(0), i32(2), i32(1)]  # to read, into the second level, as data
        call_llvm(builder, "llvm.prefetch.p0", ir.VoidType(), hint)

    return types.void(types.int64), generate


def _word(builder: Any, address: Any) -> Any:
    return builder.inttoptr(address, _I64.as_pointer())


@intrinsic
def load_acquire(_typing: Any, address: Any) -> Any:
    """Read an int64, and with it all that was written before its `store_release`."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.load_atomic(_word(builder, args[0]), "acquire", 8)

    return types.int64(types.int64), generate


@intrinsic
def store_release(_typing: Any, address: Any, value: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> None:
        builder.store_atomic(args[1], _word(builder, args[0]), "release", 8)

    return types.void(types.int64, types.int64), generate


@intrinsic
def exchange(_typing: Any, address: Any, value: Any) -> Any:
    """Write an int64 and return the one it replaces, in one step that acquires and releases."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.atomic_rmw("xchg", _word(builder, args[0]), args[1], "acq_rel")

    return types.int64(types.int64, types.int64), generate


@intrinsic
def compare_exchange(_typing: Any, address: Any, expected: Any, value: Any) -> Any:
    """Like `exchange`, but write only if the int64 is `expected`."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        outcome = builder.cmpxchg(_word(builder, args[0]), args[1], args[2], "acq_rel", "acquire")
        return builder.extract_value(outcome, 0)

    return types.int64(types.int64, types.int64, types.int64), generate


@intrinsic
def call(_typing: Any, address: Any, arguments: Any) -> Any:
    """Call the `export` at an address with a tuple of integers."""

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        values = [
            context.cast(builder, builder.extract_value(args[1], i), kind, types.int64)
            for i, kind in enumerate(arguments)
        ]
        function = ir.FunctionType(_I64, [_I64] * len(values))
        return builder.call(builder.inttoptr(args[0], function.as_pointer()), values)

    return types.int64(types.int64, arguments), generate
