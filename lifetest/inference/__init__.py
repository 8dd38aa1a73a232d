"""Analysis of a finished test, and of a planned one by simulation."""

from lifetest.inference.fitting import fit
from lifetest.inference.prediction import predict
from lifetest.inference.simulation import simulate

__all__ = ["fit", "predict", "simulate"]
