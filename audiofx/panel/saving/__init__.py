"""Writing the chain to a TOML preset, so that what the user wrote in it survives."""
