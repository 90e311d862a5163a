"""Stiff linear differential equations, by Radau collocation on all panels at once.

A stepping solver such as `solve_ivp` calls back into Python at every step, and a sample of claims forces
a step at each of its kinks. Here a whole mesh is one batched solve.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import PPoly
from scipy.special import roots_jacobi

from .._arguments import Array
from ..errors import ConvergenceError

_TOLERANCE = 1e-9
_STAGES = 7
_MOST_PANELS = 50_000
# Node 0 is the panel's start. The equation is not imposed there, so its defect measures the error.
_NODES = np.r_[0.0, (roots_jacobi(_STAGES - 1, 1, 0)[0] + 1) / 2, 1.0]
_POWERS = np.arange(1, _STAGES + 1)[:, None]
_TO_POWERS = np.linalg.inv(np.vander(_NODES[1:], increasing=True)) / _POWERS
_TO_VALUES = _NODES[:, None] ** _POWERS.T @ _TO_POWERS


def nodes(edges: Array) -> Array:
    """The points at which `march` needs its equation: one row for each panel."""
    return edges[:-1, None] + np.diff(edges)[:, None] * _NODES


@dataclass(frozen=True)
class Path:
    """A solution on a mesh. Each array has the panels first and the solution's components last."""

    edges: Array
    values: Array
    slopes: Array
    errors: Array

    def error(self, floor: Any = 1e-290) -> Array:
        """Each panel's error, relative to the solution's size there plus `floor`."""
        return (self.errors / (np.abs(self.values).max(axis=1) + floor)).max(axis=1)

    def curve(self) -> Callable[[Any], Any]:
        """The solution as a function; with several components, they are its last axis."""
        scaled = _TO_POWERS @ self.slopes / np.diff(self.edges)[:, None, None] ** (_POWERS - 1)
        powers = np.concatenate([scaled[:, ::-1], self.values[:, :1]], axis=1).swapaxes(0, 1)
        powers = powers[..., 0] if powers.shape[-1] == 1 else powers
        return PPoly.construct_fast(np.ascontiguousarray(powers), np.ascontiguousarray(self.edges))


def march_system(edges: Array, system: Array, starts: Array) -> Path:
    """Solve y' = system @ (y, 1) along the edges, which may fall, from each column of `starts`."""
    width, count, size = np.diff(edges)[:, None, None], len(system), system.shape[2]
    # The slopes at the nodes, and so the value at the panel's end, as affine maps of that at its start.
    maps = system[:, 1:].reshape(count, -1, size + 1)
    if maps[..., :size].any():
        coupling = (width * maps[..., :size])[:, :, None] * _TO_VALUES[1:].repeat(size, axis=0)[..., None]
        maps = np.linalg.solve(np.eye(_STAGES * size) - coupling.reshape(count, -1, _STAGES * size), maps)
    steps = np.tile(np.eye(size + 1), (count, 1, 1))
    steps[1:, :size] += (
        width * (_TO_VALUES[-1] @ maps.reshape(count, _STAGES, -1)).reshape(count, size, -1)
    )[:-1]
    for stride in 2 ** np.arange(int(count - 1).bit_length()):
        steps[stride:] = steps[stride:] @ steps[:-stride]
    first = steps @ starts
    slopes = (maps @ first).reshape(count, _STAGES, -1)
    values = first[:, :size].reshape(count, 1, -1) + width * (_TO_VALUES @ slopes)
    # The previous panel's final slope is the equation's own, without rounding that stiffness magnifies.
    defects = np.r_[(system[0, 0] @ starts).reshape(1, -1), slopes[:-1, -1]] - _TO_POWERS[0] @ slopes
    # The defect acts across the first gap between nodes.
    return Path(edges, values, slopes, np.abs(defects * width[:, 0]) / _STAGES**2)


def march(edges: Array, rate: Array, source: Any, start: float) -> Path:
    """Solve y' = rate y + source, with both given at the `nodes`."""
    system = np.stack(np.broadcast_arrays(rate, source), axis=-1)[:, :, None]
    return march_system(edges, system, np.array([[start], [1.0]]))


def refine(
    solve_on: Callable[[Array], tuple[list[Path], Array]], edges: Array, kinks: Array
) -> tuple[list[Path], float]:
    """Split panels until each one's error is in tolerance. Return the paths and the largest error."""
    is_falling = edges[0] > edges[-1]
    for _ in range(40):
        paths, errors = solve_on(edges)
        bad = ~(errors <= _TOLERANCE)
        if not bad.any():
            return paths, float(errors.max())
        left, right = np.sort([edges[:-1][bad], edges[1:][bad]], axis=0)
        first, last = np.searchsorted(kinks, left, side="right"), np.searchsorted(kinks, right)
        # A panel with a few kinks is cut at them, and any other into quarters.
        few = (last > first) & (last <= first + 6)
        at_kinks = kinks[np.minimum(first[few, None] + np.arange(6), last[few, None] - 1)]
        quarters = left[~few, None] + (right - left)[~few, None] * [0.25, 0.5, 0.75]
        edges = np.unique(np.r_[edges, at_kinks.ravel(), quarters.ravel()])[:: -1 if is_falling else 1]
        if edges.size > _MOST_PANELS:
            break
    raise ConvergenceError(f"The game's equations are still off by {errors.max():.2g}, relative.")
