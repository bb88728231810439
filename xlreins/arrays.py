"""Array types, and the conversion of whatever a notebook passes as numbers."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xlreins.errors import InputError

Floats = NDArray[np.floating[Any]]


def amounts(values: ArrayLike, name: str) -> Floats:
    """A list, array or Series as a flat array of finite numbers, none below 0."""
    try:
        array = np.atleast_1d(np.array(values, dtype=float).squeeze())
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be numbers, in one row or column") from error
    if array.ndim != 1:
        raise InputError(f"{name} must be one row or column, not a table of shape {array.shape}")
    if array.size and not (array.min() >= 0 and array.max() < np.inf):
        bad = np.flatnonzero(~(np.isfinite(array) & (array >= 0)))
        raise InputError(
            f"{name} must be finite and 0 or more, but entry {bad[0] + 1} is {array[bad[0]]:g}"
        )
    return array


def digest(*arrays: np.ndarray) -> bytes:
    """A fingerprint of the arrays' content, for equality and as a cache key."""
    hasher = hashlib.sha256()
    for array in arrays:
        hasher.update(str(array.shape).encode())
        hasher.update(np.ascontiguousarray(array).data)
    return hasher.digest()
