"""Designs, the run folder and its cube, running blocks, and sensitivity."""
