"""Plainer forms of an optimal plan. Each is kept only if it proves as good."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..loss import Law, Loss
from ._search import Plan
from ._tower import Tower


def tidy(plan: Plan, loss: Loss, tower: Tower, is_optimal: Callable[[Plan], bool]) -> Plan:
    steps = [_stack, _drop_slivers, _fill_bottom] if isinstance(loss, Law) else [_stack]
    plan = plan.joined()
    for step in steps:
        plainer = step(plan, loss, tower).joined()
        if not np.array_equal(plainer.edges, plan.edges) and is_optimal(plainer):
            plan = plainer
    return plan


def _stack(plan: Plan, loss: Loss, tower: Tower) -> Plan:
    """Where the costs are level across a shared layer, stack its parts, each beside its owner's neighbour."""
    bottoms, tops = plan.edges[:-1], plan.edges[1:]
    is_level = np.isclose(tower.rates(bottoms), tower.rates(np.nextafter(tops, 0)), 1e-7, 0).all(axis=0)
    padded = np.pad(plan.shares, [(0, 0), (1, 1)])
    edges, columns = [], []
    for i, shares in enumerate(plan.shares.T):
        if is_level[i] and np.count_nonzero(shares) > 1:
            order = np.argsort(padded[:, i + 2] - padded[:, i], kind="stable")
            order = order[shares[order] > 0]
            starts = bottoms[i] + (tops[i] - bottoms[i]) * np.r_[0, np.cumsum(shares[order])[:-1]]
            edges.extend(np.minimum(starts, tops[i]))
            columns.extend(np.eye(3)[order])
        else:
            edges.append(bottoms[i])
            columns.append(shares)
    return replace(plan, edges=np.r_[edges, tops[-1]], shares=np.transpose(columns))


def _drop_slivers(plan: Plan, loss: Loss, tower: Tower) -> Plan:
    """Give a layer that only rounding has made to the one below."""
    wide = np.diff(plan.edges) > 1e-9 * plan.edges[:-1]
    return replace(plan, edges=plan.edges[np.r_[wide, True]], shares=plan.shares[:, wide])


def _fill_bottom(plan: Plan, loss: Loss, tower: Tower) -> Plan:
    """All distortions meet at s = 1, so the lowest heights of a law look tied though they are not."""
    first = int(np.argmax(loss.sf(plan.edges[1:]) < 0.999))
    worth, _, *costs, _ = tower.rates(plan.edges[first : first + 1])[:, 0]
    if loss.lower > 0 or not np.isclose(worth, costs, 1e-9, 0).any():
        return plan
    return replace(plan, edges=np.r_[0, plan.edges[first + 1 :]], shares=plan.shares[:, first:])
