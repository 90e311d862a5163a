"""Find the layers: share out the present ones, cut those that the multipliers say are mixed, and repeat."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arguments import Array
from ._simplex import share_out
from ._tower import Label, Tower

Flags = NDArray[np.bool_]

_MOST_LAYERS = 20_000
_NOISE = 1e-13
# Ties go to the policyholder, then to the insurer. The handicap is above the noise and below any use.
_HANDICAP = 1 + 1e-12 * np.arange(3)[:, None]


def cheapest(costs: Array, tolerance: float) -> Flags:
    """Which parties' costs are least, to within a relative tolerance."""
    least = costs.min(axis=0)
    return costs <= least + tolerance * np.abs(least)


def is_wide(edges: Array, unit: float) -> Flags:
    """Which layers are too thick to be the work of rounding."""
    return np.diff(edges) > 1e-9 * np.maximum(edges[:-1], unit)


def pattern(flags: Flags) -> Any:
    """One whole number for each set of parties."""
    return flags[0] + 2 * flags[1] + 4 * flags[2]


@dataclass(frozen=True)
class Program:
    """Minimise the parties' costs within limits. Each cost and each use is a weighted sum of the rates."""

    costs: Array  # (party, rate)
    uses: Array  # (limit, party, rate)
    limits: Array
    exhaust: Flags

    def weights(self, multipliers: Array) -> Array:
        """Each party's cost with the limits priced in."""
        return self.costs + np.tensordot(multipliers, self.uses, 1)


@dataclass(frozen=True)
class Plan:
    """Who holds what share of each layer, and the multipliers that justify it."""

    edges: Array
    shares: Array  # (party, layer)
    multipliers: Array

    def shares_at(self, heights: Array) -> Array:
        return self.shares[:, np.searchsorted(self.edges, heights, side="right") - 1]

    def joined(self) -> "Plan":
        """The same plan, without empty layers or edges at which nothing changes."""
        filled = np.diff(self.edges) > 0
        bottoms, shares = self.edges[:-1][filled], self.shares[:, filled]
        new = np.r_[True, np.diff(shares).any(axis=0)]
        return replace(self, edges=np.r_[bottoms[new], self.edges[-1]], shares=shares[:, new])


def search(tower: Tower, program: Program, edges: Array, allow: Label) -> Plan:
    """The optimal plan. `allow` says which parties may hold a height; it changes only at the given edges."""
    probed = np.r_[tower.heights, np.inf, np.inf]
    inside = np.minimum(
        (edges[:-1] + edges[1:]) / 2, probed[np.searchsorted(probed, edges[:-1], "right") + 1]
    )
    first_edges, first_allowed = edges, allow(inside, tower.rates(inside))
    program = replace(program, costs=program.costs * _HANDICAP)

    def best_on(edges: Array) -> tuple[Plan, Flags]:
        allowed = first_allowed[:, np.searchsorted(first_edges, edges[:-1], side="right") - 1]
        totals = tower.integrals(edges)
        terms = program.costs @ totals, program.uses @ totals, program.limits
        return Plan(edges, *share_out(*terms, allowed, program.exhaust)), allowed

    # A noisy distortion can ask for cuts without end. The duality gap then says if the plan will do.
    for _ in range(40):
        plan, allowed = best_on(edges)
        edges = np.union1d(edges, _cuts(tower, plan, program.weights(plan.multipliers), allowed))
        if edges.size == plan.edges.size or edges.size > _MOST_LAYERS:
            break
    edges = plan.edges

    # Rounding decides which of several tied layers are taken. One even share of them all is plainer.
    costs = np.where(allowed, program.weights(plan.multipliers) @ tower.integrals(edges), np.inf)
    tied = cheapest(costs, _NOISE)
    joins = (tied.sum(axis=0)[1:] > 1) & (np.diff(pattern(tied) + 8 * pattern(allowed)) == 0)
    if joins.any():
        even, allowed = best_on(edges[np.r_[True, ~joins, True]])
        if not _cuts(tower, even, program.weights(even.multipliers), allowed).size:
            return even
    return plan


def _cuts(tower: Tower, plan: Plan, weights: Array, allowed: Flags) -> Array:
    """Where to cut the layers that are held, at some height, by a party that is not the cheapest there."""
    edges, bar = plan.edges, np.where(allowed, 0, np.inf)

    def holder(heights: Array, rates: Array) -> Any:
        layers = np.searchsorted(edges, heights, side="right") - 1
        return cheapest(weights @ rates + bar[:, layers], _NOISE).argmax(axis=0)

    heights, rates = tower.probes(edges)
    counts = np.diff(np.searchsorted(heights, edges))
    costs, held = weights @ rates, np.repeat(plan.shares > 0, counts, axis=1)
    if not allowed.all():
        costs += np.repeat(bar, counts, axis=1)
    wrong: Any = (held & ~cheapest(costs, 3 * _NOISE)).any(axis=0)
    examined = (heights <= tower.far) | np.repeat(np.count_nonzero(plan.shares, axis=0) > 1, counts)
    if wrong[~examined].any():
        # Distortions underflow in the far tail, so go there only if it pays.
        widths, least = np.diff(heights, append=edges[-1]), costs.min(axis=0)
        regret = (np.where(held, costs, least).max(axis=0) - least) * widths
        examined |= regret[~examined].sum() > 1e-11 * (np.abs(least) * widths)[~held[0] & examined].sum()
    layer = np.repeat(np.arange(counts.size), counts)
    mixed = np.bincount(layer[wrong & examined], minlength=counts.size) > 0
    if not mixed.any():
        return edges[:0]
    best = cheapest(costs, _NOISE)
    at = np.flatnonzero(np.diff(np.where(best[0], 0, 2 - best[1].view(np.int8))))
    at = at[(layer[at] == layer[at + 1]) & mixed[layer[at]] & examined[at + 1]]
    crossings = tower.crossings(heights[at], heights[at + 1], holder)
    # A multiplier is an average over some layer, whose crossing only halves it. Cutting finer saves rounds.
    finer = np.flatnonzero(mixed) if plan.multipliers.any() or not at.size else at[:0]
    return np.concatenate([crossings, *(tower.divide(edges[i], edges[i + 1]) for i in finer)])
