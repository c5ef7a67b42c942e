"""Names for the array types that spassign passes around, and two operations on them."""

from typing import Any, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Sparse: TypeAlias = Any  # A scipy.sparse.csr_array. SciPy ships no types.
Shape: TypeAlias = tuple[int, int]
Real = TypeVar("Real", bound=np.floating)


class SparseLike(Protocol):
    """Any scipy.sparse array or matrix."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def tocoo(self) -> Sparse: ...


MatrixLike: TypeAlias = ArrayLike | SparseLike  # A caller's matrix, dense or sparse.

# BLAS starts threads for larger products. They gain little on thin matrices, and stall badly
# when the machine is busy.
UNTHREADED_MULTIPLICATIONS = 250_000


def thin_product(left: NDArray[Real], right: NDArray[Real]) -> NDArray[Real]:
    """`left @ right.T`, for matrices with few columns, in pieces too small for threads."""
    height = max(8, UNTHREADED_MULTIPLICATIONS // max(1, right.size))
    product = np.empty((len(left), len(right)), dtype=left.dtype)
    for start in range(0, len(left), height):
        np.matmul(left[start : start + height], right.T, out=product[start : start + height])
    return product


def mask_of_pairs(pairs: Ints, shape: Shape) -> Sparse:
    """Mark rows (reviewer, submission) in a sparse boolean matrix."""
    return sparse.csr_array((np.ones(len(pairs), dtype=bool), tuple(pairs.T)), shape=shape)
