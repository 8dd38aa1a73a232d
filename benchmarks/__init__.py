"""Measurements of speed and memory. Run each as `python -m benchmarks.NAME`."""

import os

# One core means one core, for the baselines too.
os.environ.setdefault("OMP_NUM_THREADS", "1")
