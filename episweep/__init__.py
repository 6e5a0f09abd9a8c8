"""Batch sweeps and calibration for epidemic-economy models."""
