"""Type names for NumPy values."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

# A number, or an array that broadcasts against the other arguments.
Values = Any

# A model's parameters in working coordinates: logs of the positive ones, in `Family.parameters` order.
Theta = Sequence[Values]
