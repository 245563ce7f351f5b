"""The bytecode of Python 3.11 to 3.14 as `program`'s operations.

Bytecode is read and not source, because it is what Python would run: a prompt keeps no source,
and a file may have been edited since it was imported. Two more operations come out of here, which
`capture` replaces: `global NAME`, and `outer NAME` for a variable of an enclosing function.
"""

import dis
import functools
import inspect
import re
from types import CodeType
from typing import Any

from audiofx.effects.custom.compiler.program import Op

_Ops = list[tuple[str, Any]]

_ALLOCATES = "which would allocate memory"
_COMPREHENSION = f"a comprehension or generator makes an object, {_ALLOCATES}; write a for loop"
_WHILE = "a while loop may never end; write `for _ in range(LIMIT):` and leave it with break"
_REFUSED = {
    "BUILD_LIST|LIST_.*": f"this makes a list, {_ALLOCATES}; use a tuple, or an array in state=",
    "BUILD_(SET|MAP|CONST_KEY_MAP)": f"this makes a set or dictionary, {_ALLOCATES}",
    ".*_SLICE": f"a slice makes an array, {_ALLOCATES}; use single elements, or a DelayLine",
    "FORMAT_.*|BUILD_STRING|CONVERT_VALUE": f"this makes a string, {_ALLOCATES}",
    "LOAD_FAST_AND_CLEAR": _COMPREHENSION,
    "RAISE_VARARGS|LOAD_ASSERTION_ERROR|LOAD_COMMON_CONSTANT": (
        "raise and assert need Python; give a parameter its range with Param instead"
    ),
    "STORE_GLOBAL|STORE_DEREF": "an outer variable cannot change here; keep it in state=",
    "IMPORT_.*": "import needs Python; move it to the top of the file",
    "CALL_FUNCTION_EX|UNPACK_EX": "* and ** cannot unpack here; name each value",
}
_IGNORED = re.compile(
    "RESUME|NOP|NOT_TAKEN|PRECALL|PUSH_NULL|EXTENDED_ARG|MAKE_CELL|COPY_FREE_VARS|END_FOR|KW_NAMES"
)
_PLAIN = {
    "LOAD_GLOBAL": "global",
    "LOAD_SMALL_INT": "const",
    "LOAD_ATTR": "attr",
    "LOAD_METHOD": "attr",
    "STORE_ATTR": "set_attr",
    "BINARY_SUBSCR": "item",
    "STORE_SUBSCR": "set_item",
    "COMPARE_OP": "compare",
    "BUILD_TUPLE": "pack",
    "UNPACK_SEQUENCE": "unpack",
    "POP_TOP": "pop",
    "POP_ITER": "pop",
    "COPY": "copy",
    "SWAP": "swap",
    "JUMP_FORWARD": "jump",
    "JUMP_BACKWARD": "jump",
    "JUMP_BACKWARD_NO_INTERRUPT": "jump",
    "GET_ITER": "iterate",
    "FOR_ITER": "next",
    "RETURN_VALUE": "return",
}
_UNARY = {
    "UNARY_NEGATIVE": "-",
    "UNARY_POSITIVE": "+",
    "INTRINSIC_UNARY_POSITIVE": "+",
    "UNARY_INVERT": "~",
    "UNARY_NOT": "not",
    "TO_BOOL": "bool",
}
_PREFIXES = ("PRECALL", "EXTENDED_ARG")
_SUSPENDS = inspect.CO_GENERATOR | inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR


def operations(code: CodeType) -> tuple[Op, ...]:
    return _operations(code, id(code))


@functools.lru_cache(maxsize=512)
def _operations(code: CodeType, _identity: int) -> tuple[Op, ...]:
    line = code.co_firstlineno
    if _yields(code):
        return (Op("refuse", _COMPREHENSION, line),)
    ops: list[Op] = []
    places: dict[int, int] = {}
    instructions = list(dis.get_instructions(code))
    for i, instruction in enumerate(instructions):
        line = (instruction.positions and instruction.positions.lineno) or line
        if instruction.opname == "PUSH_EXC_INFO":
            handler = (each.positions and each.positions.lineno for each in instructions[i:])
            reason = "try and with need Python; test the values with if instead"
            return (Op("refuse", reason, next(filter(None, handler), line)),)
        places[instruction.offset] = len(ops)
        before = [each for each in instructions[max(i - 4, 0) : i] if each.opname not in _PREFIXES]
        found = _translated(instruction, before[-1] if before else instruction, code)
        ops += [Op(name, argument, line) for name, argument in found]
    return _linked(ops, places)


def _yields(code: CodeType) -> bool:
    return code.co_name.endswith("comp>") or bool(code.co_flags & _SUSPENDS)


def target(op: Op) -> int | None:
    """Where an operation may jump to."""
    if op.name == "branch":
        return int(op.argument[1])
    return op.argument if op.name in ("jump", "next") else None


def _linked(ops: list[Op], places: dict[int, int]) -> tuple[Op, ...]:
    """With jumps to operations in place of offsets. Only a for loop may jump back."""
    for i, op in enumerate(ops):
        if (offset := target(op)) is not None:
            to = places[offset]
            ops[i] = op._replace(argument=(op.argument[0], to) if op.name == "branch" else to)
            if to <= i and ops[to].name != "next":
                lines = [op.line, ops[to].line]
                lines += [ops[to - 1].line] if ops[to - 1].argument == "NOP" else []  # while True
                ops[to] = Op("refuse", _WHILE, min(lines))
    return tuple(ops)


def _translated(instruction: dis.Instruction, before: dis.Instruction, code: CodeType) -> _Ops:
    """The slot for `self` that Python keeps beside a function on the stack is left out."""
    name, value, number = instruction.opname, instruction.argval, instruction.arg or 0
    if name == "EXTENDED_ARG":
        return []
    if _IGNORED.fullmatch(name) or (before.opname == "END_FOR" and _PLAIN.get(name) == "pop"):
        return [("nop", name)]
    if name in _PLAIN:
        return [(_PLAIN[name], value)]
    if sign := _UNARY.get(instruction.argrepr if name == "CALL_INTRINSIC_1" else name):
        return [("unary", sign)]
    if re.fullmatch("((LOAD|STORE)_FAST(_BORROW|_CHECK)?_?)+|LOAD_CLOSURE", name):
        names = value if isinstance(value, tuple) else (value,)
        cells = code.co_cellvars + code.co_freevars  # a closure reads them from the frame instead
        return [
            ("const", None) if variable in cells else (verb.lower(), variable)
            for verb, variable in zip(re.findall("LOAD|STORE", name), names, strict=True)
        ]
    if found := re.fullmatch("POP_JUMP_.*IF_(TRUE|FALSE|NONE|NOT_NONE)", name):
        test: _Ops = [("const", None), ("compare", "is")] if "NONE" in name else []
        return [*test, ("branch", (found[1] in ("TRUE", "NONE"), value))]
    match name:
        case "LOAD_CONST" if isinstance(value, CodeType) and _yields(value):
            return [("refuse", _COMPREHENSION)]
        case "LOAD_CONST" if not isinstance(value, slice):
            return [("const", value)]
        case "LOAD_CONST":
            name = "BUILD_SLICE"
        case "RETURN_CONST":
            return [("const", value), ("return", None)]
        case "LOAD_DEREF":
            return [("load" if value in code.co_cellvars else "outer", value)]
        case "STORE_DEREF" if value in code.co_cellvars:
            return [("store", value)]
        case "BINARY_OP":
            sign = instruction.argrepr.removesuffix("=")
            return [("item", None) if sign == "[]" else ("binary", sign)]
        case "IS_OP" | "CONTAINS_OP":
            negation: _Ops = [("unary", "not")] * number
            return [("compare", "is" if name == "IS_OP" else "in"), *negation]
        case "JUMP_IF_TRUE_OR_POP" | "JUMP_IF_FALSE_OR_POP":
            return [("copy", 1), ("branch", ("TRUE" in name, value)), ("pop", None)]
        case "CALL":
            keys = code.co_consts[before.arg or 0] if before.opname == "KW_NAMES" else ()
            return [("call", (number, keys))]
        case "CALL_KW":
            return [("pop", None), ("call", (number, before.argval))]
        case "MAKE_FUNCTION":
            return [("close", None), *_attributes(number)]
        case "SET_FUNCTION_ATTRIBUTE":
            return _attributes(number)
    reasons = (reason for names, reason in _REFUSED.items() if re.fullmatch(names, name))
    return [("refuse", next(reasons, f"this cannot be compiled (Python's instruction {name})"))]


def _attributes(flags: int) -> _Ops:
    """Of what lies under a new function on the stack, only the defaults (flag 1) matter."""
    dropped: _Ops = [("swap", 2), ("pop", None)] * (flags >> 1).bit_count()
    return dropped + [("defaults", None)] * (flags & 1)
