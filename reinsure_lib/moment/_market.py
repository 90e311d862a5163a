r"""The representative reinsurer: $\Psi(y)$, the least that a panel charges for paying $y$ between them.

Reinsurer $j$ supplies $(\ell - 1 - \theta_j)_+ / \gamma_j$ at the marginal price $\ell$, so $\Psi'$ is
piecewise linear. It stops rising at the price of the cheapest reinsurer with $\gamma = 0$.
"""

from dataclasses import dataclass

import numpy as np

from .._arguments import Array, number
from ..treaty import Treaty


@dataclass(frozen=True)
class Reinsurer:
    r"""A reinsurer that charges $(1 + \theta) E[Y] + \frac{\gamma}{2} E[Y^2]$ for paying $Y$."""

    theta: float = 0
    """The loading on the mean."""
    gamma: float = 0
    """The loading on half the second moment, per unit of currency."""

    def __post_init__(self) -> None:
        for name in ("theta", "gamma"):
            object.__setattr__(self, name, number(name, getattr(self, name), at_least=0))


class Market:
    """A panel as tranches of the amount ceded. A tranche starts wherever a reinsurer joins."""

    def __init__(self, members: tuple[Reinsurer, ...]) -> None:
        self.theta, self.gamma = np.array([[member.theta, member.gamma] for member in members]).T[:, :, None]
        flat = self.gamma == 0
        ceiling = self.theta[flat].min(initial=np.inf)
        loadings = np.unique(self.theta[self.theta <= ceiling])
        capacity = (self.theta <= loadings) / np.where(flat, np.inf, self.gamma)
        self.has_flat = bool(flat.any())
        if self.has_flat:
            capacity[:, -1:] = flat & (self.theta == ceiling)
        self.prices, self.curvatures = 1 + loadings, 1 / capacity.sum(axis=0)
        self.portions = capacity * self.curvatures
        self._filled = np.cumsum(np.c_[0 * self.theta, capacity[:, :-1] * np.diff(loadings)], axis=1)
        self.starts = self._filled.sum(axis=0)
        if self.has_flat:
            self.curvatures[-1] = 0

    def tranche(self, ceded: Array) -> np.ndarray:
        return np.searchsorted(self.starts, ceded, side="right") - 1

    def price(self, ceded: Array) -> Array:
        """The marginal price of the next unit ceded."""
        k = self.tranche(ceded)
        return self.prices[k] + self.curvatures[k] * (ceded - self.starts[k])

    def supply(self, price: Array) -> Array:
        """The least amount at which the marginal price reaches `price`."""
        k = np.searchsorted(self.prices, price) - 1
        with np.errstate(all="ignore"):
            return np.where(k < 0, 0, self.starts[k] + (price - self.prices[k]) / self.curvatures[k])

    def split(self, ceded: Array) -> Array:
        """The cheapest split of each amount: one row per reinsurer."""
        k = self.tranche(ceded)
        return self._filled.take(k, axis=1) + self.portions.take(k, axis=1) * (ceded - self.starts[k])

    def charges(self, ceded: Array) -> Array:
        """What each amount adds to each reinsurer's premium, per unit of probability."""
        parts = self.split(ceded)
        return parts * (1 + self.theta + self.gamma / 2 * parts)

    def stretches(self, cover: Treaty, points: Array) -> tuple[Array, np.ndarray]:
        """The points, with every loss at which a reinsurer's slope changes; the tranche just above each."""
        entries = cover.inverse(self.starts[1:])
        points = np.unique(np.r_[points, cover.kinks, entries[entries < np.inf]])
        return points, np.searchsorted(entries, points, side="right")
