"""A loss given by its survival function. Every integral is adaptive and runs to infinity."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Array, shaped
from .._quadrature import integrate_panels, integrate_tail
from ..errors import InputError
from ..treaty import Treaty
from ._base import Function, Loss, apply_cover, checked_edges, sum_between

_BODY = np.array([0.9999, 0.99, 0.9, 0.7, 0.5, 0.25, 0.1, 1e-2, 1e-3, 1e-5, 1e-8])


class Law(Loss):
    """A continuous scipy law, or a cover applied to one. Make one with `as_loss`."""

    def __init__(
        self, sf: Function, isf: Function, lower: float, upper: float, logpdf: Function | None = None
    ) -> None:
        self._sf, self._isf, self._logpdf = sf, isf, logpdf
        self.lower, self.upper = lower, upper
        self._last_survival = np.empty(0), np.empty(0)

    def sf(self, x: ArrayLike) -> Any:
        with np.errstate(all="ignore"):
            return shaped(np.minimum(np.maximum(self._sf(np.asarray(x, dtype=float)), 0.0), 1.0))

    def isf(self, probability: ArrayLike) -> Any:
        s = np.asarray(probability, dtype=float)
        with np.errstate(all="ignore"):
            return shaped(np.where(s >= 1, 0.0, self._isf(np.clip(s, 0, 1))))

    @cached_property
    def knots(self) -> Array:
        """Amounts from 0 to the end of the computable tail, spaced to suit the law."""
        body = np.unique(np.concatenate([[0, self.lower], self.isf(_BODY)]))
        body = body[body <= min(self.upper, 1e200)]
        spread = body[-1] - body[body.size // 2]
        ladder = body[-1] + spread * (4.0 ** np.arange(166) - 1) / 2
        if np.isfinite(self.upper):
            return np.unique(np.r_[body, ladder[ladder < self.upper], self.upper])
        tail, last = self._computable(ladder[ladder < 1e250], 1e-280)
        # With only 1 - F and no usable density, S stops dead near 1e-16 and is noise well before that.
        if 1e-18 < last < 1e-13:
            tail, _ = self._computable(ladder, 1e-9)
        return np.unique(np.concatenate([body, tail]))

    def _computable(self, ladder: Array, floor: float) -> tuple[Array, float]:
        """The rungs at which S is above `floor` and still falling, up to the last such point; S there."""

        def reach(points: Array) -> tuple[int, float]:
            s = self.sf(points)
            count = 1 + int(np.logical_and.accumulate((s[1:] > floor) & (s[1:] < s[:-1])).sum())
            return count, s[count - 1]

        count, last = reach(ladder)
        if count == ladder.size:
            return ladder, last
        between = np.linspace(ladder[count - 1], ladder[count], 64)
        steps, last = reach(between)
        return np.append(ladder[:count], between[steps - 1]), last

    @cached_property
    def tail_rate(self) -> float:
        if np.isfinite(self.upper) or self._logpdf is None:
            return np.inf
        far = self.scale * np.array([1e20, 1e40])
        with np.errstate(all="ignore"):
            nearer, farther = -self._logpdf(far) / far
        if np.isfinite(farther) and farther <= nearer * (1 + 1e-6):
            return float(farther) if farther >= nearer * (1 - 1e-6) else 0.0
        # The log-density gave out or keeps steepening: judge by the last computable stretch of S.
        end = self.knots[-1] * np.array([0.25, 0.5, 1])
        earlier, later = -np.diff(np.log(self.sf(end))) / np.diff(end)
        return 0.0 if later < 0.9 * earlier else float(later) if later < 1.01 * earlier else np.inf

    def _integrate(self, f: Function, edges: Array, kinks: ArrayLike) -> tuple[Array, Array]:
        """The panels that tile the edges' range, by their starts, and each row's integral on each."""
        end = self.knots[-1]
        points = np.concatenate([edges, self.knots, np.ravel(kinks)])
        points = np.unique(points[(points >= edges[0]) & (points <= min(edges[-1], end))])
        if points.size < 2:
            return edges[:0], np.zeros((np.atleast_2d(f(self.knots[-1:])).shape[0], 0))
        with np.errstate(all="ignore"):
            pieces = integrate_panels(f, points)
            if np.isinf(edges[-1]) and np.isinf(self.upper):
                body, last = pieces.sum(axis=1), pieces[:, points[1:] > self.knots[-2]].sum(axis=1)
                # If even the stretch before the end adds nothing, neither does what lies past it.
                if (np.abs(last) > 1e-18 * np.abs(body)).any():
                    pieces[:, -1] += integrate_tail(f, self.lower, end, body)
        return points[:-1], pieces

    def layer_costs(self, edges: ArrayLike, g: Function | None = None) -> Array:
        bounds = checked_edges(edges)
        bends = getattr(g, "kinks", ())
        integrand = self.sf if g is None else lambda x: np.asarray(g(self.sf(x)), dtype=float)
        starts, pieces = self._integrate(integrand, bounds, self.isf(bends) if len(bends) else ())
        return sum_between(bounds, starts, pieces[0])

    def expect(self, f: Function, slope: Function, kinks: ArrayLike = ()) -> Any:
        shape: tuple[int, ...] = ()

        def integrand(x: Array) -> Array:
            nonlocal shape
            # A root finder asks for one mean after another, often on the same nodes.
            nodes, s = self._last_survival
            if not np.array_equal(x, nodes):
                self._last_survival = _, s = x, self.sf(x)
            rise = np.asarray(slope(x))
            shape = rise.shape[:-1]
            return np.where(s > 0, rise * s, 0.0)

        _, pieces = self._integrate(integrand, np.array([0, np.inf]), kinks)
        return shaped(pieces.sum(axis=1).reshape(shape))

    def map(self, cover: Function) -> "Law":
        return _Covered(self, cover)


class _Covered(Law):
    """The law of cover(X), through P(cover(X) > y) = S(the greatest x with cover(x) <= y)."""

    def __init__(self, law: Law, cover: Function) -> None:
        self._law, self._cover = law, cover
        kinks = np.asarray(getattr(cover, "kinks", ()), dtype=float)
        self._points = np.union1d(law.knots, kinks[kinks < law.knots[-1]])
        paid = apply_cover(cover, self._points)
        self._images = np.maximum.accumulate(paid)
        if (self._images - paid > 1e-9 * self._images).any():
            raise InputError(
                "cover falls as the loss grows; give a non-decreasing function. "
                "For what a Treaty leaves, use its .retained rather than a subtraction."
            )
        inverse = getattr(cover, "inverse", self._bisect)
        is_bounded = np.isfinite(law.upper) or self._images[-1] == self._images[-2]
        super().__init__(
            sf=lambda y: np.where(y < 0, 1.0, law.sf(inverse(np.maximum(y, 0)))),
            isf=lambda s: cover(np.minimum(law.isf(s), self._points[-1])),
            lower=float(np.asarray(cover(np.array([law.lower])))[0]),
            upper=float(self._images[-1]) if is_bounded else np.inf,
        )

    def _bisect(self, y: Array) -> Array:
        # Non-negative floats are ordered as their bit patterns, so 63 halvings find any of them exactly.
        low = np.zeros(y.size, dtype=np.int64)
        high = np.full(y.size, self._points[-1]).view(np.int64) + 1
        for _ in range(63):
            middle = low + (high - low) // 2
            within = self._cover(middle.view(float)) <= y.ravel()
            low, high = np.where(within, middle, low), np.where(within, high, middle)
        return low.view(float).reshape(y.shape)

    @cached_property
    def knots(self) -> Array:
        return np.union1d([0.0], self._images)

    @cached_property
    def tail_rate(self) -> float:
        if np.isinf(self.upper) and isinstance(self._cover, Treaty):
            return self._law.tail_rate / float(self._cover.slopes[-1])
        # A curved cover can tame any tail, so it is left to integration to find a divergence.
        return np.inf
