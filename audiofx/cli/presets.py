"""`audiofx presets`: list the presets that have a name."""

from pathlib import Path

from audiofx.cli.listing import columns, say
from audiofx.cli.messages import note
from audiofx.cli.options import Load, loaded
from audiofx.errors import UsageError, collect_warnings


def presets(load: Load = None) -> None:
    """List the built-in presets, and your own.

    To start your own from one: audiofx show -p NAME --toml > mine.toml
    """
    from audiofx.presets import catalog

    loaded(load)
    own = catalog.own_presets()
    builtin = {name: path for name, path in catalog.named_presets().items() if name not in own}
    columns([(name, _description(path)) for name, path in builtin.items()])
    if own:
        say()
        say(str(catalog.own_folder()), heading="Your own")
        columns([(name, _description(path)) for name, path in own.items()])
    else:
        note(f"\nYour own presets go in {catalog.own_folder()}")
    for path in sorted(set(catalog.own_files()) - set(own.values())):
        note(f'warning: the name "{path.stem}" means another preset; rename {path}')


def _description(path: Path) -> str:
    from audiofx.presets import read_preset

    try:
        with collect_warnings():
            return read_preset(path).description
    except UsageError as error:
        return f"does not load: {error}"
