"""The `glover` model."""
