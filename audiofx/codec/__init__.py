"""Audio file formats: reading, writing and metadata, with no effects."""
