"""Analysis of a finished test, and of a planned one by simulation."""

from lifetest.fitting.fitting import fit
from lifetest.fitting.prediction import predict
from lifetest.fitting.simulation import simulate

__all__ = ["fit", "predict", "simulate"]
