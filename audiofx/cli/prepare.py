"""`audiofx prepare`."""

from audiofx.cli.messages import note


def prepare() -> None:
    """Compile every effect now, so that no first use waits. A wheel usually needs none of it."""
    from audiofx import native
    from audiofx.native.prebuild import kernel_modules

    native.prepare(modules := kernel_modules())
    note(f"All {len(modules)} kernels are ready.")
