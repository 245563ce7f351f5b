"""`audiofx presets`: list the built-in presets."""

from audiofx.cli.listing import columns


def presets() -> None:
    """List the built-in presets.

    To start your own from one: audiofx show -p NAME --toml > mine.toml
    """
    from audiofx.presets import builtin_names, load_preset

    columns([(name, load_preset(name).description) for name in builtin_names()])
