"""The `brotherhood` model."""
