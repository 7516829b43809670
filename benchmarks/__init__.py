"""Timings and long simulations. Run each from the repository's root: python -m benchmarks.NAME."""

import os

# Every program gets one thread, so that the figures compare algorithms.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
