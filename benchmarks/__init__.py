"""Speed and memory beside fairly written peers: `python -m benchmarks [--quick] [topic ...]`."""

import os

# Idle BLAS threads spin, and their CPU time would be charged to the NumPy and SciPy peers.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
