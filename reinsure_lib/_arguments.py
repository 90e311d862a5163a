"""Checks on arguments, so that every solver refuses bad input in the same words."""

import math
import numbers
import reprlib
from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Array = NDArray[np.float64]
T = TypeVar("T")


def number(
    name: str,
    value: Any,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
    infinite: bool = False,
) -> float:
    """Return `value` as a float if it lies in the stated range."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        x = float(value)
        if (
            (math.isfinite(x) or (infinite and x == math.inf))
            and (above is None or x > above)
            and (at_least is None or x >= at_least)
            and (below is None or x < below)
            and (at_most is None or x <= at_most)
        ):
            return x
        value = x
    limits = {"above": above, "at least": at_least, "below": below, "at most": at_most}
    bounds = " and ".join(f"{word} {limit:g}" for word, limit in limits.items() if limit is not None)
    wanted = f"a {'' if infinite else 'finite '}number {bounds}".strip()
    raise InputError(f"{name} is {reprlib.repr(value)}; give {wanted}.")


def floats(name: str, values: Any) -> Array:
    """Return `values` as a float array, refusing text, truth values and masked entries."""
    try:
        array = np.asarray(values)
        is_text = array.dtype.kind == "O" and any(isinstance(v, str | bytes) for v in array.flat)
        if array.dtype.kind in "iufO" and not is_text and not np.ma.is_masked(values):
            return array.astype(float, copy=False)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} is {reprlib.repr(values)}; give numbers only, with none missing.")


def amounts(name: str, values: ArrayLike) -> Array:
    """Return an amount, or an array of them, as finite and non-negative floats."""
    array = floats(name, values)
    bad = ~((array >= 0) & (array < np.inf))
    if bad.any():
        position = int(np.flatnonzero(bad)[0])
        where = f"{name}[{position}]" if array.ndim == 1 else name
        raise InputError(f"{where} is {array.flat[position]}; give finite amounts of at least 0.")
    return array


def panel(name: str, members: Any, kind: type[T]) -> tuple[T, ...]:
    """Return a non-empty collection of `kind` objects as a tuple, in the order given."""
    listed = tuple(members) if isinstance(members, Iterable) else ()
    if not listed or not all(isinstance(member, kind) for member in listed):
        package = kind.__module__.split(".")[1]
        raise InputError(
            f"{name} is {reprlib.repr(members)}; give a list of one or more {package}.{kind.__name__}."
        )
    return listed


def shaped(result: ArrayLike) -> Any:
    """Return a float for a scalar argument and an array otherwise."""
    array = np.asarray(result, dtype=float)
    return float(array) if array.ndim == 0 else array
