"""Bayesian criteria: the mean, over simulated tests, of a posterior found by quadrature."""
