"""The likelihood, its maximum and the posterior, for any family and sample, and for many tests at once.

The engine meets overflow and NaN in far tails as a matter of course, so callers wrap it in
`np.errstate(all="ignore")`.
"""
