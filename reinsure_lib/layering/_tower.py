"""The loss as a tower of thin layers: what each costs, and where the cheapest holder changes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._arguments import Array
from .._quadrature import integrate_panels, integrate_tail
from ..loss import Law, Sample

Rates = Callable[[Array], Array]
"""From survival probabilities to several rows of cost per unit of height."""
Label = Callable[[Array, Array], Any]
"""From heights, and the rates there, to one whole number each."""

_PARTS = 16
_ROUNDING = 4e-15


class Steps:
    """A sample. The rates are constant between claims, so every layer is examined and sums are exact."""

    far = np.inf

    def __init__(self, loss: Sample, rates: Rates) -> None:
        tops = loss.values[loss.values > 0] if loss.upper else np.ones(1)
        self.heights = np.r_[0.0, tops[:-1]]
        self.edges = np.array([0, tops[-1]])
        self._rates = rates(loss.sf(self.heights))
        self._costs = self._rates * np.diff(self.heights, append=tops[-1])
        self.diverges = np.zeros(len(self._rates), dtype=bool)
        if loss.tail_rate == 0:  # A discrete law with a heavy tail, listed only as far as it can be.
            for row, pick in enumerate(np.eye(self.diverges.size)):
                total = loss.layer_costs([0, np.inf], lambda s, pick=pick: pick @ rates(s))  # type: ignore[misc]
                self.diverges[row] = np.isinf(total[0])

    def _steps(self, heights: Array) -> Any:
        return np.searchsorted(self.heights, heights, side="right") - 1

    def rates(self, heights: Array) -> Array:
        return self._rates[:, self._steps(heights)]

    def probes(self, edges: Array) -> tuple[Array, Array]:
        return self.heights, self._rates

    def integrals(self, edges: Array) -> Array:
        # Whole steps and parts of steps are summed apart: a difference would lose a thin layer's digits.
        left, right = edges[:-1], edges[1:]
        grid = np.r_[self.heights, self.edges[-1]]
        first, last = np.searchsorted(grid, left), np.searchsorted(grid, right, side="right") - 1
        whole = np.transpose([self._costs[:, a:b].sum(axis=1) for a, b in zip(first, last, strict=True)])
        below = np.minimum(grid[first], right) - left
        above = np.where(first <= last, right - grid[last], 0)
        return whole + self.rates(left) * below + self.rates(right) * above

    def crossings(self, below: Array, above: Array, label: Label) -> Array:
        return above

    def divide(self, bottom: float, top: float) -> Array:
        return _spread(self.heights, bottom, top)

    def every_edge(self, edges: Array, label: Label) -> Array:
        """The edges, and all the heights at which the label changes."""
        return np.union1d(edges, self.heights[1:][np.diff(label(self.heights, self._rates)) != 0])


class Curve:
    """A continuous law. Probes at most 0.05% of probability apart bracket each crossing."""

    def __init__(self, loss: Law, rates: Rates, kinks: list[float]) -> None:
        self._loss, self._of_survival = loss, rates
        end = loss.knots[-1] or 1.0
        bends = np.minimum(loss.isf(np.array(kinks)), end)
        self.edges = np.unique(np.r_[0, loss.lower, bends, end])
        self._knots = heights = np.union1d(loss.knots, self.edges)
        for _ in range(30):
            s = loss.sf(heights)
            room = np.minimum(5e-4, np.minimum(np.maximum(s[1:] / 10, 1e-14), np.maximum(1 - s[:-1], 1e-7)))
            middles = (heights[:-1] + heights[1:])[s[:-1] - s[1:] > room] / 2
            if not middles.size:
                break
            heights = np.union1d(heights, middles)
        self.heights = np.setdiff1d(heights, self.edges)
        self._rates = self.rates(self.heights)
        self._knots = np.union1d(self._knots, self._jumps())
        self.far = float(heights[np.argmax(loss.sf(heights) < 1e-12)]) or np.inf
        self._tail = np.zeros(len(self._rates))
        if np.isinf(loss.upper):
            with np.errstate(all="ignore"):
                self._tail = integrate_tail(
                    self.rates, loss.lower, end, self.integrals(self.edges).sum(axis=1)
                )
        # An infinite cost is given a huge finite one, so that two of them still compare as their rates do.
        self.diverges = np.isinf(self._tail)
        self._tail[self.diverges] = 1e12 * end * self.rates(np.array([end]))[self.diverges, 0]

    def rates(self, heights: Array) -> Array:
        return self._of_survival(self._loss.sf(heights))

    def _jumps(self) -> Array:
        """Where a rate falls abruptly. Two equal jumps in one panel can hide from the quadrature's check."""
        falls = -np.diff(self._rates)
        slopes = np.pad(falls / np.diff(self.heights), [(0, 0), (1, 1)], mode="edge")
        is_abrupt = (slopes[:, 1:-1] > 2 * np.minimum(slopes[:, :-2], slopes[:, 2:])) & (falls > 1e-6)
        at = np.flatnonzero(is_abrupt.any(axis=0))
        halfway = (self._rates[:, at] - falls[:, at] / 2).sum(axis=0)

        def has_fallen(heights: Array, rates: Array) -> Any:
            return rates.sum(axis=0).reshape(at.size, -1) < halfway[:, None]

        return self.crossings(self.heights[at], self.heights[at + 1], has_fallen)

    def probes(self, edges: Array) -> tuple[Array, Array]:
        """The fixed probes, and three in each layer. None is within rounding of an edge."""
        low, high = edges[:-1] * (1 + _ROUNDING), edges[1:] * (1 - _ROUNDING)
        added = np.stack([low, (low + high) / 2, high])[:, low < high].ravel()
        layer = np.searchsorted(edges, self.heights, side="right") - 1
        clear = (low[layer] < self.heights) & (self.heights < high[layer])
        heights, rates = np.r_[self.heights[clear], added], np.c_[self._rates[:, clear], self.rates(added)]
        order = np.argsort(heights)
        return heights[order], rates[:, order]

    def integrals(self, edges: Array) -> Array:
        panels = np.union1d(edges, self._knots)
        pieces = integrate_panels(self.rates, panels)
        pieces[:, -1] += self._tail
        return np.add.reduceat(pieces, np.searchsorted(panels, edges[:-1]), axis=1)

    def crossings(self, below: Array, above: Array, label: Label) -> Array:
        """The first height in each bracket with a new label. Only signs are used, so a jump is no harder."""
        rows = np.arange(below.size)
        for _ in range(14):
            if (above - below <= 4e-16 * above).all():
                break
            heights = np.linspace(below, above, 65, axis=1)
            labels = label(heights.ravel(), self.rates(heights.ravel())).reshape(heights.shape)
            changed = labels[:, 1:] != labels[:, :1]
            changed[:, -1] = True
            first = changed.argmax(axis=1)
            below, above = heights[rows, first], heights[rows, first + 1]
        return above

    def divide(self, bottom: float, top: float) -> Array:
        among_probes = _spread(self.heights, bottom, top)
        return among_probes if among_probes.size > 2 else np.linspace(bottom, top, _PARTS + 1)

    def every_edge(self, edges: Array, label: Label) -> Array:
        """The edges, and all the heights at which the label changes."""
        # Twice, since one bracket can hold two changes.
        for _ in range(2):
            heights, rates = self.probes(edges)
            same_layer = np.diff(np.searchsorted(edges, heights, side="right")) == 0
            change = same_layer & (np.diff(label(heights, rates)) != 0)
            edges = np.union1d(edges, self.crossings(heights[:-1][change], heights[1:][change], label))
        return edges


def _spread(heights: Array, bottom: float, top: float) -> Array:
    inside = heights[slice(*np.searchsorted(heights, [bottom, top]))]
    return inside[:: 1 + inside.size // _PARTS]


Tower = Steps | Curve
