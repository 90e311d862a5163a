# %% [markdown]
# # The representative reinsurer
#
# *A replication of Tim J. Boonen, Wenjun Jiang and Yiying Zhang, "Optimal reinsurance design under the moment-based
# premium principle: a representative reinsurer's perspective", manuscript.*
#
# An insurer can buy cover from several reinsurers. Each charges for the mean of what it pays and for its second moment,
# so each gets dearer the more it takes. **How much should the insurer cede, and to whom?**
#
# The paper's answer is that the whole panel acts like one *representative* reinsurer, whose premium has a closed form.
# The insurer chooses one treaty against that premium. The reinsurers then join in order of their loading on the mean, and
# share each further unit in fixed proportions.

# %% tags=["hide-input"]
from collections.abc import Callable
from itertools import product
from typing import Any

import cvxpy as cp
import numpy as np
import sympy as sp
from numpy.polynomial.polynomial import polyint, polyval
from scipy import integrate, linalg, optimize, stats
from scipy.optimize import elementwise

from reinsure_lib import InputError, Sample, distortions, moment, treaty
from reinsure_lib.compendium import figures, inputs, ledger, show
from reinsure_lib.compendium.ledger import close
from reinsure_lib.moment import Reinsurer, crosscheck

paper = ledger.printed("moment")

# %%
loss = stats.gamma(10, scale=30)
hazard = distortions.proportional_hazard(0.25)
base_panel = [Reinsurer(theta=theta, gamma=3) for theta in (0, 30, 60)]
base = moment.solve(loss, distortion=hazard, reinsurers=base_panel)
base

# %% tags=["hide-input"]
# A fine grid for sums that owe nothing to the solver's own integration.
EDGES = np.linspace(0, 4000, 80_001)
MIDDLES = (EDGES[1:] + EDGES[:-1]) / 2
SURVIVAL, MASSES = loss.sf(MIDDLES), -np.diff(loss.sf(EDGES))


def charge(reinsurer: Reinsurer, part: Any) -> Any:
    return (1 + reinsurer.theta) * part + reinsurer.gamma / 2 * part**2


def risk_kept(cover: Callable, g: Callable) -> float:
    return g(SURVIVAL) @ np.diff(EDGES - cover(EDGES))


def draw_shares(axes: Any, x: np.ndarray, parts: np.ndarray) -> None:
    for j, part in enumerate(parts, 1):
        axes.plot(x, part, label=f"reinsurer {j}")
    axes.set(xlabel="loss $x$", ylabel="amount paid")


assert (loss.args[0], loss.kwds["scale"]) == tuple(paper["loss"].values())
summed = [
    MASSES @ charge(*pair)
    for pair in zip(base_panel, base.shares(MIDDLES)[1:], strict=True)
]
assert close(base.premiums, summed, rel=1e-5)
assert close(base.risk, risk_kept(base.treaty, hazard) + sum(summed), rel=1e-7)

bare_risk = distortions.risk(loss, hazard)
deductible = base.treaty.layers[0].attachment
full_from = base.treaty.layers[-1].attachment
figure, both = figures.panels(1, 2)
for axes, top, title in zip(
    both, [800, 650], ["The whole treaty", "Enlarged"], strict=True
):
    sizes = np.linspace(350, top, 451)
    bands = axes.stackplot(
        sizes,
        base.shares(sizes)[1:],
        colors=figures.COLORS,
        alpha=0.75,
        edgecolor="white",
        linestyle="-",
    )
    for band, hatch, one in zip(bands, ["", "//", ".."], base_panel, strict=True):
        band.set(hatch=hatch, label=rf"reinsurer with $\theta = {one.theta:g}$")
    axes.set(xlabel="loss $x$", ylabel="amount ceded", xlim=(350, top), title=title)
both[0].legend(loc="upper left", reverse=True)
figures.show(
    figure,
    "The answer",
    f"Case 4 of the paper's Table 1. The insurer keeps a loss up to {deductible:.0f}, cedes a growing share of the next part, and cedes every unit above {full_from:.0f}. "
    f"Its risk falls from {bare_risk:.2f} to {base.risk:.2f}, premiums included.",
)

# %% [markdown]
# **What replicates.** Every theorem, corollary and proposition holds, and so do the shapes described for Figures 2 to 6. All seven
# premiums of Table 1 come back to the printed digit, once we recover an exponent that the paper does not state.
#
# **What does not.** The program behind Table 1 is not convex, and two of its entries are local minima that are not the best: case 7
# is printed as {glue:text}`case_7_printed`, where a better minimum gives {glue:text}`case_7_best`. One step of a proof fails, though its result stands.
#
# We worked from a scan of the text, without its figures. A misprint that we report may be the scan's, and our figures
# are recomputed from the captions and the text, not compared with the originals.
#
# ## The model
#
# Over one period the insurer faces a loss $X$ with survival function $S$. The paper assumes that $X$ is bounded, and has a density except perhaps for an atom at 0.
#
# Reinsurer $j$ pays $I_j(X)$, for $j = 1, \dots, m$, and the total is $I = \sum_j I_j$. A *treaty* is a function that starts at 0 and has a slope
# between 0 and 1. Every $I_j$ must be a treaty, and so must $I$, so that nobody gains by misreporting the loss.
#
# Each reinsurer charges for two moments, with loadings $\theta_j, \gamma_j \ge 0$:
#
# $$
# \pi_j = E[C_j(I_j(X))], \qquad C_j(y) = (1 + \theta_j)\, y + \frac{\gamma_j}{2}\, y^2. \tag{3.3}
# $$
#
# Note the half, which the [Lundberg chapter](lundberg.ipynb) does not have. We number the reinsurers so that $\theta_1 \le \dots \le \theta_m$.
#
# The insurer minimises a distortion risk measure $\rho_g$ (see the [primer](../book/primer.md)) of what it keeps plus what it pays. The distortion $g$ need not be concave.
# Since $X - I(X)$ rises with $X$, that risk is
#
# $$
# J = \rho_g(X) - \int_0^\infty g(S(x))\, I'(x)\,dx + \sum_j \pi_j.
# $$
#
# Read this as a bill. Ceding the unit of loss at height $x$ saves $g(S(x))$, whatever else is ceded. **The benefit of cover is linear, and its price is convex.**
#
# | Paper | This book | Code |
# |:--|:--|:--|
# | $S_X$ | $S$ | `loss.sf` |
# | $n$ reinsurers, indexed by $i$ or $k$ | $m$, indexed by $j$ | `reinsurers` |
# | $\theta_i$, $\gamma_i$, $\psi_i$ | $\theta_j$, $\gamma_j$, $C_j$ | `Reinsurer(theta, gamma)` |
# | $I$, $I_i$ | $I$, $I_j$ | `treaty`, `treaties`, `shares(x)[j]` |
# | $L(\vec I)$ | $J$ | `risk` |
# | $\pi(I)$ | $E[\Psi(I(X))]$ | `premiums.sum()` |
# | $\lambda(x)$, $H^*(x)$, $\kappa_1 + \kappa_2 I$, $\phi_1 + \phi_2 y$ | the price $\ell = \Psi'(I(x))$ | |
# | $w^*$ | $w$ | half of the pooled `gamma` |
# | $\alpha$ | $p$ | `level` |
# | $t_j$, $p_j$, $\pi_j$ in Section 5.2 | $x_k$, $f_k$, $q_k$ | `Sample(values, weights)` |
#
# ## The results
#
# The argument has two stages. For a given total $I$, find the cheapest way to split it. Then choose $I$ against the price of that split.
#
# ### There is an optimum
#
# :::{admonition} Theorem 3.1
# :class: statement
# The risk $J$ has a minimum. If every $\gamma_j > 0$, then any two optima pay the same amounts with probability 1.
# :::
#
# Treaties on a bounded interval are uniformly bounded and have slopes of at most 1. By the Arzelà-Ascoli theorem, a sequence whose risks approach the
# infimum has a uniformly convergent subsequence, and its limit is admissible. Moving $I$ by at most $\varepsilon$ moves $\rho_g(X - I(X))$ by at most $\varepsilon$, and each
# $C_j$ is continuous. So the limit attains the infimum.
#
# Now average two optima $I$ and $\tilde I$. The linear terms of $J$ average exactly, and the squares save
# $\sum_j \gamma_j E[(I_j(X) - \tilde I_j(X))^2]/8$. An optimum cannot be improved, so that sum is 0.
#
# The paper's remark credits the convexity of $\rho_g$, which fails for VaR. The proof needs only its linearity in $I$, which always holds.
#
# For an independent check we hand the problem to cvxpy as it is defined, with one variable for each reinsurer and loss. It knows nothing of a representative reinsurer.

# %%
rng = np.random.default_rng(31)
measures = [
    hazard,
    distortions.tvar(0.8),
    distortions.var(0.8),
    lambda s: 3 * s**2 - 2 * s**3,
]
trials = []
for g in measures * 5:
    sample = Sample(loss.rvs(15, random_state=rng).round())
    panel = [Reinsurer(*row) for row in rng.uniform([0, 0.005], [0.6, 0.1], (3, 2))]
    solved = moment.solve(sample, distortion=g, reinsurers=panel)
    generic = crosscheck.convex_program(sample, distortion=g, reinsurers=panel)
    trials.append(((solved.risk, solved.shares(sample.values)), generic))

# %% tags=["hide-input"]
y, z, theta, gamma = sp.symbols("y z theta gamma", positive=True)


def symbolic_charge(part: Any) -> Any:
    return (1 + theta) * part + gamma / 2 * part**2


saving = (symbolic_charge(y) + symbolic_charge(z)) / 2 - symbolic_charge((y + z) / 2)
ledger.record(
    "Theorem 3.1",
    "confirmed",
    f"sympy confirms the saving from averaging. On {len(trials)} random problems, half with a distortion that is not concave, "
    "two unrelated methods reach the same risk to 1e-6 and the same share for every reinsurer.",
    as_printed=[
        sp.expand(saving - gamma * (y - z) ** 2 / 8) == 0,
        [close(ours[0], other[0], rel=1e-6) for ours, other in trials],
        [close(ours[1], other[1], abs=0.1) for ours, other in trials],
    ],
)

# %% [markdown]
# ### The cheapest split
#
# Reinsurer $j$ asks the *marginal price* $C_j'(y) = 1 + \theta_j + \gamma_j y$ for its next unit. If two reinsurers both pay something and their marginal
# prices differ, moving a little to the cheaper one saves money. So the cheapest split has one price.
#
# :::{admonition} Theorem 4.1
# :class: statement
# Let every $\gamma_j > 0$. The cheapest split of a treaty $I$ is
#
# $$
# I_j(x) = \frac{(\ell(x) - 1 - \theta_j)_+}{\gamma_j}, \tag{4.3}
# $$
#
# where the price $\ell(x)$ makes these parts add up to $I(x)$.
# :::
#
# Call (4.3) what reinsurer $j$ *supplies* at the price $\ell$. The total supply rises continuously and strictly from 0 at $\ell = 1 + \theta_1$, so one price clears each amount.
#
# Each supply $y_j^*$ has $C_j'(y_j^*) = \ell$, or else $y_j^* = 0$ and $C_j'(0) \ge \ell$. In both cases convexity gives
# $C_j(y_j) \ge C_j(y_j^*) + \ell\,(y_j - y_j^*)$ for all $y_j \ge 0$. Add these up for any other split of the same amount, and the terms in $\ell$ cancel.
#
# It remains to see that the parts are treaties. They rise with the price, hence with $x$, and their slopes add up to $I' \le 1$.
#
# So $\theta_j$ decides *when* a reinsurer joins, and $1/\gamma_j$, its *capacity*, decides how much of each further unit it takes.


# %% tags=["hide-input"]
def tranches(panel: list[Reinsurer]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The amount ceded at which each reinsurer joins, and the paper's phi_1 and phi_2 from there on."""
    thetas, gammas = np.array(sorted((one.theta, one.gamma) for one in panel)).T
    starts = (np.maximum(thetas[:, None] - thetas, 0) / gammas).sum(axis=1)
    capacity = np.cumsum(1 / gammas)
    return starts, np.cumsum((1 + thetas) / gammas) / capacity, 1 / capacity


def price(panel: list[Reinsurer], ceded: Any) -> np.ndarray:
    starts, intercepts, slopes = tranches(panel)
    k = np.searchsorted(starts[1:], ceded, side="right")
    return intercepts[k] + slopes[k] * ceded


def split(panel: list[Reinsurer], ceded: Any) -> np.ndarray:
    asked = price(panel, ceded)
    return np.array([np.maximum(asked - 1 - one.theta, 0) / one.gamma for one in panel])


def pooled_charge(panel: list[Reinsurer], ceded: Any) -> np.ndarray:
    return sum(map(charge, panel, split(panel, ceded)))


def cheapest_by_cvxpy(terms: Any, ceded: np.ndarray) -> tuple[float, np.ndarray]:
    """Problem (4.1) on equally likely losses. Row j of terms holds the coefficients of C_j'."""
    parts = cp.Variable((len(terms), ceded.size), nonneg=True)
    cost = sum(
        term / power * cp.sum(parts[j] ** power)
        for j, row in enumerate(terms)
        for power, term in enumerate(row, 1)
        if term
    )
    rules = [cp.sum(parts, axis=0) == ceded, cp.diff(parts, axis=1) >= 0]
    return cp.Problem(cp.Minimize(cost / ceded.size), rules).solve(
        cp.CLARABEL
    ), parts.value


def random_treaty(rng: np.random.Generator, top: float) -> treaty.Treaty:
    return treaty.Treaty(np.sort(rng.uniform(0, top, 6)), rng.uniform(0, 1, 6))


def premium_integral(cover: treaty.Treaty, prices: Callable) -> float:
    """The integral of price times S against the treaty, for the losses FEW."""
    x = np.union1d(np.linspace(0, FEW[-1], 2001), np.r_[FEW, cover.kinks])
    middles = (x[1:] + x[:-1]) / 2
    return (prices(cover(middles)) * Sample(FEW).sf(middles)) @ np.diff(cover(x))


FEW = np.linspace(1, 10, 10)
rng = np.random.default_rng(41)
splits = []
for size in [2, 3, 4, 5] * 3:
    panel = [Reinsurer(*row) for row in rng.uniform([0, 0.2], [1.5, 2], (size, 2))]
    cover = random_treaty(rng, 8)
    terms = [[1 + one.theta, one.gamma] for one in panel]
    splits.append((panel, cover, *cheapest_by_cvxpy(terms, cover(FEW))))
ledger.record(
    "Theorem 4.1",
    "confirmed",
    f"For {len(splits)} random treaties and panels of two to five, cvxpy's cheapest split is (4.3). The solver's shares obey it too.",
    as_printed=[
        [
            close(split(panel, cover(FEW)), parts, abs=2e-3)
            for panel, cover, _, parts in splits
        ],
        close(split(base_panel, base.treaty(EDGES)), base.shares(EDGES)[1:], abs=1e-9),
    ],
)

# %% [markdown]
# ### One premium for the panel
#
# Write $\Psi(y)$ for the cost $\sum_j C_j(y_j)$ of the cheapest split of an amount $y$. This is the representative reinsurer: it charges $\pi(I) = E[\Psi(I(X))]$.
#
# :::{admonition} Theorem 4.2
# :class: statement
# Let every $\gamma_j > 0$. Reinsurer $k$ joins when the amount ceded reaches $\sum_{j \le k} (\theta_k - \theta_j)/\gamma_j$. While the first $k$ are in, put
#
# $$
# \kappa_2 = \Big(\sum_{j \le k} \frac{1}{\gamma_j}\Big)^{-1}, \qquad \kappa_1 = \kappa_2 \sum_{j \le k} \frac{1 + \theta_j}{\gamma_j}.
# $$
#
# Then the least premium for $I$ is
#
# $$
# \pi(I) = \int_0^\infty (\kappa_1 + \kappa_2 I(x))\, S(x)\,dI(x). \tag{4.13}
# $$
# :::
#
# Reinsurer $k$ joins at the price $1 + \theta_k$, and the stated amount is the total supply there. With $k$ reinsurers in, the supplies add up to
# $y = \sum_{j \le k} (\ell - 1 - \theta_j)/\gamma_j$. Solving for the price gives $\ell = \kappa_1 + \kappa_2 y$.
#
# A further unit costs $\ell$ whoever takes it, so $\Psi'(y) = \ell$. Finally, $\Psi(I(X))$ is the integral of $\Psi'(I(x))\,dI(x)$ over $x$ below $X$. Taking expectations
# gives each $x$ the weight $S(x)$, which is (4.13).
#
# The paper leaves out panels that mix $\gamma_j > 0$ with *flat* reinsurers, whose $\gamma_j = 0$. The same argument covers them. The cheapest flat reinsurer
# supplies any amount at its price $1 + \theta_j$, so $\Psi'$ stops rising there and that reinsurer takes all the rest.

# %% tags=["hide-input"]
mixed_panel = [*base_panel, Reinsurer(theta=80)]
mixed = moment.solve(loss, distortion=hazard, reinsurers=mixed_panel)
mixed_ceded, mixed_parts = mixed.treaty(EDGES), mixed.shares(EDGES)[1:]
assert close(1 + 3 * mixed_parts[0], np.minimum(price(base_panel, mixed_ceded), 81))
amounts, starts = np.linspace(0, 80, 161), tranches(base_panel)[0]
figure, (left, right) = figures.panels(1, 2)
left.plot(amounts, price(base_panel, amounts), label="three reinsurers")
left.plot(amounts, np.minimum(price(base_panel, amounts), 81), label="and a flat one")
left.plot(starts, price(base_panel, starts), "ko", label="a reinsurer joins")
left.set(xlabel="amount ceded $y$", ylabel=r"marginal price $\Psi'(y)$")
shown = mixed_ceded <= 80
draw_shares(right, mixed_ceded[shown], mixed_parts[:, shown])
right.set(xlabel="amount ceded $y$")
left.legend(loc="lower right")
right.legend()
figures.show(
    figure,
    "One price for all",
    r"The panel of case 4, and a fourth reinsurer of our own with $\theta = 80$ and $\gamma = 0$. Each newcomer slows the rise of the price, and the flat one stops it.",
)
ledger.record(
    "Theorem 4.2",
    "confirmed",
    f"On {len(splits)} random treaties and panels, the integral (4.13) equals cvxpy's least premium to 1e-5.",
    as_printed=[
        close(
            premium_integral(cover, lambda y, panel=panel: price(panel, y)),
            least,
            rel=1e-5,
        )
        for panel, cover, least, _ in splits
    ],
)

# %% [markdown]
# :::{admonition} Theorem 4.3
# :class: statement
# The premium $\pi(I)$ is increasing and convex in $I$.
# :::
#
# The price $\Psi'$ is positive and rises with the amount, so $\Psi$ is increasing and convex. Both properties hold for each value of $X$, and survive the expectation.


# %% tags=["hide-input"]
def rises_and_is_convex(cost: Callable, seed: int) -> list[bool]:
    """Test the premium E[cost(I(X))] on 40 random pairs of treaties."""
    rng = np.random.default_rng(seed)
    one, other = np.reshape(
        [random_treaty(rng, 8)(FEW) for _ in range(80)], (2, 40, -1)
    )
    weight = rng.random(40)
    blend = weight[:, None] * one + (1 - weight[:, None]) * other
    first, second, blended, larger = cost(
        np.array([one, other, blend, np.maximum(one, other)])
    ).mean(axis=2)
    return [
        (larger >= np.maximum(first, second) - 1e-12).all(),
        (blended <= weight * first + (1 - weight) * second + 1e-12).all(),
    ]


ledger.record(
    "Theorem 4.3",
    "confirmed",
    f"On {len(splits)} panels with 40 random pairs of treaties each, the larger treaty never costs less, and a blend never costs more than the blend of the premiums.",
    as_printed=[
        rises_and_is_convex(lambda y, panel=panel: pooled_charge(panel, y), seed)
        for seed, (panel, *_) in enumerate(splits)
    ],
)

# %% [markdown]
# :::{admonition} Corollary 5.1
# :class: statement
# If all reinsurers have the same $\theta$, each takes a fixed share of $I$ in proportion to $1/\gamma_j$, and
#
# $$
# \pi(I) = (1 + \theta)\, E[I(X)] + w\, E[I(X)^2], \qquad \frac{1}{2w} = \sum_j \frac{1}{\gamma_j}.
# $$
# :::
#
# Everyone joins at once, so $\kappa_1 = 1 + \theta$ and $\kappa_2 = 2w$ throughout. Integrate $\Psi'(y) = 1 + \theta + 2wy$. The panel is one reinsurer whose capacity is the sum of theirs.

# %% tags=["hide-input"]
gammas = sp.symbols("gamma_1:4", positive=True)
capacity = sum(1 / each for each in gammas)
pooled_cost = sum(
    symbolic_charge(y / each / capacity).subs(gamma, each) for each in gammas
)
ceded = random_treaty(np.random.default_rng(51), 8)(FEW)
least, parts = cheapest_by_cvxpy([[1.5, 1], [1.5, 2], [1.5, 2]], ceded)
ledger.record(
    "Corollary 5.1",
    "confirmed",
    r"sympy confirms the pooled premium for three reinsurers. With $\gamma = (1, 2, 2)$, cvxpy finds the shares 1/2, 1/4 and 1/4, and the premium with $w = 1/4$.",
    as_printed=[
        sp.simplify(pooled_cost - (1 + theta) * y - y**2 / (2 * capacity)) == 0,
        close(parts, np.outer([0.5, 0.25, 0.25], ceded), abs=2e-3),
        close(least, np.mean(1.5 * ceded + ceded**2 / 4), rel=1e-6),
    ],
)

# %% [markdown]
# ### The best total
#
# Cede one more unit at height $x$. That saves $g(S(x))$. It also raises the payment on *every* larger loss, each at its own marginal price, so it costs
#
# $$
# T(x) = E[\Psi'(I(X));\ X > x].
# $$
#
# The paper treats equal $\theta$, where $\Psi'(y) = 1 + \theta + 2wy$. We state its result for any panel, because the proof is the same.
#
# :::{admonition} Theorem 5.1
# :class: statement
# Put $H(x) = T(x) - g(S(x))$. A treaty is optimal if and only if, almost everywhere,
#
# $$
# I'(x) = 1 \text{ where } H(x) \lt 0, \qquad I'(x) = 0 \text{ where } H(x) \gt 0. \tag{5.4}
# $$
#
# If $\theta_1 > 0$ and $S(0)$ exceeds the supremum of the $s$ with $(1 + \theta_1)\, s \le g(s)$, the optimum has a deductible $d > 0$.
# :::
#
# Take any rival treaty $\tilde I$. Convexity gives $\Psi(\tilde I) \ge \Psi(I) + \Psi'(I)(\tilde I - I)$. Write $\tilde I(X) - I(X)$ as the integral of $\tilde I' - I'$ up to $X$, take
# expectations, and subtract the change in the benefit:
#
# $$
# J(\tilde I) - J(I) \ge \int_0^\infty H(x)\, (\tilde I'(x) - I'(x))\,dx.
# $$
#
# Under (5.4) the integrand is never negative, so $I$ is optimal. If (5.4) fails, some rival makes the integral negative. That integral is the derivative of $J$ towards the rival, so a small step lowers the risk.
#
# For the deductible, $T(x) \ge (1 + \theta_1)\, S(x)$. Under the stated condition this exceeds $g(S(x))$ for all small $x$, so $H > 0$ there. (Our copy of the condition has $x$ in place of $s$ on the left.)
#
# The same inequality gives a certificate. The best that a rival can do is to take the slope 1 where $H$ is negative and 0 elsewhere. So no treaty beats $I$ by more than
#
# $$
# \text{gap} = \int_0^\infty \big(H_+\, I' + (-H)_+\, (1 - I')\big)\,dx.
# $$
#
# The solver reports this number as `gap`.


# %% tags=["hide-input"]
def cost_over_benefit(cover: Callable, prices: Callable, g: Callable) -> np.ndarray:
    """T / g(S) at the middles of the fine grid."""
    terms = MASSES * prices(cover(MIDDLES))
    return (np.cumsum(terms[::-1])[::-1] - terms / 2) / g(SURVIVAL)


def obeys_rule(cover: Callable, prices: Callable, g: Callable) -> bool:
    """Whether (5.4) holds, with H allowed an error of a thousandth of g(S)."""
    ratio, slope = (
        cost_over_benefit(cover, prices, g),
        np.diff(cover(EDGES)) / np.diff(EDGES),
    )
    wrong = ((ratio < 0.999) & (slope < 0.999)) | ((ratio > 1.001) & (slope > 0.001))
    return not wrong[MIDDLES < 2000].any()


def one_price(theta: float, weight: float) -> Callable:
    return lambda ceded: 1 + theta + 2 * weight * ceded


tail = distortions.tvar(0.99)
loaded = moment.solve(loss, distortion=hazard, reinsurers=[Reinsurer(0.5, 1)])
layered = moment.solve(loss, distortion=tail, reinsurers=[Reinsurer(0.5, 1)])
figure, grid = figures.panels(2, 2, sharex=True, sharey="row", height=4.6)
shown = (MIDDLES > 250) & (MIDDLES < 800)
for (upper, lower), best, g in zip(
    grid.T, [loaded, layered], [hazard, tail], strict=True
):
    upper.plot(
        MIDDLES[shown], cost_over_benefit(best.treaty, one_price(0.5, 0.5), g)[shown]
    )
    upper.axhline(1, color=figures.GREY, linestyle=":", linewidth=1)
    upper.set(title=str(g))
    x = np.arange(250.0, 801)
    lower.stairs(
        np.diff(best.treaty(x)), x, baseline=None, color=figures.RED, linewidth=1.8
    )
    lower.set(xlabel="loss $x$")
grid[0, 0].set(ylabel="cost over benefit, $T / g(S)$")
grid[1, 0].set(ylabel="share ceded, $I'$")
figures.show(
    figure,
    "Cost against benefit",
    r"With $\theta = w = 0.5$, nothing is ceded where a unit costs more than it saves, and everything where it costs less. Where the two are equal, the slope is whatever keeps them so.",
)
ledger.record(
    "Theorem 5.1",
    "confirmed",
    f"The solver's treaties obey (5.4) under a separate evaluation of $H$, and a treaty 5% smaller does not. With $\\theta = 0.5$ the deductibles are {loaded.treaty.kinks[1]:.0f} for proportional hazards and {layered.treaty.kinks[1]:.0f} for TVaR.",
    as_printed=[
        obeys_rule(loaded.treaty, one_price(0.5, 0.5), hazard),
        obeys_rule(layered.treaty, one_price(0.5, 0.5), tail),
        loaded.treaty.slope(0) == layered.treaty.slope(0) == 0,
    ],
    ours=[
        obeys_rule(base.treaty, lambda y: price(base_panel, y), hazard),
        not obeys_rule(0.95 * loaded.treaty, one_price(0.5, 0.5), hazard),
    ],
)

# %% [markdown]
# :::{admonition} Corollary 5.2
# :class: statement
# Under $\mathrm{TVaR}_p$ with equal $\theta$, a single layer is optimal: $I(x) = \min((x - d)_+,\ b)$ for some deductible $d$ and cap $b$.
# :::
#
# Here $g(s) = \min(1, s/(1 - p))$, so no unit of probability is worth more than $1/(1 - p)$. Take $w > 0$, and let $b$ be the amount at which the price reaches that value.
# If the price starts above it, $T \ge g(S)$ everywhere with no cover, and $b = 0$. The case $w = 0$ is Proposition 6.2 below.
#
# For the layer of size $b$ above $d$, the cost $T(d)$ falls continuously to 0 as $d$ grows. Choose $d$ so that $T(d) = 1$, or $d = 0$ if $T(0) \le 1$ already. Now check (5.4) on three stretches.
#
# 1. Below $d$, we have $T(x) \ge T(d) = 1 \ge g(S(x))$. So $H \ge 0$.
# 2. Inside the layer, $T(x) \le T(d) \le 1$. No price exceeds $1/(1 - p)$, so also $T(x) \le S(x)/(1 - p)$. Together these give $H \le 0$.
# 3. Above the layer, every price is $1/(1 - p)$. So $T(x) = S(x)/(1 - p)$, and $H \ge 0$.
#
# This proof is ours. The paper's own has a faulty step, to which we return below.

# %% tags=["hide-input"]
rng = np.random.default_rng(52)
single_layers = []
for _ in range(12):
    sample = Sample(loss.rvs(30, random_state=rng).round())
    problem = {
        "distortion": distortions.tvar(rng.uniform(0.6, 0.9)),
        "reinsurers": [Reinsurer(*rng.uniform([0, 0.02], [0.6, 0.2]))],
    }
    cover = moment.solve(sample, **problem).treaty
    kept = crosscheck.convex_program(sample, **problem)[1][0]
    single_layers.append(
        [layer.share for layer in cover.layers] == [1]
        and close(cover.retained(sample.values), kept, abs=0.1)
    )
ledger.record(
    "Corollary 5.2",
    "confirmed",
    f"On {len(single_layers)} random samples, levels and loadings, cvxpy's optimum is a single layer. On the paper's law it is {layered.treaty}.",
    as_printed=[single_layers, len(layered.treaty.layers) == 1],
)

# %% [markdown]
# ### Expected value premiums
#
# :::{admonition} Propositions 6.1 and 6.2
# :class: statement
# Let every $\gamma_j = 0$. Only the reinsurers with the lowest loading $\theta_1$ take part, and $\pi(I) = (1 + \theta_1)\, E[I(X)]$.
#
# The optimum cedes every unit at which $(1 + \theta_1)\, S(x) \lt g(S(x))$, and none at which the inequality is reversed.
# :::
#
# Any split of $y$ costs $\sum_j (1 + \theta_j)\, y_j \ge (1 + \theta_1)\, y$, with equality only if the dearer reinsurers take nothing. So $\Psi' = 1 + \theta_1$.
# Then $T = (1 + \theta_1)\, S$ does not depend on the treaty, and (5.4) is an explicit rule.

# %% tags=["hide-input"]
least, parts = cheapest_by_cvxpy([[1.3], [1.2], [1.5], [1.2]], ceded)
ledger.record(
    "Proposition 6.1",
    "confirmed",
    "With loadings 0.3, 0.2, 0.5 and 0.2, cvxpy gives nothing to the first and third, and pays 1.2 times the mean.",
    as_printed=[
        close(parts[[0, 2]], 0, abs=1e-5),
        close(least, 1.2 * ceded.mean(), rel=1e-6),
    ],
)
flat_panel = [Reinsurer(0.3), Reinsurer(0.2)]
sample = Sample(loss.ppf(np.linspace(0.02, 0.98, 41)))
widths, heights = np.diff(sample.values, prepend=0), np.r_[1, sample.survival[:-1]]
explicit = [
    sample.values - np.cumsum(widths * (1.2 * heights < g(heights)))
    for g in measures[:3]
]
stop_loss = moment.solve(loss, distortion=hazard, reinsurers=flat_panel)
ledger.record(
    "Proposition 6.2",
    "confirmed",
    f"The rule gives cvxpy's optimum under proportional hazards, TVaR and VaR. On the paper's law, with a loading of 0.2, it is {stop_loss.treaty}.",
    as_printed=[
        close(stop_loss.treaty.kinks, [0, loss.isf(1.2 ** (-4 / 3))], rel=1e-5),
        *(
            close(
                kept,
                crosscheck.convex_program(sample, distortion=g, reinsurers=flat_panel)[
                    1
                ][0],
                abs=0.1,
            )
            for kept, g in zip(explicit, measures, strict=False)
        ),
    ],
)

# %% [markdown]
# ### Higher moments
#
# The appendix lets reinsurer $j$ charge $\sum_{n=1}^N \theta_{jn} E[I_j(X)^n]/n$, with every $\theta_{jn} \ge 0$. Its marginal price is then the polynomial
# $C_j'(y) = \sum_n \theta_{jn}\, y^{n-1}$. In our earlier terms, $\theta_{j1} = 1 + \theta_j$ and $\theta_{j2} = \gamma_j$.
#
# :::{admonition} Theorems A.1, A.2 and A.3
# :class: statement
# Let every reinsurer charge for some moment above the first.
#
# 1. In the cheapest split, reinsurer $j$ takes nothing if $\ell(x) \le \theta_{j1}$, and otherwise the positive root of $C_j'(y) = \ell(x)$. The price $\ell(x)$ makes the parts add up to $I(x)$.
# 2. The least premium is $\int_0^\infty \ell(x)\, S(x)\,dI(x)$.
# 3. It is increasing and convex in $I$.
# :::
#
# The condition makes each $C_j'$ rise continuously and strictly, from $\theta_{j1}$ to infinity. So each supply is well defined and rises with the price.
#
# That is all that we used for Theorems 4.1 to 4.3. The tangent inequality shows that the split is cheapest, a further unit costs $\Psi' = \ell$, and $\ell$ rises with the amount. Only the closed form
# is lost, and two nested searches replace it.


# %%
def supply(row: np.ndarray, prices: np.ndarray) -> np.ndarray:
    """One reinsurer's part at each price. The row holds the coefficients of C'."""
    root = elementwise.find_root(
        lambda y, asked: polyval(y, row) - asked, (0, 1e4), args=(prices,)
    )
    return np.where(prices > row[0], root.x, 0)


def supplies(terms: np.ndarray, prices: np.ndarray) -> np.ndarray:
    return np.array([supply(row, prices) for row in terms])


def clearing_price(terms: np.ndarray, ceded: np.ndarray) -> np.ndarray:
    bracket = terms[:, 0].min(), polyval(ceded + 1, terms[0])
    return elementwise.find_root(
        lambda prices, y: supplies(terms, prices).sum(axis=0) - y,
        bracket,
        args=(ceded,),
    ).x


def higher_charge(terms: np.ndarray, ceded: np.ndarray) -> np.ndarray:
    parts = supplies(terms, clearing_price(terms, ceded))
    return sum(map(polyval, parts, polyint(terms, axis=1)))


# %% tags=["hide-input"]
quartic = np.array([[1, 0.8, 0.3, 0], [1.4, 0, 0.5, 0], [2, 0.3, 0, 0.1]])
cover = treaty.Treaty([0.5, 3, 6], [0.4, 1, 0.7])
least, parts = cheapest_by_cvxpy(quartic, cover(FEW))
quadratic = np.array([[1 + one.theta, one.gamma] for one in base_panel])
ledger.record(
    "Theorem A.1",
    "confirmed",
    "For three reinsurers who charge for moments up to the fourth, the roots give cvxpy's cheapest split. With two moments they give the price of Theorem 4.2.",
    as_printed=[
        close(supplies(quartic, clearing_price(quartic, cover(FEW))), parts, abs=2e-3),
        close(clearing_price(quadratic, amounts), price(base_panel, amounts)),
    ],
)
integral = premium_integral(cover, lambda y: clearing_price(quartic, y))
ledger.record(
    "Theorem A.2",
    "confirmed",
    f"For a panel with moments up to the fourth, the integral, the sum of the three premiums and cvxpy all give {integral:.3f}.",
    as_printed=close(
        [least, higher_charge(quartic, cover(FEW)).mean()], integral, rel=1e-5
    ),
)
ledger.record(
    "Theorem A.3",
    "confirmed",
    "With moments up to the fourth, the premium is increasing and convex on 40 random pairs of treaties.",
    as_printed=rises_and_is_convex(lambda y: higher_charge(quartic, y), 3),
)

# %% [markdown]
# ### How the solver works
#
# On losses $x_1 \lt \dots \lt x_n$, let $f_k$ be the probability of $x_k$, and $q_k$ the drop in $g(S)$ there. With $y_k = I(x_k)$ and $x_0 = y_0 = 0$, the problem is
#
# $$
# \min \sum_k \big(f_k \Psi(y_k) - q_k y_k\big), \qquad 0 \le y_k - y_{k-1} \le x_k - x_{k-1}.
# $$
#
# For equal $\theta$ this is the paper's quadratic program (5.9). Each variable meets only its two neighbours, so the problem is a *chain*, and dynamic programming solves it exactly.
#
# :::{dropdown} The dynamic programme
# Let $V_k(y)$ be the least cost of the losses from $x_k$ up, given $y_k = y$, and let $\Delta = x_{k+1} - x_k$. Then
#
# $$
# V_k(y) = f_k \Psi(y) - q_k y + \min_{y \le z \le y + \Delta} V_{k+1}(z).
# $$
#
# Every $V_k$ is convex. If $V_{k+1}$ is least at $z_{k+1}$, the best $z$ is the point of the window nearest to it. So the last term has the derivative
# $V_{k+1}'(y + \Delta)$ below $z_{k+1} - \Delta$, then 0 up to $z_{k+1}$, then $V_{k+1}'(y)$.
#
# In words: cut the derivative at its zero, slide the negative part left, and fill the gap with zeros. As $\Psi'$ is piecewise linear, so is every $V_k'$, and we need only keep its corners.
#
# One pass down from the largest loss finds all the $z_k$. One pass up sets each $y_k$ as near to $z_k$ as $y_{k-1}$ allows. The tiny terms of the tail are summed first, so they keep their digits.
#
# A continuous law is cut into cells, out to where $S$ underflows, and the chain takes the averages of $S$ and $g(S)$ over each cell. The gap is then integrated under the law itself.
# The cells that add most to it are split, until it is below a millionth of the risk and the premium has settled too.
# :::
#
# ## Tables and figures
#
# ### Table 1: the missing exponent
#
# Example 4.1 has a gamma loss with shape 10 and scale 30, three reinsurers, and the distortion $g(s) = s^a$. On 200 points from 1 to 800, the paper minimises
#
# $$
# \sum_k \big(\Psi'(y_k)\, S(x_k) - g(S(x_k))\big)\, (y_k - y_{k-1}). \tag{4.18}
# $$
#
# It does not state $a$. But case 1 has equal $\theta$, which makes (4.18) a convex quadratic program with one answer for each $a$. So its printed premium reveals the exponent.

# %% tags=["hide-input"]
table = paper["table_1"]
panels = [
    list(map(Reinsurer, *terms))
    for terms in zip(table["theta"], table["gamma"], strict=True)
]
printed = np.array(table["premium"])
POINTS = np.linspace(*paper["example_4_1"]["grid"])
HEIGHTS = loss.sf(POINTS)
assert panels[3] == base_panel


def literal_premium(panel: list[Reinsurer], ceded: np.ndarray) -> float:
    return (price(panel, ceded) * HEIGHTS) @ np.diff(ceded, prepend=0)


def literal_objective(panel: list[Reinsurer], ceded: np.ndarray) -> float:
    return literal_premium(panel, ceded) - hazard(HEIGHTS) @ np.diff(ceded, prepend=0)


def literal_minimum(intercepts: Any, slopes: Any, power: float = 0.25) -> np.ndarray:
    """Minimise (4.18) with phi_1 and phi_2 fixed at each point: bounded least squares in the steps of y."""
    half = np.tril(np.outer(HEIGHTS * slopes, np.ones(POINTS.size)))
    factor = linalg.cholesky(half + half.T)
    target = linalg.solve_triangular(
        factor, HEIGHTS**power - intercepts * HEIGHTS, trans="T"
    )
    bounds = (0, np.diff(POINTS, prepend=0))
    return optimize.lsq_linear(
        factor, target, bounds, method="bvls", tol=1e-14
    ).x.cumsum()


def first_premium(power: float) -> float:
    _, intercepts, slopes = tranches(panels[0])
    return literal_premium(
        panels[0], literal_minimum(intercepts[-1], slopes[-1], power)
    )


powers = np.linspace(0.02, 0.98, 25)
first_premiums = list(map(first_premium, powers))
assert (np.diff(first_premiums) < 0).all()
power_range = [
    optimize.brentq(lambda a, goal=goal: first_premium(a) - goal, 0.2, 0.3, xtol=1e-8)
    for goal in printed[0] + np.array([0.005, -0.005])
]
assert power_range[0] < 0.25 < power_range[1]
figure, axes = figures.panels(height=2.8)
axes.plot(powers, first_premiums, label="premium of case 1 under (4.18)")
axes.plot(0.25, printed[0], "o", color=figures.RED, label=f"printed, {printed[0]}")
axes.set(xlabel="exponent $a$", ylabel="premium")
axes.legend()
figures.show(
    figure,
    "The missing exponent",
    f"The premium falls steadily with $a$. It rounds to the printed value only for $a$ between {power_range[0]:.5f} and {power_range[1]:.5f}.",
)

# %% [markdown]
# So $a = 0.25$, and the other six cases are a test of it.
#
# With unequal $\theta$, (4.18) can have several local minima. To find them, fix the point at which each reinsurer joins, which leaves a convex quadratic program. If its solution
# does make the reinsurers join there, it is a local minimum of (4.18). We try every point within four of where the true optimum has them join.
#
# Beside these we set two answers of our solver: on the same 200 points, and on the whole law.


# %%
def on_points(points: np.ndarray) -> Sample:
    """As in the paper, a point gets the probability of the losses nearest to it."""
    survival = loss.sf((points[1:] + points[:-1]) / 2)
    return Sample(points, -np.diff(np.r_[1, survival, 0]))


convex = [
    moment.solve(on_points(POINTS), distortion=hazard, reinsurers=panel)
    for panel in panels
]
uncut = [moment.solve(loss, distortion=hazard, reinsurers=panel) for panel in panels]


# %% tags=["hide-input"]
def local_minima(panel: list[Reinsurer], near: treaty.Treaty) -> list[np.ndarray]:
    """Local minima of (4.18), the best first."""
    starts, intercepts, slopes = tranches(panel)
    entries, found = np.unique(starts[starts > 0]), []
    for shifts in product(range(-4, 5), repeat=entries.size):
        joins = np.searchsorted(near(POINTS), entries) + shifts
        passed = (np.arange(POINTS.size)[:, None] >= joins).sum(axis=1)
        k = np.searchsorted(starts, np.r_[0, entries][passed], side="right") - 1
        ceded = literal_minimum(intercepts[k], slopes[k])
        if (np.searchsorted(ceded, entries) == joins).all():
            found.append(ceded)
    return sorted(found, key=lambda ceded: literal_objective(panel, ceded))


minima = [
    local_minima(panel, best.treaty) for panel, best in zip(panels, convex, strict=True)
]
literal = [
    [literal_premium(panel, ceded) for ceded in found]
    for panel, found in zip(panels, minima, strict=True)
]
matches = [
    int(np.argmin(np.abs(np.array(found) - value)))
    for found, value in zip(literal, printed, strict=True)
]
matched = np.array([found[k] for found, k in zip(literal, matches, strict=True)])
best_literal = np.array([found[0] for found in literal])
convex_premiums, uncut_premiums = (
    np.array([best.premiums.sum() for best in family]) for family in (convex, uncut)
)
show.markdown(
    "**Table 1.** The total premium. Cases 1 to 5 have $\\gamma = (3, 3, 3)$; $\\gamma_3$ is 1 in case 6 and 0.01 in case 7."
)
show.table(
    {
        "Case": range(1, 8),
        r"$\theta$": [
            ",\N{NO-BREAK SPACE}".join(map(str, row)) for row in table["theta"]
        ],
        "Printed": printed,
        "(4.18), nearest minimum": matched,
        "Difference": printed - matched,
        "(4.18), best found": best_literal,
        "Convex, 200 points": convex_premiums,
        "Whole law": uncut_premiums,
    },
    {"Printed": ".2f"}
    | dict.fromkeys(
        [
            "(4.18), nearest minimum",
            "Difference",
            "(4.18), best found",
            "Convex, 200 points",
            "Whole law",
        ],
        ".3f",
    ),
)
ledger.record(
    "Table 1",
    "corrected",
    "With the unstated exponent at 0.25, all seven printed premiums are those of local minima of (4.18). "
    f"In cases 1 to 5 they are the best that we find. In cases 6 and 7 better minima give {best_literal[5]:.2f} and {best_literal[6]:.2f}.",
    as_printed=ledger.rounds_to(best_literal, printed, 2),
    ours=[
        ledger.rounds_to(matched, printed, 2),
        [k > 0 for k in matches] == [False] * 5 + [True] * 2,
        *(
            close(
                best.risk,
                crosscheck.convex_program(
                    on_points(POINTS), distortion=hazard, reinsurers=panel
                )[0],
                rel=1e-6,
            )
            for best, panel in zip(convex, panels, strict=True)
        ),
    ],
    correction=(
        f"The premiums of cases 6 and 7 are {printed[5]} and {printed[6]}.",
        f"The best minima that we find for (4.18) give {best_literal[5]:.2f} and {best_literal[6]:.2f}. A convex discretisation gives {convex_premiums[5]:.2f} and {convex_premiums[6]:.2f}, "
        f"and the whole law {uncut_premiums[5]:.2f} and {uncut_premiums[6]:.2f}.",
        "The discretisation (4.18) is not convex, and the printed values belong to local minima that are not the best.",
    ),
)
shortfall = 1 - convex_premiums / uncut_premiums
finer = moment.solve(
    on_points(np.linspace(1, 800, 20_000)), distortion=hazard, reinsurers=base_panel
)
assert close(finer.premiums.sum(), convex_premiums[3], rel=1e-3)
show.glue(
    case_7_printed=f"{printed[6]:.2f}",
    case_7_best=f"{best_literal[6]:.2f}",
    case_7_uncut=f"{uncut_premiums[6]:.2f}",
    tail_probability=f"{loss.sf(800):.7f}",
    tail_weight=f"{hazard(loss.sf(800)):.3f}",
    least_shortfall=f"{shortfall.min():.1%}",
    most_shortfall=f"{shortfall.max():.1%}",
)

# %% [markdown]
# The last two columns differ by {glue:text}`least_shortfall` to {glue:text}`most_shortfall`. The cause is the cut at 800, not the spacing of the points. A larger loss has a probability of only {glue:text}`tail_probability`, as
# footnote 6 says, but this insurer gives it a weight of {glue:text}`tail_weight`.
#
# ### Figure 1: a loading for each tranche
#
# Between the losses at which reinsurers $k$ and $k + 1$ join, the price runs from $1 + \theta_k$ to $1 + \theta_{k+1}$. Call its average $1 + \tilde\theta_k$, with the weight $S\,dI$.
# The panel then looks like an expected value reinsurer with a higher loading on each tranche.
#
# The mean of a tranche between the losses $x_1$ and $x_2$ is $E[I(\min(X, x_2)) - I(\min(X, x_1))]$. The paper's caption instead applies $I$ to that layer of the loss, which would take off the deductible a second time.

# %% tags=["hide-input"]
entries = np.r_[0, base.treaty.inverse(starts[1:]), np.inf]
cuts = np.union1d(EDGES, entries[:-1])
x = (cuts[1:] + cuts[:-1]) / 2
paid, tranche = base.treaty(x), np.searchsorted(entries, x) - 1
weights = loss.sf(x) * np.diff(base.treaty(cuts))
loadings = (
    np.bincount(tranche, price(base_panel, paid) * weights)
    / np.bincount(tranche, weights)
    - 1
)
layer_means = np.diff(
    [MASSES @ base.treaty(np.minimum(MIDDLES, entry)) for entry in entries]
)
caption_means = np.array(
    [
        MASSES @ base.treaty(np.clip(MIDDLES, *entries[k : k + 2]) - entries[k])
        for k in range(3)
    ]
)
figure, axes = figures.panels(height=3.3)
shown = (x > 350) & (x < 680)
for k, hatch in enumerate(["", "//", ".."]):
    inside = shown & (tranche == k)
    axes.fill_between(
        x[inside],
        paid[inside],
        facecolor=figures.COLORS[k],
        alpha=0.75,
        hatch=hatch,
        edgecolor="white",
        label=rf"{k + 1} in: $\tilde\theta_{k + 1} = {loadings[k]:.0f}$",
    )
axes.plot(x[shown], paid[shown], color="black")
axes.set(xlabel="loss $x$", ylabel="amount ceded $I(x)$")
axes.legend(loc="upper left", title="reinsurers")
figures.show(
    figure,
    "Figure 1",
    f"The paper's sketch, redrawn for case 4. The second and third reinsurers join at losses of {entries[1]:.0f} and {entries[2]:.0f}.",
)
ledger.record(
    "Figure 1",
    "illustrated",
    "In case 4 each tranche's loading lies above that of the last reinsurer to join and below that of the next. The three tranches' premiums add up to the whole.",
    ours=[
        (loadings >= [0, 30, 60]) & (loadings < [30, 60, np.inf]),
        close((1 + loadings) @ layer_means, base.premiums.sum(), rel=1e-4),
    ],
)
ledger.record(
    "Figure 1 (caption)",
    "corrected",
    f"In case 4 the caption's formula gives a premium of {(1 + loadings) @ caption_means:.2f}, and the true one is {base.premiums.sum():.2f}.",
    as_printed=close((1 + loadings) @ caption_means, base.premiums.sum(), rel=1e-2),
    ours=close((1 + loadings) @ layer_means, base.premiums.sum(), rel=1e-4),
    correction=(
        r"The second tranche has the mean $E[I((X \wedge x_2 - x_1)_+)]$, and likewise the third.",
        r"Its mean is $E[I(X \wedge x_2) - I(X \wedge x_1)]$.",
        "A layer of the payment is not the payment on a layer of the loss.",
    ),
)

# %% [markdown]
# ### Figures 2 to 4: the treaties of Example 4.1
#
# We draw the optimum for the whole law, and chose the ranges of the axes.
#
# Theorem 5.1 explains the shape. Where cover is partial, $H = 0$ on an interval. Differentiating gives $\Psi'(I(x)) = g'(S(x))$: the price equals the insurer's own weight on that loss.
#
# Cover therefore starts where $g'(S)$ passes $1 + \theta_1$, which is the same loss in all seven cases. Far out, $g'(S)$ grows too fast for a slope of 1 to follow. The insurer makes up for that by ceding every unit from an earlier loss on.

# %% tags=["hide-input"]
sizes = np.linspace(350, 800, 451)


def draw_cases(axes: Any, cases: list[int], top: float) -> None:
    for case in cases:
        axes.plot(
            sizes[sizes <= top],
            uncut[case - 1].treaty(sizes[sizes <= top]),
            label=f"case {case}",
        )
    axes.set(xlabel="loss $x$", ylabel="amount ceded $I(x)$")
    axes.legend()


def has_three_stretches(cover: treaty.Treaty) -> bool:
    slopes = cover.slope(np.arange(801.0))
    kinds = (slopes > 0).astype(int) + (slopes == 1)
    return set(kinds) == {0, 1, 2} and (np.diff(kinds) >= 0).all()


totals = np.array([best.treaty(sizes) for best in uncut])
first_unit = loss.isf(0.25 ** (4 / 3))
full = [best.treaty.layers[-1].attachment for best in uncut]
figure, (left, right) = figures.panels(1, 2, sharey=True)
draw_cases(left, [1, 2, 3], 680)
draw_cases(right, [3, 4, 5], 680)
figures.show(
    figure,
    "Figure 2",
    r"Higher loadings on the mean, for reinsurer 3 (left) and then reinsurer 2 (right), lower the cover. Full cover of further units starts later.",
)
ledger.record(
    "Figure 2",
    "confirmed",
    f"Cases 1 to 5 have no cover up to {first_unit:.1f}, then partial cover, then full cover of further units from between {min(full[:5]):.0f} and {max(full[:5]):.0f}. Each cedes no more than the one before.",
    as_printed=[
        [has_three_stretches(best.treaty) for best in uncut[:5]],
        (np.diff(totals[:5], axis=0) < 0.02).all(),
    ],
    ours=close([best.treaty.kinks[1] for best in uncut], first_unit, rel=5e-5),
)

# %% tags=["hide-input"]
figure, axes = figures.panels(height=3.3)
draw_cases(axes, [5, 6, 7], 680)
figures.show(
    figure,
    "Figure 3",
    r"As $\gamma_3$ falls from 3 to 1 to 0.01, the cover of large losses grows. That of small ones does not change.",
)
ledger.record(
    "Figure 3",
    "confirmed",
    f"Cases 5 to 7 have the same three stretches. At a loss of 800 they cede {', '.join(f'{amount:.0f}' for amount in totals[4:, -1])}.",
    as_printed=[
        [has_three_stretches(best.treaty) for best in uncut[4:]],
        (np.diff(totals[4:], axis=0) > -0.02).all(),
        np.diff(totals[4:, -1]) > 1,
    ],
)

# %% tags=["hide-input"]
figure, row = figures.panels(1, 3, sharey=True)
orders = []
for axes, case in zip(row, [4, 6, 7], strict=True):
    parts = uncut[case - 1].shares(sizes)[1:]
    draw_shares(axes, sizes, parts)
    axes.set(title=f"case {case}")
    axes.label_outer()
    joins = np.argmax(parts > 0, axis=1)
    orders.append(joins[0] < joins[1] <= joins[2])
row[0].legend()
figures.show(
    figure,
    "Figure 4",
    r"Reinsurer 1, with the lowest $\theta$, covers the first tranche alone. The largest losses go mostly to the lowest $\gamma$.",
)
at_800 = {case: uncut[case - 1].shares(800)[1:] for case in (6, 7)}
last_share = uncut[6].treaties[2].slope(800)
ledger.record(
    "Figure 4",
    "confirmed",
    f"The reinsurers join in order of $\\theta$. Of a loss of 800 they pay {', '.join(f'{part:.0f}' for part in at_800[6])} in case 6. In case 7 the third takes {last_share:.1%} of each further unit.",
    as_printed=[
        orders,
        [np.argmax(parts) == 2 for parts in at_800.values()],
        last_share > 0.99,
    ],
)
theta_effect, gamma_effect = (
    uncut_premiums[0] - uncut_premiums[4],
    uncut_premiums[6] - uncut_premiums[4],
)
ledger.record(
    "Example 4.1",
    "confirmed",
    f"With the exponent 0.25, the premium falls as any of the table's loadings rises, and footnote 6 holds. The changes in $\\gamma$ move the premium more than those in $\\theta$, "
    f"but narrowly: by {gamma_effect:.2f} against {theta_effect:.2f} on the whole law, where the table suggests {printed[6] - printed[4]:.2f} against {printed[0] - printed[4]:.2f}.",
    as_printed=[
        np.diff(uncut_premiums[:5]) < 0,
        np.diff(uncut_premiums[4:]) > 0,
        gamma_effect > theta_effect,
        ledger.rounds_to(loss.sf(800), paper["example_4_1"]["tail_probability"], 7),
    ],
)

# %% [markdown]
# ### Figures 5 and 6: the layers of Example 5.1
#
# The insurer now uses TVaR, with $\theta = 0.5$, on the losses $1, 2, \dots, 800$. We solve each case twice: by the paper's quadratic program (5.9), and by the chain.
#
# Our copy does not list the weights of Figure 5 or the levels of Figure 6, so we chose them.

# %%
example = paper["example_5_1"]
integers = on_points(np.linspace(*example["grid"]))
by_weight = [(w, example["level"]) for w in (0.2, 0.5, 1, 2)]
by_level = [(example["weight"], p) for p in (0.9, 0.95, 0.99, 0.995)]
chains, programs = {}, {}
for w, p in by_weight + by_level:
    g, pooled = distortions.tvar(p), Reinsurer(example["theta"], gamma=2 * w)
    chains[w, p] = moment.solve(integers, distortion=g, reinsurers=[pooled])
    programs[w, p] = crosscheck.quadratic_program(
        integers, distortion=g, reinsurer=pooled
    )

# %% tags=["hide-input"]
ledger.record(
    "Example 5.1",
    "confirmed",
    f"In all {len(chains)} cases the optimum is one layer, and the quadratic program (5.9) agrees with the chain on the risk to 1e-6.",
    as_printed=[
        [
            len(chain.treaty.layers) == 1,
            close(programs[case][0], chain.risk, rel=1e-6),
            close(programs[case][1], chain.treaty(integers.values), abs=0.5),
        ]
        for case, chain in chains.items()
    ],
)


def draw_layers(
    cases: list[tuple[float, float]], names: list[str]
) -> tuple[Any, np.ndarray, np.ndarray]:
    figure, axes = figures.panels(height=3.3)
    for case, name in zip(cases, names, strict=True):
        axes.plot(sizes, chains[case].treaty(sizes), label=name)
    axes.set(xlabel="loss $x$", ylabel="amount ceded $I(x)$")
    axes.legend()
    layers = [chains[case].treaty.layers[0] for case in cases]
    return figure, *np.array([[layer.attachment, layer.limit] for layer in layers]).T


figure, _, caps = draw_layers(by_weight, [f"$w = {w}$" for w, _ in by_weight])
figures.show(
    figure,
    "Figure 5",
    "At the level 0.99, halving the weight on the second moment doubles the cap.",
)
ledger.record(
    "Figure 5",
    "confirmed",
    f"The cap falls as the weight rises: it is {', '.join(f'{cap:.6g}' for cap in caps)} for $w$ = 0.2, 0.5, 1, 2.",
    as_printed=np.diff(caps) < 0,
    ours=close(caps[1:3], 2 * caps[2:]),
)

# %% tags=["hide-input"]
figure, deductibles, caps = draw_layers(by_level, [f"$p = {p}$" for _, p in by_level])
figures.show(
    figure,
    "Figure 6",
    "At $w = 0.5$, a higher level raises both the deductible and the cap.",
)
ledger.record(
    "Figure 6",
    "confirmed",
    f"From the level 0.9 to 0.995, the deductible rises from {deductibles[0]:.0f} to {deductibles[-1]:.0f}, and the cap from {caps[0]:.1f} to {caps[-1]:.1f}.",
    as_printed=[np.diff(deductibles) > 0, np.diff(caps) > 0],
)

# %% [markdown]
# ## Where the paper and the computation differ
#
# ### The program (4.18) is not convex
#
# Theorem 4.3 makes the true problem convex, and the paper offers (4.18) as its discrete form. But (4.18) prices each step at its end, as $\Psi'(y_k)\,(y_k - y_{k-1})$, where the true cost is $\Psi(y_k) - \Psi(y_{k-1})$.
#
# For equal $\theta$ this does no harm. The quadratic part is then a multiple of $\sum_k S(x_k)\,[(y_k - y_{k-1})^2 + y_k^2 - y_{k-1}^2]$, and since $S$ falls, every $y_k^2$ has a positive weight.
#
# Otherwise, the slope of $\Psi'$ drops whenever a reinsurer joins. The cost of a step therefore has a concave corner there, at every point of the grid.
#
# The smallest example has one loss and two reinsurers, with $\theta = (0, 1)$ and $\gamma = (1, 1)$. The price is $1 + y$ up to $y = 1$, and $(3 + y)/2$ after it. The slope of $y\,\Psi'(y)$ falls there from 3 to 2.5.

# %% tags=["hide-input"]
pair = [Reinsurer(0, 1), Reinsurer(1, 1)]
around = 1 + np.array([-1e-6, 0, 1e-6])
assert close(np.diff(around * price(pair, around)) / 1e-6, [3, 2.5], rel=1e-5)

fractions = np.linspace(-0.25, 1.25, 301)
path = [minima[6][0] + t * (minima[6][matches[6]] - minima[6][0]) for t in fractions]
along = np.array([literal_objective(panels[6], ceded) for ceded in path])
along -= along[50]
between = slice(50, 251)
bulge = (along - fractions * along[250])[between].max()
figure, axes = figures.panels(height=3.2)
axes.plot(fractions[between], along[between], label="objective (4.18)")
axes.plot([0, 1], along[[50, 250]], label="chord")
axes.plot(
    0, 0, "o", color=figures.GREEN, label=f"best found, premium {best_literal[6]:.2f}"
)
axes.plot(
    1, along[250], "s", color=figures.RED, label=f"printed, premium {matched[6]:.2f}"
)
axes.set(
    xlabel="fraction of the way from one treaty to the other",
    ylabel="excess over the best",
)
axes.legend(loc="lower right")
figures.show(
    figure,
    "Two minima in case 7",
    "A convex function would stay below its chord. This one has a ridge, and a descent method can stop behind it.",
)
show.glue(
    local_excess=f"{along[250]:.3f}", local_shift=f"{matched[6] - best_literal[6]:.2f}"
)
ledger.record(
    "Convexity of (4.18) (Section 4.1)",
    "refuted",
    f"In case 7, on the segment between two local minima, the objective rises {bulge:.4f} above its chord.",
    as_printed=bulge <= 1e-9,
    ours=[along[249] > along[250] > 0, bulge > 1e-3],
    correction=(
        "The discrete form (4.18) of the convex problem can be handed to a convex solver.",
        r"It is convex for equal $\theta$, but not in general. Pricing the treaty as $\sum_k P(X = x_k)\, \Psi(y_k)$, with $\Psi$ the panel's least charge, keeps it convex.",
        "Each step is priced at its end, which puts a concave corner wherever a reinsurer joins.",
    ),
)

# %% [markdown]
# The printed minimum is worse by only {glue:text}`local_excess` in the objective, yet its premium is off by {glue:text}`local_shift`. Near an optimum, extra cover costs almost exactly what it saves.
# The premium is therefore much harder to get right than the risk.
#
# The corners belong to (4.18) alone. Section 5.2 says that the true objective (4.14) is not smooth, but $\Psi'$ is continuous, because a reinsurer joins with nothing at the going price.

# %% tags=["hide-input"]
# The slopes of the true charge, just below and just above each amount at which a reinsurer joins.
sides = np.array(
    [
        np.diff(pooled_charge(panel, start + np.array([-1e-6, 0, 1e-6]))) / 1e-6
        for panel in panels
        for start in tranches(panel)[0]
        if start > 0
    ]
)
ledger.record(
    "Smoothness of (4.14) (Section 5.2)",
    "refuted",
    "Wherever a reinsurer joins in Table 1, the panel's charge has the same slope on both sides.",
    as_printed=not close(*sides.T, rel=1e-5),
    ours=close(*sides.T, rel=1e-5),
    correction=(
        "The objective of (4.14) is generally not smooth, unlike the continuously differentiable one for equal loadings.",
        "It is continuously differentiable too. Only its second derivative jumps.",
        r"The jumps of $\kappa_1$ and $\kappa_2$ cancel in the price $\kappa_1 + \kappa_2 I$.",
    ),
)

# %% [markdown]
# ### A step in the proof of Corollary 5.2
#
# The paper argues that if $H$ never turns positive after the deductible, then the stop-loss $(x - d)_+$ is optimal. But $H$ depends on the treaty, and where $H = 0$ the slope is not free.
#
# Example 5.1 is itself a counterexample. In the figure of cost against benefit above, $H$ climbs back to 0 at the top of the layer and stays there. It never turns positive, and yet no stop-loss is optimal.


# %% tags=["hide-input"]
def risk_under_tvar(cover: treaty.Treaty) -> float:
    return risk_kept(cover, tail) + MASSES @ charge(Reinsurer(0.5, 1), cover(MIDDLES))


best_stop_loss = optimize.minimize_scalar(
    lambda d: risk_under_tvar(treaty.layer(d)), bounds=(300, 900)
).fun
above = (layered.treaty.kinks[1] < MIDDLES) & (MIDDLES < 2000)
ledger.record(
    "Corollary 5.2 (a step of the proof)",
    "corrected",
    f"At the level 0.99 with $\\theta = w = 0.5$, $H \\le 0$ above the deductible. The layer has a risk of {layered.risk:.2f}, and the best stop-loss {best_stop_loss:.2f}.",
    as_printed=close(best_stop_loss, layered.risk, rel=1e-4),
    ours=[
        cost_over_benefit(layered.treaty, one_price(0.5, 0.5), tail)[above].max()
        < 1.001,
        close(risk_under_tvar(layered.treaty), layered.risk, rel=1e-6),
    ],
    correction=(
        "If $H$ has no up-crossing, a stop-loss is optimal.",
        "The optimum can still have a cap, above which $H = 0$. The corollary itself holds.",
        "Ceding more where $H = 0$ changes $H$, and makes it positive.",
    ),
)

# %% [markdown]
# ### A sign in Section 6
#
# The display before Proposition 6.2 subtracts $\int ((1 + \theta_1) S - g(S))\, I'\,dx$ from $\rho_g(X)$. That integral is cost less benefit, so it should be added. The proposition has the right rule.

# %% tags=["hide-input"]
net_cost = (1.2 * SURVIVAL - hazard(SURVIVAL)) @ np.diff(stop_loss.treaty(EDGES))
ledger.record(
    "The objective in Section 6",
    "corrected",
    f"For the optimal stop-loss at a loading of 0.2, the printed formula gives a risk of {bare_risk - net_cost:.1f}, and the true risk is {stop_loss.risk:.1f}.",
    as_printed=close(bare_risk - net_cost, stop_loss.risk, rel=1e-6),
    ours=close(bare_risk + net_cost, stop_loss.risk, rel=1e-6),
    correction=(
        r"$L(I) = \rho(X) - \int ((1 + \theta) S - g(S))\, I'\,dx$.",
        r"$L(I) = \rho(X) + \int ((1 + \theta) S - g(S))\, I'\,dx$.",
        "The premium adds to the risk. Proposition 6.2 is unaffected.",
    ),
)

# %% [markdown]
# ## Beyond the paper
#
# What follows is ours.
#
# ### The TVaR layer in closed form
#
# The paper finds the layer numerically. Our proof of Corollary 5.2 gives its terms: the price reaches $1/(1 - p)$ at the cap, and $T(d) = 1$. For $\Psi'(y) = 1 + \theta + 2wy$ these read
#
# $$
# b = \frac{1}{2w}\Big(\frac{1}{1 - p} - 1 - \theta\Big)_+, \qquad (1 + \theta)\, S(d) + 2w \int_d^{d + b} S(x)\,dx = 1.
# $$
#
# If the left side is below 1 even at $d = 0$, there is no deductible.
#
# **The cap does not depend on the law of the loss.** The level enters the deductible only through the cap.
#
# That sharpens the paper's reading of Figure 6. The deductible rises with $p$ because a larger cap makes the first unit dearer. It does not follow VaR into the tail, but levels off.


# %%
def closed_form_layer(
    p: float, theta: float = 0.5, w: float = 0.5
) -> tuple[float, float]:
    cap = max(1 / (1 - p) - 1 - theta, 0) / (2 * w)

    def first_unit_cost(d: float) -> float:
        mean_paid = integrate.fixed_quad(loss.sf, d, d + min(cap, 2000), n=100)[0]
        return (1 + theta) * loss.sf(d) + 2 * w * mean_paid

    return optimize.brentq(lambda d: first_unit_cost(d) - 1, 0, 2000), cap


# %% tags=["hide-input"]
levels = [0.8, 0.9, 0.99, 0.995, 0.999, 0.9999]
formula = np.array(list(map(closed_form_layer, levels)))
solved_layers = [
    moment.solve(
        loss, distortion=distortions.tvar(p), reinsurers=[Reinsurer(0.5, 1)]
    ).treaty
    for p in levels
]
assert close([cover.kinks[1] for cover in solved_layers], formula[:, 0], rel=1e-6)
assert close([cover(15_000) for cover in solved_layers], formula[:, 1], rel=1e-6)
assert all(len(cover.layers) == 1 for cover in solved_layers)
assert close(formula[-1, 0], formula[-2, 0], rel=1e-6)
show.table(
    {
        "Level $p$": list(map(str, levels)),
        "VaR": loss.ppf(levels),
        "Deductible $d$": formula[:, 0],
        "Cap $b$": formula[:, 1],
        "The solver's treaty": list(map(str, solved_layers)),
    },
    {"VaR": ".2f", "Deductible $d$": ".2f", "Cap $b$": ".1f"},
)
show.glue(tvar_layer=str(layered.treaty))

# %% [markdown]
# ### The whole problem with third moments
#
# The appendix splits a given treaty under higher moments, but leaves open how to choose it. Theorem 5.1 needs only a convex $\Psi$, so it still applies, and it suggests the shape.
#
# Under proportional hazards, the cover should follow the panel's supply at the price $g'(S(x))$, up to some loss $x^*$. Above $x^*$ it should cede every unit. One equation, $H(x^*) = 0$, fixes that loss.
#
# We add $\delta_j E[I_j(X)^3]/3$ to each premium of case 4, with $\delta = (0.2, 0.05, 0.01)$. The shape is a guess, so we then check (5.4) numerically at every loss, and compare with cvxpy, which assumes no shape.

# %%
cubic = np.c_[quadratic, [0.2, 0.05, 0.01]]
price_list = np.union1d(np.geomspace(1, 1e6, 20_000), cubic[:, 0])
supply_list = supplies(cubic, price_list).sum(axis=0)


def cubic_price(ceded: np.ndarray) -> np.ndarray:
    return np.interp(ceded, supply_list, price_list)


def candidate(x: np.ndarray, switch: float) -> np.ndarray:
    weight = 0.25 * loss.sf(np.minimum(x, switch)) ** -0.75
    return np.interp(weight, price_list, supply_list) + np.maximum(x - switch, 0)


def excess_cost(switch: float) -> float:
    x = switch + np.linspace(0, 1500, 3001)
    cost = integrate.simpson(cubic_price(candidate(x, switch)) * loss.pdf(x), x=x)
    return cost - hazard(loss.sf(switch))


switch = optimize.brentq(excess_cost, 450, 900)


# %% tags=["hide-input"]
def cubic_cover(x: np.ndarray) -> np.ndarray:
    return candidate(x, switch)


cubic_slopes = np.diff(cubic_cover(EDGES)) / np.diff(EDGES)
assert ((cubic_slopes >= 0) & (cubic_slopes < 1 + 1e-9)).all()
assert obeys_rule(cubic_cover, cubic_price, hazard)
cubic_premium = (cubic_price(cubic_cover(MIDDLES)) * SURVIVAL) @ np.diff(
    cubic_cover(EDGES)
)
cubic_risk = risk_kept(cubic_cover, hazard) + cubic_premium
coarse = on_points(np.arange(100.0, 1200, 4))
generic_risk, generic_shares = crosscheck.convex_program(
    coarse, distortion=hazard, reinsurers=base_panel, cubic=cubic[:, 2]
)
shown = (coarse.values >= 350) & (coarse.values <= 800)
cubic_parts = supplies(cubic, cubic_price(cubic_cover(coarse.values[shown])))
assert close(generic_shares[1:, shown], cubic_parts, abs=0.5)
assert close(generic_risk, cubic_risk, rel=2e-4)
assert np.argmax(cubic_parts[:, -1]) == 2
figure, (left, right) = figures.panels(1, 2)
left.plot(sizes, base.treaty(sizes), label="two moments")
left.plot(sizes, cubic_cover(sizes), label="three moments")
left.set(xlabel="loss $x$", ylabel="amount ceded $I(x)$")
draw_shares(right, coarse.values[shown], cubic_parts)
dots = right.plot(
    coarse.values[shown][::8], generic_shares[1:, shown][:, ::8].T, "k.", markersize=4
)
dots[0].set_label("cvxpy")
left.legend()
right.legend()
figures.show(
    figure,
    "Third moments",
    f"Full cover of further units starts at {switch:.0f} in place of {full_from:.0f}. The risk is {cubic_risk:.2f} and the premium {cubic_premium:.2f}. "
    "The third reinsurer joins last but takes the largest part of a large loss, since it charges least for the third moment.",
)

# %% [markdown]
# ### What one more reinsurer is worth
#
# Should the insurer court another reinsurer, with terms $\theta$ and $\gamma$? The prices $\ell(x)$ of the present optimum bound the gain, with no need to solve again:
#
# $$
# \text{fall in risk} \le \frac{E[(\ell(X) - 1 - \theta)_+^2]}{2\gamma}.
# $$
#
# To see why, let the new total be $\tilde I$, of which the newcomer takes $z$. By convexity the old panel charges at least $\Psi(I) + \ell\,(\tilde I - z - I)$.
# By Theorem 5.1, at these fixed prices no change of the total helps.
#
# What remains is the saving $\ell z - (1 + \theta) z - \gamma z^2/2$ on each loss, and its largest value over $z \ge 0$ gives the bound. A small newcomer hardly moves the prices, so it should come close to the bound.

# %%
counts = np.arange(1, 10)
crowds = [
    moment.solve(loss, distortion=hazard, reinsurers=[Reinsurer(0, 3)] * m)
    for m in counts
]
gains = -np.diff([crowd.risk for crowd in crowds])

# %% tags=["hide-input"]
bounds = np.array(
    [MASSES @ (3 * crowd.shares(MIDDLES)[1]) ** 2 / 6 for crowd in crowds[:-1]]
)
assert (
    (gains < bounds).all()
    and (np.diff(gains) < 0).all()
    and (np.diff(gains / bounds) > 0).all()
)
figure, axes = figures.panels(height=3.2)
axes.bar(counts[1:], gains, color=figures.SKY, label="fall in risk")
axes.plot(
    counts[1:],
    bounds,
    "o",
    color=figures.RED,
    label="bound from the prices before it joins",
)
axes.set(xlabel="the newcomer's number on the panel", ylabel="worth to the insurer")
axes.legend()
figures.show(
    figure,
    "One more reinsurer",
    f"Reinsurers like those of case 1. The first lowers the risk by {bare_risk - crowds[0].risk:.1f}, the second by {gains[0]:.1f} more, and the fourth by {gains[2]:.1f}. The bound closes in as the panel grows.",
)

# %% [markdown]
# ### A heavy tail
#
# The paper's loss is bounded. An unbounded one can have an infinite risk, and cover may or may not cure that.
#
# Take $S(x) = (1 + x/300)^{-k}$ and $g(s) = s^{1/4}$, so that the risk without cover is infinite for $k \le 4$. The far tail must then be ceded, nearly all of it. That has a finite price if the variance is finite ($k > 2$),
# or if the mean is finite ($k > 1$) and some reinsurer is flat. Otherwise the solver refuses.


# %% tags=["hide-input"]
def least_risk(shape: float, panel: list[Reinsurer]) -> float:
    try:
        return moment.solve(
            stats.lomax(shape, scale=300), distortion=hazard, reinsurers=panel
        ).risk
    except InputError:
        return np.inf


shapes = np.array([5, 3, 1.5, 0.9])
heavy = {
    "No cover": [distortions.risk(stats.lomax(k, scale=300), hazard) for k in shapes],
    "Panel of case 4": [least_risk(k, base_panel) for k in shapes],
    r"And a flat reinsurer, $\theta = 80$": [
        least_risk(k, mixed_panel) for k in shapes
    ],
}
assert (np.isfinite(list(heavy.values())) == (shapes > [[4], [2], [1]])).all()
show.table(
    {"$k$": [f"{k:g}" for k in shapes]}
    | {
        name: [f"{risk:,.0f}" if risk < np.inf else "infinite" for risk in risks]
        for name, risks in heavy.items()
    }
)

# %% [markdown]
# ## Your own numbers
#
# Change these values in the notebook, or from a terminal:
#
# ```text
# reinsure run moment -p distortion "tvar 0.99" --out rerun
# ```
#
# Remember that $\gamma$ is per unit of currency. If the losses are a thousand times larger, divide it by a thousand.

# %% tags=["parameters"]
distortion: str = "proportional_hazard 0.25"  # or var, tvar, wang, dual_power
claim_law: str = "gamma"  # gamma, lognorm, lomax or weibull_min, as in scipy.stats
claim_shape: float = 10  # the law's shape parameter
claim_scale: float = 30  # the law's scale parameter
reinsurers: list = [[0, 3], [30, 3], [60, 3]]  # theta and gamma of each reinsurer

# %%
your_loss = inputs.law(claim_law, claim_shape, claim_scale)
your_g = inputs.distortion("distortion", distortion)
your_panel = inputs.rows("reinsurers", reinsurers, Reinsurer)
yours = moment.solve(your_loss, distortion=your_g, reinsurers=your_panel)
yours

# %% tags=["hide-input"]
your_sizes = np.linspace(0, your_loss.isf(1e-4), 161)
names = ["all reinsurers", *(f"reinsurer {j}" for j in range(1, len(your_panel) + 1))]
frames, titles = {}, []
for multiple in [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10]:
    repriced = [
        Reinsurer(multiple * one.theta, multiple * one.gamma) for one in your_panel
    ]
    step = moment.solve(your_loss, distortion=your_g, reinsurers=repriced)
    curves = [step.treaty(your_sizes), *step.shares(your_sizes)[1:]]
    frames[f"{multiple:g}"] = dict(zip(names, curves, strict=True))
    titles.append(f"Risk {step.risk:.5g}, of which premiums {step.premiums.sum():.3g}")
figures.slider(
    your_sizes,
    frames,
    name="multiple of every loading",
    xlabel="loss",
    ylabel="amount paid",
    start=6,
    titles=titles,
    label="Your treaty",
    caption="Drag the loadings downward, and watch the cover grow.",
)

# %% [markdown]
# ## Exercises
#
# **1.** Under $\mathrm{TVaR}_{0.99}$, what is the most that the panel of case 4 ever pays, and who pays it? Our proof of Corollary 5.2 did not use equal $\theta$.

# %% tags=["solution"]
# The cap is the total supply at the price 1 / (1 - 0.99) = 100.
supplied = [(100 - 1 - one.theta) / one.gamma for one in base_panel]
capped = moment.solve(loss, distortion=distortions.tvar(0.99), reinsurers=base_panel)
assert close(capped.shares(2000)[1:], supplied, rel=1e-6)
print(f"{sum(supplied):g} in all:", ", ".join(f"{part:g}" for part in supplied))

# %% [markdown]
# **2.** In Table 1 the premium falls whenever a loading rises. Show that this is not a general law. Try a loss of 100 with probability 0.1, and 0 otherwise.

# %% tags=["solution"]
# Under TVaR 0.9 a unit is worth 10, and with gamma = 0.01 its price never exceeds 2 + theta.
# So the whole loss is ceded at both loadings, and the premium is 15 + 10 theta.
bet, g = Sample([0, 100], weights=[0.9, 0.1]), distortions.tvar(0.9)
for loading in (0, 1):
    best = moment.solve(bet, distortion=g, reinsurers=[Reinsurer(loading, 0.01)])
    assert close(best.premiums, 15 + 10 * loading)
    print(f"theta = {loading}: premium {best.premiums[0]:.0f}")

# %% [markdown]
# **3.** Use Theorem 5.1 to show that under $\mathrm{VaR}_p$ the optimum is a layer that ends no higher than VaR. Find it for $p = 0.99$ and $\theta = w = 0.5$.

# %% tags=["solution"]
# The benefit is 1 below VaR and 0 above it, and T falls with x. So H is negative exactly
# from the root d of T(d) = 1 up to VaR, and positive or zero elsewhere.
g = distortions.var(0.99)
best = moment.solve(loss, distortion=g, reinsurers=[Reinsurer(0.5, 1)])
_, d, top = best.treaty.kinks
assert close(top, loss.ppf(0.99))
assert close(1.5 * loss.sf(d) + integrate.quad(loss.sf, d, top)[0], 1, rel=1e-5)
print(best.treaty)
