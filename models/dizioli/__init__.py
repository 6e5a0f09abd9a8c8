"""The `dizioli` model."""
