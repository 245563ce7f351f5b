"""A difference equation as text. It is parsed and never executed.

notation, lines, parser             from text to trees
statements, system                  the sequences and parameters that they define
values                              with the parameters' values and the sample rate
linear, sections, kernel            linear with fixed coefficients: nothing to compile
program                             any other: for the compiler of users' functions
"""

import contextlib
import functools
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self, cast

from audiofx.effects.base import Effect, Parameter, declare, parameters, settings
from audiofx.effects.custom.classes import initialise, make_class
from audiofx.effects.custom.declarations import Param, number_parameter
from audiofx.errors import UsageError

_EXAMPLE = "y[n] = 0.9*y[n-1] + 0.1*x[n]"
_ANY_RATE = 48_000.0


@dataclass(frozen=True, repr=False, init=False, eq=False)
class Equation(Effect):
    """Run a difference equation, written as text.

    Each name in it is a parameter: `Equation("y[n] = a*y[n-1] + (1-a)*x[n]", a=0.9)`. The result
    is of a subclass that declares these parameters.
    """

    text: str = declare(Parameter("text", "the equation, in one or more lines", example=_EXAMPLE))

    def __init_subclass__(cls) -> None:
        """They are all of the type "equation"."""

    def __new__(cls, text: str, **values: Any) -> Self:
        from audiofx.effects.equation.notation import spelt

        given = {spelt(name): value for name, value in values.items()}
        if len(given) < len(values):
            raise UsageError("a parameter is given twice, as a Greek letter and as its name")
        text = _with_declarations(parameters(Equation)[0].check(text), given)
        self = object.__new__(_class_of(_declared(text, given)))
        _check_complete(parameters(type(self)), given)
        initialise(self, [text], given)
        return cast(Self, self)

    def __init__(self, text: str, **values: Any) -> None:
        """`__new__` has done it all, since the text decides the class."""

    @staticmethod
    def declared(text: str) -> tuple[Parameter, ...]:
        """The parameters of an equation with this text, `text` first."""
        own = parameters(Equation)[0]
        return own, *_declared(own.check(text), {})

    def _check_together(self) -> None:
        from audiofx.effects.equation.design import analysed
        from audiofx.effects.equation.system import read
        from audiofx.effects.equation.tree import RATE

        if not read(self.text).mentions(RATE):
            analysed(self, _ANY_RATE)

    def poles(self, sample_rate: float) -> tuple[complex, ...]:
        """Of a linear equation with fixed coefficients, the largest first."""
        from audiofx.design import check_rate
        from audiofx.effects.equation.design import analysed

        if (system := analysed(self.held(), check_rate(sample_rate))[1]) is None:
            raise UsageError("only a linear equation with fixed coefficients has poles")
        return system.poles

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Equation) and settings(self) == settings(other)

    def __hash__(self) -> int:
        return hash(tuple(settings(self).values()))

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial(Equation, **settings(self)), ()


def _with_declarations(text: str, given: Mapping[str, Any]) -> str:
    """A preset stores the text and plain values, so the text must say the rest: a parameter's
    range, that T is no longer the period, or that ft is f·t."""
    from audiofx.effects.equation.system import read
    from audiofx.effects.equation.tree import KNOWN

    own = read(text).parameters
    for name, value in given.items():
        if isinstance(value, Param) and own.get(name, 0) is None:
            unit = value.unit if value.unit in ("Hz", "dB", "ms") else ""
            text += f"\n{name} = {float(value)!r} {unit} ({value.low!r} to {value.high!r})"
        elif name not in own and (name in KNOWN or any(name in other for other in own)):
            default = float(value) if isinstance(value, numbers.Real) else 0.0
            with contextlib.suppress(UsageError):
                longer = f"{text}\n{name} = {default!r}"
                text = longer if name in read(longer).parameters else text
    return text


def _declared(text: str, given: Mapping[str, Any]) -> tuple[Parameter, ...]:
    from audiofx.effects.equation.system import read

    system, found = read(text), []
    for name, default in system.parameters.items():
        if name in system.lists:
            listed = Parameter("numbers", "", "", -1e30, 1e30, example=(0.5, 0.5), name=name)
            found.append(replace(listed, required=default is None, default=default))
        elif default is None:
            value = given.get(name)
            is_plain = isinstance(value, int | float) and abs(value) < 1e30
            found.append(number_parameter(name, value if is_plain else 1.0, required=True))
        else:
            found.append(number_parameter(name, default, required=False))
    return tuple(found)


def _check_complete(declared: tuple[Parameter, ...], given: Mapping[str, Any]) -> None:
    from audiofx.effects.equation.parser import advice_on

    for p in declared[1:]:
        if p.required and p.name not in given:
            example = "[0.5, 0.5]" if p.kind == "numbers" else "0.5"
            raise UsageError(
                f'{p.name} has no value; add "; {p.name} = {example}" to the equation, or give it '
                f"as a parameter{advice_on(p.name)}"
            )


@functools.lru_cache(maxsize=256)
def _class_of(declared: tuple[Parameter, ...]) -> type[Equation]:
    members = {"__doc__": Equation.__doc__, "__module__": __name__}
    return make_class(Equation, "Equation", declared, members)
