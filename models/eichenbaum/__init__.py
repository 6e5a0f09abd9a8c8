"""The `eichenbaum` model."""
