"""Lives in a form that is easy to write down, and a plain Weibull maximum to check them by."""

from collections import Counter

import numpy as np
from scipy import optimize


def lives(data, group=0):
    """Units by life: 5 failed at 5, (2, 5) failed between, "5+" survived, and (life, "from", entry age)."""
    sample = data.groups[group]
    found = Counter()
    for row, time in enumerate(sample.time.tolist()):
        lower = time if sample.last_alive is None else sample.last_alive[row]
        entry = 0 if sample.entry is None else sample.entry[row]
        failure = time if lower == time else (lower, time)
        for life, count in ((failure, sample.failed[row]), (f"{time:g}+", sample.withdrawn[row])):
            found[(life, "from", entry) if entry else life] += int(count)
    return dict(+found)


def weibull(sample):
    lower = sample.time if sample.last_alive is None else sample.last_alive
    entry = 0 * sample.time if sample.entry is None else sample.entry
    exact = lower == sample.time

    def minus_log_likelihood(logs):
        shape, scale = np.exp(logs)
        at_entry, at_lower, at_time = ((age / scale) ** shape for age in (entry, lower, sample.time))
        density = shape / sample.time * at_time * np.exp(-at_time)
        failure = np.where(exact, density, np.exp(-at_lower) - np.exp(-at_time))
        return -(sample.failed @ np.log(failure) - sample.withdrawn @ at_time + sample.leaving @ at_entry)

    start = [0, np.log(sample.time.max())]
    options = {"xatol": 1e-9, "fatol": 1e-12}
    found = optimize.minimize(minus_log_likelihood, start, method="Nelder-Mead", options=options)
    return dict(zip(("shape", "scale"), np.exp(found.x), strict=True))
