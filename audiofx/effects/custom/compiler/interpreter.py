"""Run a program on values that are not known yet, which writes the code that computes them.

A helper is written out where it is called. Every jump goes forward, except to the head of a for
loop, so one pass in order meets each operation after all the paths that lead to it.
"""

import functools
import linecache
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Any

from audiofx.effects.custom.compiler import library, operators, prelude, storage
from audiofx.effects.custom.compiler.builder import Builder, Value, mistaken, span
from audiofx.effects.custom.compiler.bytecode import target
from audiofx.effects.custom.compiler.capture import capture
from audiofx.effects.custom.compiler.paths import Carried, Path, joined
from audiofx.effects.custom.compiler.program import Builtin, Function, Op, Refusal
from audiofx.effects.custom.compiler.sequences import Series, series
from audiofx.effects.custom.compiler.state import State, attribute
from audiofx.errors import UsageError

MOST_OPERATIONS = 1_000_000
"""For one sample, with every loop at its longest."""
_MOST_WRITTEN_OUT = 64  # turns of loops inside each other
_DEEPEST = 50

_Waiting = defaultdict[int, list[Path]]


@dataclass(eq=False)
class _Call:
    function: Function
    outer: "_Call | None"
    """The call in which a nested function was defined."""
    variables: dict[str, Any] = field(default_factory=dict)
    line: int = 0

    def read(self, name: str) -> Any:
        if name in self.variables:
            return self.variables[name]
        if self.outer is None:
            raise Refusal(f"{name} has no value yet")
        return self.outer.read(name)


@dataclass(frozen=True, eq=False)
class _Closure:
    function: Function
    outer: _Call


@functools.cache
def _from_prelude(name: str) -> Function:
    return capture(getattr(prelude, name))


class Interpreter:
    def __init__(self, widened: set[Hashable]) -> None:
        self.builder = Builder(self._call_prelude, self._site, widened)
        self.sites: list[str] = []
        """The places of the indices that are checked while the audio runs."""
        self._calls: list[_Call] = []
        self._turns = self._written_out = 1
        self._operations = 0

    def _call_prelude(self, name: str, /, *arguments: Any, **keywords: Any) -> Any:
        return self.call(_from_prelude(name), list(arguments), keywords)

    def _site(self) -> int:
        self.sites.append(self._place())
        return len(self.sites)

    def _place(self) -> str:
        calls = [call for call in self._calls if call.function.file]
        places = [f"{PurePath(call.function.file).name}, line {call.line}" for call in calls]
        return "".join(places[-1:]) + "".join(f" (called from {p})" for p in places[-2:-1])

    def error(self, refusal: Refusal, function: Function) -> UsageError:
        """The refusal with the user's own line: where it arose, or else where `function` ends."""
        self._calls = self._calls or [_Call(function, None, line=function.ops[-1].line)]
        own = [call for call in self._calls if call.function.file]
        if not own:
            return UsageError(f"{function.name}: {refusal}")
        linecache.checkcache(own[-1].function.file)
        source = linecache.getline(own[-1].function.file, own[-1].line).strip()
        return UsageError(f"{self._place()}: {refusal}" + f"\n    {source}" * bool(source))

    def call(self, callee: Any, arguments: list[Any], keywords: dict[str, Any]) -> Any:
        if isinstance(callee, Builtin):
            return library.call(self.builder, callee.name, arguments, keywords)
        if not isinstance(callee, Function | _Closure):
            raise Refusal(mistaken(callee, "a function"))
        call = _Call(callee, None) if isinstance(callee, Function) else _Call(**vars(callee))
        function, end = call.function, len(call.function.ops)
        if len(self._calls) > _DEEPEST:
            raise Refusal(f"{function.name} calls itself, which may never end; write a for loop")
        start = Path(self.builder.block, _bound(function, arguments, keywords), [])
        self._calls.append(call)
        returns = self._run(call, 0, end, start)[end]
        path = joined(self.builder, returns, f"the result of {function.name}")
        self._calls.pop()
        call.variables = path.variables
        return path.stack[0]

    def _run(self, call: _Call, start: int, stop: int, first: Path) -> _Waiting:
        """The paths that leave these operations, by where they go."""
        b, ops = self.builder, call.function.ops
        waiting: _Waiting = defaultdict(list, {start: [first]})
        for at in range(start, stop):
            if at not in waiting:
                continue
            op, path = ops[at], joined(b, waiting.pop(at))
            call.variables, call.line = path.variables, op.line or call.line
            self._operations += self._turns
            self._check_work(self._operations)
            if op.name == "next":
                for to, paths in self._loop(call, at, path).items():
                    waiting[to] += paths
                continue
            following = self._step(call, op, path, waiting)
            path.block = b.block
            waiting[at + 1 if following is None else following].append(path)
        return waiting

    def _check_work(self, operations: float) -> None:
        if not operations <= MOST_OPERATIONS:
            raise Refusal(
                f"this loop has no bound, or takes over {MOST_OPERATIONS:,} operations a sample; "
                "limit its count with min(), or give the parameter a range with Param"
            )

    def _step(self, call: _Call, op: Op, path: Path, waiting: _Waiting) -> int | None:
        """Do one operation, and say where the path goes if not to the next."""
        b, stack, argument = self.builder, path.stack, op.argument

        def take(count: int) -> list[Any]:
            return [stack.pop() for _ in range(count)][::-1]

        match op.name:
            case "refuse":
                raise Refusal(argument)
            case "jump":
                return int(argument)
            case "return":
                path.stack = stack[-1:]
                return len(call.function.ops)
            case "branch":
                test = stack.pop()
                if not isinstance(test, Value):
                    return argument[1] if operators.unary(b, "bool", test) == argument[0] else None
                yes, no = b.fork(b.truth(test))
                taken, b.block = (yes, no) if argument[0] else (no, yes)
                waiting[argument[1]].append(path.into(taken))
            case "const":
                stack.append(argument)
            case "load":
                stack.append(call.read(argument))
            case "store":
                path.variables[argument] = stack.pop()
            case "attr":
                stack.append(attribute(b, stack.pop(), argument))
            case "set_attr":
                value, holder = take(2)
                if not isinstance(holder, State):
                    raise Refusal(f"only the state can change; keep {argument} in state=")
                holder.set(b, argument, value)
            case "item":
                stack.append(storage.item(b, *take(2)))
            case "set_item":
                value, holder, index = take(3)
                storage.set_item(b, holder, index, value)
            case "unary":
                stack.append(operators.unary(b, argument, stack.pop()))
            case "binary":
                stack.append(operators.binary(b, argument, *take(2)))
            case "compare":
                stack.append(operators.compare(b, argument, *take(2)))
            case "call":
                count, keys = argument
                keywords = dict(zip(keys, take(len(keys)), strict=True))
                callee, *arguments = take(count - len(keys) + 1)
                stack.append(self.call(callee, arguments, keywords))
            case "pack":
                stack.append(tuple(take(argument)))
            case "unpack":
                stack += _unpacked(b, stack.pop(), argument)[::-1]
            case "pop":
                stack.pop()
            case "copy":
                stack.append(stack[-argument])
            case "swap":
                stack[-1], stack[-argument] = stack[-argument], stack[-1]
            case "iterate":
                stack.append(series(b, stack.pop()))
            case "close":
                stack.append(_Closure(stack.pop(), call))
            case "defaults":
                values, closure = take(2)
                last = zip(closure.function.positional[::-1], values[::-1], strict=False)
                stack.append(_Closure(replace(closure.function, defaults=tuple(last)), call))
        return None

    def _loop(self, call: _Call, head: int, path: Path) -> _Waiting:
        values: Series = path.stack[-1]
        count, leaving = values.length, _Waiting(list)
        self._check_work(self._turns * span(count)[1])
        is_short = not isinstance(count, Value) and count * self._written_out <= _MOST_WRITTEN_OUT
        if is_short or (values.of_tuple and not isinstance(count, Value)):
            finished = self._write_out(call, head, path, leaving)
        else:
            finished = self._repeat(call, head, path, leaving)
        for each in finished:
            each.stack.pop()
            leaving[call.function.ops[head].argument].append(each)
        return leaving

    def _turn(
        self, call: _Call, head: int, path: Path, index: Any, leaving: _Waiting
    ) -> list[Path]:
        """The paths that come back to the head."""
        path.stack.append(path.stack[-1].at(index))
        path.block = self.builder.block
        outcome = self._run(call, head + 1, _end_of_loop(call.function, head), path)
        back = outcome.pop(head, [])
        for to, paths in outcome.items():
            leaving[to] += paths
        return back

    def _write_out(self, call: _Call, head: int, path: Path, leaving: _Waiting) -> list[Path]:
        count, before, back = path.stack[-1].length, self._written_out, [path]
        self._written_out *= max(count, 1)
        for index in range(count):
            back = back and self._turn(call, head, joined(self.builder, back), index, leaving)
        self._written_out = before
        return back

    def _repeat(self, call: _Call, head: int, path: Path, leaving: _Waiting) -> list[Path]:
        """A loop that ends at its bound whatever happens."""
        b, length, finished = self.builder, path.stack[-1].length, []
        fewest, most = (int(end) for end in span(length))
        b.has_branched = True
        count = b.integer(operators.extreme(b, "<", length, most))
        if fewest < 1:
            b.block, skipped = b.fork(b.let(f"icmp sgt i64 {count}, 0"))
            finished.append(path.into(skipped))
        before, top = b.block, b.new_block()
        path, b.block = path.into(top), top
        body = call.function.ops[head : _end_of_loop(call.function, head)]
        carried = {
            name: Carried(b, name, (call.function, head, name), path.variables[name], before)
            for name in dict.fromkeys(op.argument for op in body if op.name == "store")
            if name in path.variables
        }
        path.variables |= {name: each.value for name, each in carried.items()}
        turn = Carried(b, "", None, 0, before)
        b.blocks[before].append(f"br label %{top}")

        turns, self._turns = self._turns, self._turns * max(most, 1)
        back = self._turn(call, head, path, replace(turn.value, span=(0, most), depth=0), leaving)
        self._turns = turns
        if back:
            path, following = joined(b, back), operators.binary(b, "+", turn.value, 1)
            again, done = b.fork(b.let(f"icmp slt i64 {following.ref}, {count}"))
            turn.close(following, again)
            for name, each in carried.items():
                each.close(path.variables[name], again)
            b.blocks[again].append(f"br label %{top}")
            finished.append(path.into(done))
        return finished


@functools.lru_cache(maxsize=256)
def _end_of_loop(function: Function, head: int) -> int:
    """After the last jump back to `head`, or to the head of a loop inside it."""
    end = head + 1
    for at, op in enumerate(function.ops[end:], end):
        if (to := target(op)) is not None and head <= to < end:
            end = at + 1
    return end


def _bound(function: Function, arguments: list[Any], keywords: dict[str, Any]) -> dict[str, Any]:
    names = function.positional + function.keywords
    given = dict(zip(function.positional, arguments, strict=False))
    rest = tuple(arguments[len(function.positional) :])
    values = dict(function.defaults) | given | keywords
    if (rest and not function.rest) or given.keys() & keywords or values.keys() != set(names):
        raise Refusal(f"the arguments do not fit {function.name}({', '.join(names)})")
    return values | ({function.rest: rest} if function.rest else {})


def _unpacked(b: Builder, value: Any, count: int) -> list[Any]:
    values = series(b, value)
    if values.length == count:
        return [values.at(i) for i in range(count)]
    if isinstance(value, storage.Array) and not (value.name or value.constant):
        raise Refusal(
            f"this takes {count} channels, and the signal has {values.length}; "
            f"give it {count}, or pick them with channels="
        )
    raise Refusal(f"this does not hold {count} values")
