"""Names for the array types that spassign passes around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Sparse: TypeAlias = Any  # A scipy.sparse.csr_array. SciPy ships no types.
Shape: TypeAlias = tuple[int, int]
