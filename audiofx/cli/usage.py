"""The commands as typer has them: for help, for mistakes, and for any line that is not plain."""

import inspect
from collections.abc import Callable, Iterable
from types import ModuleType
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import audiofx
from audiofx.cli.syntax import Argument, Field, fields, warn_of_order


class _Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        values, _, order = self.make_parser(ctx).parse_args(list(args))
        left = {name: list(values.get(name, ())) for name in ("presets", "effects")}
        warn_of_order((each.name, left[each.name].pop(0)) for each in order if each.name in left)
        return super().parse_args(ctx, args)


def _for_typer(function: Callable[..., Any]) -> Callable[..., Any]:
    def command(**values: Any) -> Any:
        return function(**values)

    parameters = [
        field.parameter.replace(annotation=_declared(field)) for field in fields(function)
    ]
    command.__doc__ = function.__doc__
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    vars(command)["__signature__"] = inspect.Signature(parameters)
    return command


def _declared(field: Field) -> Any:
    make: Any = typer.Argument if isinstance(field.declared, Argument) else typer.Option
    return Annotated[field.annotation, make(*field.declared.flags, **field.declared.details)]


def alone(function: Callable[..., Any]) -> Any:
    """One function as a command by itself."""
    app = typer.Typer(add_completion=False)
    app.command(cls=_Command)(_for_typer(function))
    return typer.main.get_command(app)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"audiofx {audiofx.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Real-time audio effects for microphones and files."""


def run(commands: Iterable[tuple[str, ModuleType]]) -> None:
    """Read the process's command line, and run it or say what is wrong with it."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for name, module in commands:
        context = getattr(module, "CONTEXT", None)
        app.command(name, cls=_Command, context_settings=context)(_for_typer(getattr(module, name)))
    app(prog_name="audiofx")
