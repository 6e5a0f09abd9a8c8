"""The models written again by hand, as an expert would with the usual tools.

A peer takes every parameter as a run-time value, as the engine does, and returns the `deaths`
series and the common outcomes. It shares no equation with the engine, so agreement checks both.

Functions whose first argument is `xp` serve all of numba, NumPy, JAX and plain Python: `xp` is the
module that supplies exp, log, sqrt, maximum and minimum.
"""
