r"""The best treaty for a continuous law: solve chains on finer grids until the law itself certifies one.

Ceding one more unit at $x$ costs $T(x) = E[\Psi'(I(X)); X > x]$ and saves $g(S(x))$. With $H = T - g(S)$,
convexity puts the risk of any treaty within $\int H_+ I' + H_- (1 - I')\,dx$ of the least.
"""

import numpy as np
from numpy.polynomial import legendre
from scipy import ndimage

from .._arguments import Array
from .._quadrature import _lobatto
from ..distortions import Distortion
from ..errors import ConvergenceError
from ..loss import Law
from ..treaty import Treaty
from ._chain import best_slopes
from ._layers import as_treaty
from ._market import Market

_AIM, _ACCEPTABLE = 1e-7, 1e-5
_MOST_ROUNDS, _MOST_CELLS = 25, 40_000

_NODES, _WEIGHTS = _lobatto(9)
_NODES = np.clip(_NODES, 1e-9, 1 - 1e-9)
# From values at the nodes: Legendre coefficients, and the integral from each node to the end of the cell.
_SPECTRUM = np.linalg.inv(legendre.legvander(2 * _NODES - 1, _NODES.size - 1))
_REMAINDER = -legendre.legval(2 * _NODES - 1, legendre.legint(_SPECTRUM, lbnd=1)) / 2


def best_treaty(law: Law, g: Distortion, market: Market) -> tuple[Treaty, float]:
    """The treaty, and a bound on its excess risk."""
    start, forgone = _trim(law, g, market, _first_grid(law, g))
    # Rounding can hide the digits of a minute premium, which is then measured against the risk instead.
    for least_premium in (0, 1e-3):
        edges = start
        for _ in range(_MOST_ROUNDS):
            slopes = _slopes(law, g, market, edges)
            cover = as_treaty(edges[1:], slopes, np.inf if slopes[-1] == 1 and forgone is None else 0)
            gap, errors = _audit(law, g, market, cover, edges, least_premium)
            if errors.sum() <= _AIM or edges.size > _MOST_CELLS:
                break
            # If splitting a cell in n divides its error by n squared, these counts need the fewest cells.
            need, aim = np.cbrt(ndimage.maximum_filter1d(errors, 3)), max(_AIM / 2, errors.sum() / 10)
            edges = _split(edges, np.minimum(need * np.sqrt(need.sum() / aim), 8))
        if errors.sum() <= _ACCEPTABLE:
            return cover, gap + (_tail_gap(law, g, market, cover, edges[-1]) if forgone is None else forgone)
    raise ConvergenceError(
        f"The treaty did not settle: its relative error is about {errors.sum():.1g}. The tail may be on the "
        "edge of an infinite risk, or gamma far too large for the currency unit; cap the loss."
    )


def _split(edges: Array, pieces: Array) -> Array:
    counts = np.maximum(np.ceil(pieces), 1).astype(int)
    step = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    points = np.repeat(edges[:-1], counts) + step * np.repeat(np.diff(edges) / counts, counts)
    return np.unique(np.r_[points, edges[-1]])


def _first_grid(law: Law, g: Distortion) -> Array:
    """Cells out to the end of the computable tail, over each of which S falls by a factor of e at most."""
    levels = np.r_[np.linspace(0.01, 0.99, 50), np.logspace(-8, -0.5, 61), g.kinks]
    points = np.unique(np.r_[law.knots, np.minimum(law.isf(levels), law.knots[-1])])
    points = points[np.diff(points, append=np.inf) > 1e-11 * points]
    s = law.sf(points)
    edges = _split(points, np.log(np.maximum(s[:-1], 1e-300) / np.maximum(s[1:], 1e-300)) * (s[1:] > 0))
    # The law extrapolates its tail from within its last knot, so the grid stops short of that.
    return edges if np.isfinite(law.upper) else edges[:-1]


def _trim(law: Law, g: Distortion, market: Market, edges: Array) -> tuple[Array, float | None]:
    """Drop a tail that weighs in the risk but is too dear to cede; bound what cover there could gain."""
    if np.isfinite(law.upper):
        return edges, None
    s, width = law.sf(edges), np.diff(edges)
    # In a cell, a unit ceded saves at most g(S) at its start and costs at least its price times S at its end.
    saving = g(s[:-1])
    worth_ceding = np.minimum(width, market.supply(saving / np.maximum(s[1:], 1e-300)))
    gains, risks = (np.cumsum((saving * amount)[::-1])[::-1] for amount in (worth_ceding, width))
    spent = np.flatnonzero((gains < 1e-12 * gains[0]) & (s[:-1] < 1e-12))
    if spent.size < 20 or risks[spent[0]] < 1e-7 * risks[0]:
        return edges, None
    return edges[: spent[0] + 1], float(gains[spent[0]])


def _at_nodes(law: Law, g: Distortion, edges: Array) -> tuple[Array, Array]:
    s = law.sf((edges[:-1, None] + np.diff(edges)[:, None] * _NODES).ravel())
    return s.reshape(-1, _NODES.size), g(s).reshape(-1, _NODES.size)


def _rounding(g: Distortion) -> float:
    """The absolute error of a distortion that may be computed through 1 - s."""
    return 1e-15 if g(np.array([1e-17]))[0] == 0 else 0.0


def _slopes(law: Law, g: Distortion, market: Market, edges: Array) -> Array:
    """Solve the chain whose S and g(S) are their averages over each cell."""
    s, distorted = _at_nodes(law, g, edges)
    survival, benefit = np.minimum.accumulate(s @ _WEIGHTS), distorted @ _WEIGHTS - _rounding(g)
    slopes = best_slopes(edges[1:], survival, benefit, market)
    # The chain moves a cell's mass to its ends, which overstates the premium. Where the treaty is
    # a curve that would leave its slopes ragged, so the known excess is refunded, to a fixed point.
    tilt, curved = s @ (_WEIGHTS * (1 - 2 * _NODES)), np.zeros(slopes.size, bool)
    for _ in range(12):
        curved |= ndimage.binary_opening(curved | (slopes % 1 > 0), np.ones(3))
        if not curved.any():
            break
        rise = np.diff(market.price(np.r_[0, np.cumsum(slopes * np.diff(edges))]))
        slopes = best_slopes(edges[1:], survival, benefit + curved * rise * tilt, market)
    return slopes


def _audit(
    law: Law, g: Distortion, market: Market, cover: Treaty, edges: Array, least_premium: float = 0
) -> tuple[float, Array]:
    """The gap's integral over the grid, and each cell's part of the relative errors of risk and premium."""
    points, tranche = market.stretches(cover, edges)
    points, tranche = points[points <= edges[-1]], tranche[points <= edges[-1]]
    width, slopes, ceded = np.diff(points), cover.slope(points), cover(points)
    climbs = market.curvatures[tranche] * slopes
    slope, rise = slopes[:-1], climbs[:-1] * width
    s, benefit = _at_nodes(law, g, points)
    mean, priced = s @ _WEIGHTS, (market.price(ceded[:-1, None]) + np.outer(rise, _NODES)) * s
    # By parts, T(x) is the price at x times S(x), plus the integral of S against the price above x.
    beyond = climbs[-1] * law.layer_costs([0, points[-1], np.inf])[1] if climbs[-1] else 0.0
    above = np.cumsum(np.r_[beyond, (rise * mean)[:0:-1]])[::-1]
    cost = priced + rise[:, None] * (s @ _REMAINDER) + above[:, None]
    waste = (cost - benefit) * (slope[:, None] - (cost < benefit))
    # The worst node stands for its whole cell. A cell's error in the integral of S shifts T at all lower x.
    gaps = width * waste.max(axis=1) + rise * np.abs(s @ _SPECTRUM[-2:].T).sum(axis=1) * points[1:]

    premium = (width * slope) @ (priced @ _WEIGHTS)
    risk = premium + (width * (1 - slope)) @ (benefit @ _WEIGHTS) or 1.0
    # The risk hardly feels a misplaced end of a layer, but the premium does.
    clear = waste > 1e-8 * cost + 2 * _rounding(g)
    misplaced = width * (slope % 1 == 0) * ((cost * clear) @ _WEIGHTS)
    premium = max(premium + misplaced.sum(), least_premium * risk) or 1.0
    errors = gaps / risk + (gaps * slope + misplaced / 10) / premium
    # Where a curve sets in gently neither feels the deductible, which is still a number that users read.
    first = np.flatnonzero(slope)[:1]
    errors[first] += width[first] / (points[first] + law.scale) / 10
    # A bend inside a cell, which the chain cannot see, shows up lower down. The cell itself must be blamed.
    starts = np.searchsorted(points, edges)
    errors, area, climb, shift = np.add.reduceat(
        [errors, width * mean, rise, rise * mean], starts[:-1], axis=1
    )
    unseen = np.abs(shift - climb * area / np.diff(edges))
    reach = edges[1:] / risk + (ceded[starts[1:]] + points[first].sum()) / premium
    return float(gaps.sum()), errors + unseen * reach


def _tail_gap(law: Law, g: Distortion, market: Market, cover: Treaty, end: float) -> float:
    """The gap's integral past the grid, where the cover cedes all or nothing and S is about to underflow."""
    if np.isfinite(law.upper):
        return 0.0
    s, price = law.sf(end), market.price(cover(np.array([end])))[0]
    if cover.slopes[-1] == 0:
        # H is at worst this share of g(S).
        rarer = s * np.logspace(-20, 0, 21)
        share = np.max(1 - price * rarer / np.maximum(g(rarer), price * rarer))
        return float(share * law.layer_costs([0, end, np.inf], g)[1]) if share else 0.0
    # Cover that pays at the end is taken to pay beyond it, as the law's own tail is extrapolated.
    mean = law.layer_costs([0, end, np.inf])[1]
    if price * s + market.curvatures[-1] * mean <= g(s):
        return 0.0
    # Otherwise H is at most T, whose integral is at most twice the premium for the tail.
    tail = law.expect(lambda x: x, lambda x: np.stack([market.price(x), market.price(x) * (x > end)]), end)
    return float(2 * tail[1])
