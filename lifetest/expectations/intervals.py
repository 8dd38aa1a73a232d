"""What one unit contributes over an interval of time."""

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Theta
from lifetest.families import Family

# A tanh-sinh rule on (0, 1), which a life's steep start at either end does not harm.
_EVEN = np.linspace(-3, 3, 25)
SHARES = special.expit(np.pi * np.sinh(_EVEN))
SHARE_WEIGHTS = np.cosh(_EVEN) * SHARES * SHARES[::-1]
SHARE_WEIGHTS /= SHARE_WEIGHTS.sum()


def inspection_gradients(model: Family, theta: Theta, ends: Floats) -> Floats:
    """∇q / √(q·(1 − q)) for the chance q of failing between neighbouring `ends`, as (parameter, …, interval).

    For a step ΔH in the hazard, that is ∇ΔH / √(e^ΔH − 1).
    """
    with np.errstate(all="ignore"):
        hazards = np.minimum(model.cumulative_hazard(ends, theta), 1e250)
        slopes = model.log_cumulative_hazard_gradient(np.log(np.where(ends > 0, ends, ends[-1])), theta)
        changes = np.diff([np.where(hazards > 0, hazards * slope, 0.0) for slope in slopes])
        steps = np.diff(hazards)
        return np.where((steps > 0) & (steps < 700), changes / np.sqrt(np.expm1(steps)), 0.0)
