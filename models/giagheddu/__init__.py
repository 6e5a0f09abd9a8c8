"""The `giagheddu` model."""
