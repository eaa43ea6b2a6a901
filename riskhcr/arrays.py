"""Array types, and the allowance for rounding that every comparison of probabilities shares."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

# Eight weights of 1/80 must count as exactly 10%, whichever way their sum was rounded.
ROUNDING = 1e-10
