"""A discrete scipy law as a list of atoms."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Array, shaped
from ..errors import InputError
from ._base import Function, checked_edges
from ._sample import Sample

_SMALLEST_MASS = 1e-280
_MOST_ATOMS = 2**22


class _Unbounded(Sample):
    """A list that stops where the masses underflow. A sum to which its end still adds is infinite."""

    def __init__(self, values: Array, weights: Array, tail_rate: float) -> None:
        super().__init__(values, weights)
        self._tail_rate = tail_rate
        self._far = self.values >= self.upper * (0.5 if tail_rate == 0 else 0.99)

    @property
    def tail_rate(self) -> float:
        return self._tail_rate

    def expect(self, f: Function, slope: Function, kinks: ArrayLike = ()) -> Any:
        terms = f(self.values) * self.weights
        total = terms.sum(axis=-1)
        unsettled = np.abs(terms[..., self._far].sum(axis=-1)) > 1e-10 * np.abs(total)
        return shaped(np.where(unsettled, np.copysign(np.inf, total), total))

    def layer_costs(self, edges: ArrayLike, g: Function | None = None) -> Array:
        bounds = checked_edges(edges)
        costs = super().layer_costs(bounds, g)
        if self._tail_rate == 0 and np.isinf(bounds[-1]):
            body, end = super().layer_costs([0, self.upper / 16, np.inf], g)
            if end > 1e-10 * body:
                costs[np.argmax(np.isinf(bounds)) - 1] = np.inf
        return costs


def list_atoms(law: Any) -> Sample:
    """List the atoms one by one; group those of a power tail once under 1e-9 of the mass is left."""
    lower, upper = law.support()
    if hasattr(law.dist, "xk"):
        return Sample(law.dist.xk - law.dist.xk[0] + lower, law.dist.pk)
    start, size = float(lower), 256
    if law.pmf(start) == 0:
        # A law far from the origin, such as Poisson(1e9): skip the masses that underflow.
        start = max(start, float(np.floor(law.median() - 40 * law.std()) + lower % 1))
    while size <= _MOST_ATOMS:
        values = start + np.arange(min(size, upper - start + 1))
        mass = law.pmf(values)
        if values[-1] >= upper:
            return Sample(values, mass)
        if mass[-1] < _SMALLEST_MASS < mass.max():
            values, mass = values[mass >= _SMALLEST_MASS], mass[mass >= _SMALLEST_MASS]
            if np.isfinite(upper):
                return Sample(values, mass)
            return _Unbounded(values, mass, float(np.log(mass[-2] / mass[-1])) if mass.size > 1 else np.inf)
        has_power_tail = size >= 2**16 and law.pmf(start + 1e12) > 0
        if has_power_tail and 1 - mass.sum() < 1e-9:
            return _with_power_tail(law, values, mass)
        size *= 4
    raise InputError(
        f"loss is {law.dist.name}, spread over more than {_MOST_ATOMS:,} values; "
        "use a continuous law with the same tail, or a coarser unit."
    )


def _with_power_tail(law: Any, values: Array, mass: Array) -> Sample:
    """Sum the smooth far masses by a two-point Gauss rule, on groups 1% wide."""
    edges = (values[-1] + 0.5) * 1.01 ** np.arange(20_000)
    width = np.diff(edges)[:, None]
    offset = values[0] % 1
    nodes = np.round(edges[:-1, None] + width * (0.5 + np.array([-0.5, 0.5]) / np.sqrt(3))) + offset
    density = law.pmf(nodes)
    keep = density > _SMALLEST_MASS
    return _Unbounded(np.r_[values, nodes[keep]], np.r_[mass, (density * width / 2)[keep]], 0.0)
