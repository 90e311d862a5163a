r"""Give the layer at height $x$ to whoever has the least of three costs at $s = S(x)$:

$(1 + \alpha \ell_\alpha)\, g_P(s)$, $g_I(s) + \hat\ell\, \hat g(s)$ and $(1 + \ell_C + \ell_\alpha)\, h(s)$.

The multipliers belong to the proportional budget, the solvency limit and the money budget. Under
competition, $\min(g_P, h)$ stands for $g_P$. Any multipliers bound the profit, which gives the duality gap.
"""

import reprlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._arguments import Array, number
from .._result import Result, residual_text
from ..distortions import as_distortion
from ..errors import ConvergenceError, InputError
from ..loss import as_loss
from ..treaty import Treaty
from ._rates import CEDED, KEPT, PRICE, RISK, WORTH, build_tower
from ._search import Flags, Plan, Program, cheapest, is_wide, pattern, search
from ._tidy import tidy
from ._tower import Label, Steps, Tower

_NONE = np.zeros(5)
_COSTS = np.array([PRICE, KEPT, CEDED])


@dataclass(frozen=True)
class Holding:
    """The shares in which the three parties hold the loss between `bottom` and `top`."""

    bottom: float
    top: float
    policyholder: float
    insurer: float
    reinsurer: float


@dataclass(frozen=True, repr=False, eq=False)
class Solution(Result):
    """The optimal contracts, as functions of the ground-up loss. The top layer runs on without limit."""

    insurance: Treaty
    """What the insurer pays the policyholder."""
    reinsurance: Treaty
    """What the reinsurer pays the insurer."""
    retained: Treaty
    """What the insurer is left with: the first less the second."""
    premium: float
    """What the policyholder pays."""
    reinsurance_premium: float
    """What the reinsurer charges."""
    profit: float
    """The premium, less the reinsurance premium and the insurer's risk measure of what it retains."""
    policyholder_gain: float
    """What the cover is worth to the policyholder, less the premium. It is 0 without competition."""
    shadow_prices: dict[str, float]
    """The multiplier of each limit given, by its argument's name: the profit from one more unit of money.

    At a limit of 0 it is the best return found on a first unit; on a law the true one may be infinite.
    """
    holdings: tuple[Holding, ...]
    """Who holds which layer, from the bottom up. `pandas.DataFrame` makes a table of it."""
    gap: float
    """The dual bound on the profit less the profit, relative to a typical loss plus the layers' price."""

    def _summary(self) -> dict[str, object]:
        return {
            "insurance": self.insurance,
            "of which reinsured": self.reinsurance,
            "premium": self.premium,
            "reinsurance premium": self.reinsurance_premium,
            "insurer's profit": self.profit,
            "policyholder's gain": self.policyholder_gain,
            **{f"shadow price of {name}": price for name, price in self.shadow_prices.items()},
            "duality gap": residual_text(self.gap),
        }


def solve(
    loss: Any,
    *,
    policyholder: Callable[[Array], Any],
    insurer: Callable[[Array], Any],
    reinsurer: Callable[[Array], Any],
    loading: float = 0,
    budget: float | None = None,
    budget_share: float | None = None,
    solvency: tuple[Callable[[Array], Any], float] | None = None,
    competition: bool = False,
) -> Solution:
    """Choose the insurance and the reinsurance that give the insurer the most profit.

    The three distortions need be neither concave nor continuous. The reinsurer charges its risk measure
    times 1 + `loading`. That premium may not exceed `budget`, nor `budget_share` of the insurer's own.
    With `solvency=(g, limit)`, the risk measure g of what the insurer retains may not exceed the limit.
    With `competition`, the policyholder could buy from the reinsurer, so no layer sells for more than that.

    Of equally profitable contracts, the one best for the policyholder is chosen. A tie that remains goes
    to the policyholder, then to the insurer, unless a limit splits it. A limit with a price is met exactly.

    On a law, boundaries are roots good to 1e-8, relative. Two things may be missed: a layer that spans
    under 0.05% of probability between two of one holder, and a change of holder that is reached with a
    probability under 1e-12 and adds nothing to the profit. An infinite premium raises `InputError`.

    >>> from scipy import stats
    >>> from reinsure_lib.distortions import dual_power, mean, proportional_hazard
    >>> best = solve(stats.uniform(0, 100), policyholder=proportional_hazard(0.5), insurer=dual_power(2),
    ...              reinsurer=mean(), loading=0.8, budget=1.6)
    >>> best.insurance, best.reinsurance, round(best.profit, 8)
    (Treaty(unlimited xs 61.803), Treaty(unlimited xs 86.667), 3.10443022)
    """
    claim, markup = as_loss(loss), 1 + number("loading", loading, at_least=0)
    parties = {"policyholder": policyholder, "insurer": insurer, "reinsurer": reinsurer}
    measures = [as_distortion(g, name) for name, g in parties.items()]
    if not isinstance(competition, bool | np.bool_):
        raise InputError(f"competition is {reprlib.repr(competition)}; give True or False.")
    limits = _limits(budget, budget_share, solvency)
    if solvency is not None:
        measures.append(as_distortion(solvency[0], "solvency's distortion"))
    tower = build_tower(claim, measures, markup, competition)

    # A limit of 0 may have no multiplier, so it bars its party from the layers that would use it.
    barring = {name: uses for name, (uses, limit) in limits.items() if limit == 0 and not uses[0].any()}
    priced = {name: terms for name, terms in limits.items() if name not in barring and terms[1] < np.inf}
    uses = np.array([uses for uses, _ in priced.values()]).reshape(-1, 3, 5)
    sizes = np.array([limit for _, limit in priced.values()])
    program = Program(_COSTS, uses, sizes, np.zeros(sizes.size, dtype=bool))
    barred = sum(barring.values(), np.zeros((3, 5)))

    def allow(heights: Array, rates: Array) -> Flags:
        return barred @ rates <= 0

    edges = (
        tower.every_edge(tower.edges, lambda z, rates: pattern(allow(z, rates))) if barring else tower.edges
    )
    plan = search(tower, program, edges, allow)
    weights = program.weights(plan.multipliers)

    def ties(heights: Array, rates: Array) -> Flags:
        return cheapest(np.where(allow(heights, rates), weights @ rates, np.inf), 1e-11)

    if competition:
        plan = _best_for_policyholder(tower, program, plan, ties, claim.scale)

    # The evidence starts afresh: the best plan at these multipliers is the dual bound.
    dual_edges = tower.every_edge(plan.edges, lambda z, rates: ties(z, rates).argmax(axis=0))

    def errors(plan: Plan, floor: float) -> tuple[float, float]:
        return _errors(tower, program, plan, dual_edges, barred, claim.scale, floor)

    plan = tidy(plan, claim, tower, lambda plainer: max(errors(plainer, 1e-12)) < 1e-10)
    gap, missed = errors(plan, 1e-6)
    totals = plan.shares @ tower.integrals(plan.edges).T
    totals[np.outer(plan.shares[:, -1] > 0, tower.diverges)] = np.inf
    worth, premium = totals[1:, :2].sum(axis=0).tolist()
    kept, ceded = float(totals[1, 2]), float(totals[2, 3])
    if np.isinf(premium + kept + ceded):
        raise InputError(
            f"policyholder is {measures[0]}, under which the top layer of this loss has an infinite premium; "
            "use a lighter tail or a milder distortion, or cap the loss at a policy limit."
        )
    if not max(gap, missed) < 1e-9:
        raise ConvergenceError(
            f"The duality gap is {gap:.2g} and a limit is missed by {missed:.2g}, relative; "
            "a distortion or the law may be too noisy."
        )

    prices = dict.fromkeys(limits, 0.0) | dict(zip(priced, plan.multipliers.tolist(), strict=True))
    prices |= {name: _first_return(tower, weights, uses, barred) for name, uses in barring.items()}
    bottoms, (_, retained, passed_on) = plan.edges[:-1], plan.shares
    rows = np.column_stack([bottoms, np.r_[bottoms[1:], claim.upper], plan.shares.T])
    return Solution(
        insurance=Treaty(bottoms, np.where(plan.shares[0] > 0, retained + passed_on, 1)),
        reinsurance=Treaty(bottoms, passed_on),
        retained=Treaty(bottoms, retained),
        premium=premium,
        reinsurance_premium=ceded,
        profit=float((plan.shares * (PRICE - _COSTS).dot(tower.integrals(plan.edges))).sum()),
        policyholder_gain=worth - premium,
        shadow_prices=prices,
        holdings=tuple(Holding(*row) for row in rows.tolist()),
        gap=gap,
    )


def _limits(budget: Any, budget_share: Any, solvency: Any) -> dict[str, tuple[Array, float]]:
    """Each limit's use of the rates by party, counted from the policyholder's, and its size."""
    limits = {}
    if budget is not None:
        size = number("budget", budget, at_least=0, infinite=True)
        limits["budget"] = np.array([_NONE, _NONE, CEDED]), size
    if budget_share is not None:
        share = number("budget_share", budget_share, at_least=0, at_most=1)
        limits["budget_share"] = np.array([share * PRICE, _NONE, CEDED]), 0.0
    if solvency is not None:
        if not isinstance(solvency, tuple | list) or len(solvency) != 2:
            raise InputError(
                f"solvency is {reprlib.repr(solvency)}; give (distortion, limit), as in (tvar(0.99), 100)."
            )
        size = number("solvency's limit", solvency[1], at_least=0, infinite=True)
        limits["solvency"] = np.array([_NONE, RISK, _NONE]), size
    return limits


def _best_for_policyholder(tower: Tower, program: Program, plan: Plan, ties: Label, unit: float) -> Plan:
    """The equally profitable plans use only the cheapest parties, and use up each limit that has a price."""
    edges = tower.every_edge(plan.edges, lambda z, rates: pattern(ties(z, rates)))
    is_real = is_wide(edges, unit) | isinstance(tower, Steps)

    def allow(heights: Array, rates: Array) -> Flags:
        # Curves that cross look tied on a sliver. The insurer must not take it to enlarge its premium.
        allowed, holds = ties(heights, rates), plan.shares_at(heights) > 0
        allowed[1] &= is_real[np.searchsorted(edges, heights, side="right") - 1] | holds[1] | ~allowed[0]
        return allowed

    kindest = replace(program, costs=np.array([WORTH, PRICE, PRICE]), exhaust=plan.multipliers > 0)
    return replace(search(tower, kindest, edges, allow), multipliers=plan.multipliers)


def _errors(
    tower: Tower, program: Program, plan: Plan, dual_edges: Array, barred: Array, unit: float, floor: float
) -> tuple[float, float]:
    """The duality gap, and the most by which a limit is missed, relative to at least `floor` units."""
    edges = np.union1d(plan.edges, dual_edges)
    shares, totals = plan.shares_at(edges[:-1]), tower.integrals(edges)
    costs, price = program.weights(plan.multipliers) @ totals, PRICE @ totals
    # A jump that falls a rounding error inside a layer does not bar it.
    is_barred = barred @ totals > 1e-10 * price
    regret = (shares * (costs - np.where(is_barred, np.inf, costs).min(axis=0))).sum(axis=0)
    insured, uses = shares[1:].sum(axis=0), program.uses @ totals
    available = program.limits + uses[:, 0] @ insured
    slack = available - (uses[:, 1:] * shares[1:]).sum(axis=(1, 2))
    size = unit + float(price[(insured > 0) | (regret > 0)].sum())
    missed = np.where(plan.multipliers > 0, np.abs(slack), -slack) / (available + floor * unit)
    trespass = ((barred @ totals) * shares).sum() / size
    return abs(float(regret.sum() + plan.multipliers @ slack)) / size, float(missed.max(initial=trespass))


def _first_return(tower: Tower, weights: Array, uses: Array, barred: Array) -> float:
    """The most that one unit of a limit of 0 would earn."""
    heights, rates = tower.probes(tower.edges)
    rates = rates[:, heights <= tower.far]
    costs, used = weights @ rates, uses @ rates
    saving = np.where(barred @ rates > 0, np.inf, costs).min(axis=0) - costs
    return float((saving[used > 0] / used[used > 0]).max(initial=0))
