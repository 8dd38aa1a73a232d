"""A small test at three temperatures, which the tests of fits share."""

import pandas as pd

_HOURS = {
    80: [1814, 2948, 4757, 5000, 5000, 5000, 5000, 5000],
    100: [783, 1011, 1641, 1647, 2104, 2377, 3184, 3350],
    120: [66, 381, 459, 523, 832, 839, 932, 1077],
}
OVENS = pd.DataFrame(
    [(float(time), "SF"[time < 5000], level) for level, times in _HOURS.items() for time in times],
    columns=["hours", "status", "temperature"],
)
ARRHENIUS = {"stress_model": "arrhenius", "use": 50}


def distance(celsius, use=50):
    """The log of the acceleration factor for each eV."""
    return (1 / (use + 273.15) - 1 / (celsius + 273.15)) / 8.617333262e-5
