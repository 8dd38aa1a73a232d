"""What a prior implies, in terms that an engineer can check."""

import numpy as np
from scipy import special

from lifetest.belief import Belief
from lifetest.expectations.lattice import unit_lattice
from lifetest.results.plan import ImpliedRange


def implied_ranges(belief: Belief) -> list[ImpliedRange]:
    """The median and the central 95% of the B10 life, the median life and the shape."""
    model = belief.model
    theta = belief.draw([special.ndtri(part) for part in unit_lattice(10946, len(belief.axes))])
    logs = {"B10 life": model.log_quantile(0.1, theta), "Median life": model.log_quantile(0.5, theta)}
    if model.has_spread_parameter:
        logs[model.parameters[0].capitalize()] = theta[0]
    ranges = []
    for name, values in logs.items():
        ends = np.quantile(np.clip(values, -700, 700), [0.5, 0.025, 0.975], method="hazen")
        median, lower, upper = (float(f"{end:.10g}") for end in np.exp(ends))
        is_time = name.endswith("life")
        ranges.append(ImpliedRange(name=name, is_time=is_time, median=median, lower=lower, upper=upper))
    return ranges
