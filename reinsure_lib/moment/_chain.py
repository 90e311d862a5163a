r"""Minimise $\sum_j p_j \Psi(y_j) - q_j y_j$ subject to $0 \le y_j - y_{j-1} \le x_j - x_{j-1}$, exactly.

Let $D_j(y)$ be the derivative of the least cost of losses $j, j + 1, \dots$ given $y_j = y$. It is increasing
and piecewise linear. To step down from $D_j$, cut it at its zero, move the negative part left by
$x_j - x_{j-1}$, fill the gap with zeros, and add the next loss's own term. Going from the largest loss down
sums the tiny terms first. Importing this module loads numba.
"""

from collections.abc import Callable
from heapq import heappop, heappush
from typing import Any

import numba
import numpy as np

from .._arguments import Array
from ._market import Market


def _compiled(function: Callable[..., Array]) -> Any:
    try:
        return numba.njit(cache=True)(function)
    except RuntimeError:  # There is nowhere to write the cache.
        return numba.njit(function)


def best_slopes(x: Array, survival: Array, distorted: Array, market: Market) -> Array:
    """The share to cede of each stretch up to x[j], given S and g(S) on that stretch."""
    # Shading the benefit settles a tie in favour of no cover, where rounding would settle it at random.
    p, q = -np.diff(survival, append=0), -np.diff(distorted * (1 - 1e-13), append=0)
    losses = np.array(x)
    slopes = _follow(losses, _targets(losses, p, q, market.starts, market.prices, market.curvatures))
    return _without_slivers(slopes, np.diff(x, prepend=0))


def _without_slivers(slopes: Array, width: Array) -> Array:
    """Rounding can stop the top layer a hair short and scatter the rest above it. Put that back."""
    rises = slopes * width
    top = int(np.searchsorted(np.cumsum(rises), (1 - 1e-8) * rises.sum()))
    rest = rises[top:].sum()
    if slopes[top - 1] % 1 == 0 and rest <= width[top] and not (slopes[top + 1 :] == 1).any():
        slopes[top], slopes[top + 1 :] = rest / (width[top] or 1), 0
    return slopes


@_compiled
def _targets(x: Array, p: Array, q: Array, starts: Array, prices: Array, curvatures: Array) -> Array:
    """The zero of each D_j: what to cede of x[j] if the smaller losses did not matter."""
    targets = np.empty(x.size)
    # A cursor at y, in tranche k, knows D and its slope there. A knot is a place and a change of slope.
    # Knots on the left are placed by the loss retained, which moving left does not change.
    y, k, value, slope = 0.0, 0, 0.0, 0.0
    left, right, piled = [(np.inf, 0.0)], [(np.inf, 0.0)], np.zeros(starts.size)
    for j in range(x.size - 1, -1, -1):
        while y < starts[k]:
            k -= 1
        value += p[j] * (prices[k] + curvatures[k] * (y - starts[k])) - q[j]
        slope += p[j] * curvatures[k]
        for i in range(1, starts.size):
            bend = p[j] * (curvatures[i] - curvatures[i - 1])
            if i <= k:
                heappush(left, (x[j] - starts[i], bend))
            else:
                piled[i] += bend

        while (value < 0 and y < x[j]) or (value > 0 and y > 0):
            rising = value < 0
            entry = starts[k + 1] if k + 1 < starts.size else np.inf
            stop = min(x[j], entry, right[-1][0]) if rising else min(y, max(0.0, x[j] - left[0][0]))
            if abs(value) <= slope * abs(stop - y):
                y, value = min(max(y - value / slope, min(y, stop)), max(y, stop)), 0.0
                break
            y, value = stop, value + slope * (stop - y)
            if y == (x[j] if rising else 0):
                break
            if not rising:
                bend = -heappop(left)[1]
                right.append((y, -bend))
            else:
                if y == entry:
                    k += 1
                    bend, piled[k] = piled[k], 0.0
                else:
                    bend = right.pop()[1]
                heappush(left, (x[j] - y, bend))
            # A slope that cancels must be 0: over a long flat stretch, a remainder would add up.
            slope = slope + bend if slope + bend > 1e-14 * slope else 0.0

        targets[j] = np.inf if value < 0 else y
        if y == 0 and value >= 0:
            del left[1:]
            left[0] = (np.inf, 0.0)
        if value == 0 and slope > 0:
            right.append((y, slope))
            heappush(left, (x[j] - y, -slope))
            slope = 0.0
        y = min(y, x[j - 1] if j else 0.0)
    return targets


@_compiled
def _follow(x: Array, targets: Array) -> Array:
    """Go up the losses, getting as near to each target as the constraints allow."""
    slopes = np.zeros(x.size)
    ceded = 0.0
    for j in range(x.size):
        width, wanted = x[j] - (x[j - 1] if j else 0.0), targets[j] - ceded
        if wanted >= width * (1 - 1e-13):
            slopes[j] = 1.0
        elif wanted > 1e-11 * ceded:
            slopes[j] = wanted / width
        ceded += slopes[j] * width
    return slopes
