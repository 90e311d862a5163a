# %% [markdown]
# # Many reinsurers and the Lundberg exponent
#
# *A replication of Hui Meng, Li Wei and Ming Zhou (2023), "Multiple per-claim reinsurance based on maximizing
# the Lundberg exponent", Insurance: Mathematics and Economics,
# [doi:10.1016/j.insmatheco.2023.05.009](https://doi.org/10.1016/j.insmatheco.2023.05.009).*
#
# An insurer can pass parts of each claim to several reinsurers, and each prices risk in its own way. Cover makes a
# large claim less dangerous, but its premium slows the growth of the surplus. **Who should take which part of a
# claim, if the insurer wants to survive in the long run?**
#
# The paper's answer is that every party should take more until one further unit would cost the same in everyone's
# hands. The resulting treaties are curves, not the straight lines of a quota share or an excess of loss.

# %% tags=["hide-input"]
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp
from scipy import integrate, optimize, stats
from scipy.optimize import elementwise

from reinsure_lib import InputError, Sample, as_loss, lundberg, ruin, treaty
from reinsure_lib.compendium import figures, inputs, ledger, show
from reinsure_lib.compendium.ledger import close
from reinsure_lib.lundberg import Reinsurer, crosscheck

paper = ledger.printed("lundberg")

# %%
claims = stats.gamma(3, scale=2)
base_panel = [Reinsurer(gamma=0.5), Reinsurer(gamma=0.3)]
base = lundberg.solve(claims, premium_rate=9, reinsurers=base_panel)
base


# %% tags=["hide-input"]
def draw_tower(axes: Any, x: np.ndarray, shares: np.ndarray, names: list[str]) -> None:
    bands = axes.stackplot(
        x,
        shares,
        labels=names,
        colors=figures.COLORS,
        alpha=0.75,
        edgecolor="white",
        linestyle="-",
    )
    for band, hatch in zip(bands, ["", "//", "..", "\\\\", "xx"], strict=False):
        band.set_hatch(hatch)
    axes.set(xlabel="claim $x$", ylabel="parts of the claim", xlim=(0, x[-1]))
    axes.legend(loc="upper left", reverse=True)


assert base_panel == [Reinsurer(gamma=gamma) for gamma in paper["base"]["gammas"]]
assert close(
    ruin.adjustment_coefficient(
        as_loss(claims).map(base.retained), premium_rate=base.net_premium_rate
    ),
    base.exponent,
)
bare_exponent = ruin.adjustment_coefficient(claims, premium_rate=9)
sizes = np.linspace(0, 40, 201)
figure, axes = figures.panels()
draw_tower(
    axes,
    sizes,
    base.shares(sizes),
    ["insurer", r"reinsurer 1, $\gamma = 0.5$", r"reinsurer 2, $\gamma = 0.3$"],
)
figures.show(
    figure,
    "The answer",
    f"The insurer keeps {base.shares(1)[0]:.0%} of a claim of 1 but only {base.shares(40)[0] / 40:.0%} of a claim of 40. "
    f"The treaty raises its Lundberg exponent from {bare_exponent:.4f} to {base.exponent:.4f}.",
)

# %% [markdown]
# **What replicates.** The main theorem holds, and so do the treaties of all its special cases and what the text says
# of Figures 1 to 9. Four statements need a small repair.
#
# **What does not.** Tables 1 and 2 were simulated, and lie {glue:text}`least_gap` to {glue:text}`most_gap` below the
# exact values: the base case is {glue:text}`base_exact`, printed as {glue:text}`base_printed`. The comparison drawn
# from Figure 10 runs the other way.
#
# We worked from a scan of the text, without its figures. A misprint that we report may be the scan's, and our figures
# are recomputed from the captions and the text, not compared with the originals.
#
# ## The model
#
# Claims $X_1, X_2, \dots$ are independent copies of $X$ and arrive as a Poisson process $N_t$ with intensity $\lambda$.
# The insurer earns premiums at the rate $c$.
#
# A treaty splits a claim $x$ into the insurer's part $I_0(x)$ and the parts $I_1(x), \dots, I_m(x)$ of $m$
# reinsurers. It is *admissible* if the parts are non-negative, increasing in $x$, and add up to $x$.
#
# Reinsurer $j$ prices a total $Y$ by the *combined principle*
#
# $$
# \pi(Y) = \frac{1 + \theta_j}{a_j} \ln E[e^{a_j Y}] + \gamma_j \mathrm{Var}(Y). \tag{2.1}
# $$
#
# At $a_j = 0$ the first term means its limit, $(1 + \theta_j) E[Y]$. Using only $\theta_j$, only $\gamma_j$ or only
# $a_j$ gives the expected value, the variance or the exponential principle.
#
# Its total up to time $t$ is compound Poisson, so $\ln E[e^{aY}] = \lambda t\, E[e^{a I_j(X)} - 1]$ and
# $\mathrm{Var}(Y) = \lambda t\, E[I_j(X)^2]$. The premium is therefore paid at a constant rate:
#
# $$
# \pi_j = \lambda E[C_j(I_j(X))], \qquad C_j(y) = (1 + \theta_j) \frac{e^{a_j y} - 1}{a_j} + \gamma_j y^2. \tag{2.2}
# $$
#
# The surplus is $U_t = u + (c - \sum_j \pi_j)\, t - \sum_{i \le N_t} I_0(X_i)$. Lundberg's inequality (see the
# [primer](../book/primer.md)) bounds its probability of ruin by $e^{-Ru}$, where the exponent $R$ is the positive root of
# $\lambda E[e^{r I_0(X)} - 1] = r\, (c - \sum_j \pi_j)$. The problem is to make $R$ as large as possible.
#
# Divide that equation by $r$, and put $C_0(y) = (e^{ry} - 1)/r$. It becomes
#
# $$
# J(I, r) = c, \qquad \text{where} \quad J(I, r) = \lambda E\Big[\sum_{j=0}^m C_j(I_j(X))\Big]. \tag{3.3}
# $$
#
# This is the key to the paper. **The insurer looks like one more reinsurer**, with an exponential premium of parameter
# $r$. We call $J$ the *cost* of the treaty at exponent $r$.
#
# The paper assumes that $E[e^{rX}]$ is finite for $r$ below some $\zeta > 0$, that every $a_j < \zeta$, and that
#
# $$
# \lambda \mu < c < A, \tag{2.9}
# $$
#
# where $A$ is the lowest premium rate for ceding everything. Below that range ruin is certain, and above it ruin is
# impossible. The reinsurers are numbered so that $\theta_1 \le \dots \le \theta_m$.
#
# | Paper | This book | Code |
# |:--|:--|:--|
# | $Z$, $z$ | $X$, $x$ | `loss`, `x` |
# | $g_j(z)$ | $I_j(x)$ | `shares(x)[j]` |
# | $\theta_j, a_j, \gamma_j$ | the same | `Reinsurer(theta, a, gamma)` |
# | $c$, and $\lambda = 1$ | $c$, $\lambda$ | `premium_rate`, `intensity` |
# | $E[K(\mathbf{g}, r)]$ | $J(I, r)$ | |
# | $R^*$ | $R^*$ | `exponent` |
# | $\dot z_j$ | $d_j$ | `attachments` |
# | $x$, $V^{\mathbf{g}}(x)$ | $u$, $\psi(u)$ | `capital`, `ruin.probability` |
#
# ## The results
#
# The argument has three steps. Turn the largest exponent into a least cost; find the least cost one claim at a time;
# then choose $r$ so that this cost uses up the premium income.
#
# ### From the largest exponent to the least cost
#
# :::{admonition} Lemma 3.1
# :class: statement
# If the insurer keeps something with positive probability, $E[e^{r I_0(X)} - 1]/r$ is strictly increasing in $r > 0$,
# wherever it is finite.
# :::
#
# Write $(e^{ry} - 1)/r = \int_0^y e^{rt}\,dt$. For $y > 0$ the integrand rises strictly with $r$, and for $y = 0$ the
# integral is 0. Taking expectations keeps the strict inequality, because $I_0(X) > 0$ has positive probability.

# %% tags=["hide-input"]
r, y, t, a, gamma, theta = sp.symbols("r y t a gamma theta", positive=True)
insurer_cost = (sp.exp(r * y) - 1) / r
ledger.record(
    "Lemma 3.1",
    "confirmed",
    r"sympy finds that the derivative in $r$ equals $\int_0^y t e^{rt}\,dt$, whose integrand is positive.",
    as_printed=[
        sp.simplify(insurer_cost.diff(r) - sp.integrate(t * sp.exp(r * t), (t, 0, y)))
        == 0,
        (t * sp.exp(r * t)).is_positive,
    ],
)

# %% [markdown]
# :::{admonition} Lemma 3.2
# :class: statement
# A treaty $I^*$ with exponent $R^* > 0$ is optimal if and only if no treaty is cheaper at that exponent:
#
# $$
# J(I^*, R^*) = \inf_I J(I, R^*) = c. \tag{3.2}
# $$
# :::
#
# Suppose that (3.2) holds, and take any treaty $I$. If it cedes everything, its cost is at least $A > c$. Otherwise
# Lemma 3.1 gives $J(I, r) > J(I, R^*) \ge c$ for every $r > R^*$. Either way, (3.3) has no root above $R^*$.
#
# Conversely, suppose that some treaty costs less than $c$ at $R^*$. The least cost is continuous in $r$ (Lemma 3.4,
# below), so it reaches $c$ only at a larger $r$. The cheapest treaty there has that larger exponent, and $I^*$ is not optimal.

# %% tags=["hide-input"]
GRID = np.linspace(0, 160, 3201)


def premium_cost(reinsurer: Reinsurer, part: np.ndarray) -> np.ndarray:
    exponential = np.expm1(reinsurer.a * part) / reinsurer.a if reinsurer.a else part
    return (1 + reinsurer.theta) * exponential + reinsurer.gamma * part**2


def claim_cost(shares: Any, exponent: float, panel: list[Reinsurer]) -> np.ndarray:
    return np.expm1(exponent * shares[0]) / exponent + sum(
        map(premium_cost, panel, shares[1:])
    )


def cost(shares: Any, exponent: float, panel: list[Reinsurer]) -> float:
    """J for shares given on GRID, by Simpson's rule: the solver's integration plays no part."""
    return integrate.simpson(
        claim_cost(shares, exponent, panel) * claims.pdf(GRID), x=GRID
    )


rng = np.random.default_rng(2023)
rival_costs, rival_exponents = [], []
for _ in range(40):
    # A random admissible treaty, mixed with the optimum so that some rivals come close.
    slopes = rng.dirichlet([6, 1, 1], size=GRID.size // 80).repeat(80, axis=0).T
    random_shares = np.c_[np.zeros(3), np.cumsum(slopes * np.diff(GRID), axis=1)]
    rival = base.shares(GRID) + rng.uniform(0.05, 1) * (
        random_shares - base.shares(GRID)
    )
    rival_costs.append(cost(rival, base.exponent, base_panel))
    rival_exponents.append(
        optimize.brentq(
            lambda r, rival=rival: cost(rival, r, base_panel) - 9, 1e-6, 0.4
        )
    )
ledger.record(
    "Lemma 3.2",
    "confirmed",
    f"In the base case the optimum costs exactly $c$. Each of {len(rival_costs)} random admissible treaties costs more "
    f"at $R^*$ and has a smaller exponent; the best reaches {max(rival_exponents):.5f} against {base.exponent:.5f}.",
    as_printed=[
        close(cost(base.shares(GRID), base.exponent, base_panel), 9, rel=1e-7),
        min(rival_costs) > 9,
        max(rival_exponents) < base.exponent,
    ],
)

# %% [markdown]
# ### The cheapest split of one claim
#
# The cost is an expectation, so try to minimise $\sum_j C_j(y_j)$ for each claim $x$ separately, over $y_j \ge 0$ with
# sum $x$. If the minimisers happen to increase with $x$, they form an admissible treaty, and no treaty can cost less.
#
# Each $C_j$ is convex. (After (3.7) the paper says "concave", but it uses convexity.) The derivatives are the parties'
# *marginal prices*:
#
# $$
# C_0'(y) = e^{ry}, \qquad C_j'(y) = (1 + \theta_j)\, e^{a_j y} + 2 \gamma_j y.
# $$
#
# Call a reinsurer *flat* if $a_j = \gamma_j = 0$, so that its marginal price is always $1 + \theta_j$, and *curved* otherwise.
#
# :::{admonition} Lemma 3.3
# :class: statement
# For a curved reinsurer and a price $\ell$ between $C_j'(0)$ and $C_j'(x)$, the equation $C_j'(y) = \ell$ has exactly one
# root $y_j(\ell)$ in $(0, x)$. The root rises strictly and continuously from 0 to $x$ as $\ell$ crosses that range.
# :::
#
# Indeed $C_j'' = (1 + \theta_j)\, a_j e^{a_j y} + 2\gamma_j > 0$. So $C_j'$ is continuous and strictly increasing, and
# $y_j$ is its inverse.

# %% tags=["hide-input"]
reinsurer_cost = (1 + theta) * (sp.exp(a * y) - 1) / a + gamma * y**2
price = (1 + theta) * sp.exp(a * y) + 2 * gamma * y
ledger.record(
    "Lemma 3.3",
    "confirmed",
    r"sympy confirms the marginal price, its value $1 + \theta$ at 0, and that its derivative is positive when $a$, $\gamma$ or both are.",
    as_printed=[
        sp.simplify(reinsurer_cost.diff(y) - price) == 0,
        price.subs(y, 0) == 1 + theta,
        *(price.diff(y).subs(zero).is_positive for zero in ({}, {a: 0}, {gamma: 0})),
    ],
)

# %% [markdown]
# Think of $y_j(\ell)$ as what party $j$ *supplies* at the price $\ell$. A curved reinsurer supplies nothing below
# $1 + \theta_j$, the insurer supplies $y_0(\ell) = (\ln \ell)/r$, and a flat reinsurer supplies any amount at $1 + \theta_j$.
#
# :::{admonition} Proposition 3.1
# :class: statement
# For each $r > 0$ and each claim $x$, some price $\ell(x)$ makes the supplies add up to $x$.
#
# 1. Below $d_1 = \ln(1 + \theta_1)/r$, the insurer keeps the whole claim.
# 2. Above $d_1$ the price rises strictly, and reinsurer $j$ joins at the claim $d_j$ where $\ell(d_j) = 1 + \theta_j$.
# 3. If there are flat reinsurers, let $k$ be the cheapest. The price stops at $1 + \theta_k$, all other parts stop
#    growing, and reinsurer $k$ takes $(x - d_k)_+$.
# :::
#
# By Lemma 3.3, the total supply of the insurer and the curved reinsurers is continuous and strictly increasing in
# $\ell$, from 0 at $\ell = 1$ to infinity. So it equals $x$ at exactly one price, which rises with $x$. While that price
# is below $1 + \theta_1$ only the insurer supplies, which is case 1. Once it reaches $1 + \theta_k$, the flat reinsurer
# supplies whatever is missing, which is case 3.
#
# The paper caps each supply at $x$, sets $\ell = 1 + \theta_1$ in case 1, and calls that price unique. With the cap it
# is not: every $\ell$ from $e^{rx}$ to $1 + \theta_1$ gives the same split. Only $e^{rx}$ meets the insurer's first-order
# condition (3.8), so that is the one we use. No treaty changes.


# %% tags=["hide-input"]
def marginal_price(reinsurer: Reinsurer, part: Any) -> Any:
    return (1 + reinsurer.theta) * np.exp(
        reinsurer.a * part
    ) + 2 * reinsurer.gamma * part


def root(f: Callable, high: Any, *arrays: np.ndarray) -> np.ndarray:
    """Where the increasing function f(y, *arrays) crosses zero between 0 and `high`; an end if it does not."""
    found = elementwise.find_root(f, (np.zeros_like(high), high), args=arrays).x
    return np.where(
        f(0 * high, *arrays) >= 0, 0, np.where(f(high, *arrays) <= 0, high, found)
    )


def supply(reinsurer: Reinsurer, price: Any, x: np.ndarray) -> np.ndarray:
    return root(lambda part, price: marginal_price(reinsurer, part) - price, x, price)


mixed_panel = [
    Reinsurer(0.1, 0.05, 0.02),
    Reinsurer(0.2, 0, 0.1),
    Reinsurer(0.3, 0.1, 0),
    Reinsurer(1.5),
]
mixed = lundberg.solve(claims, premium_rate=7.5, reinsurers=mixed_panel)
mixed_shares = mixed.shares(GRID)
prices = np.exp(mixed.exponent * mixed_shares[0])

small = np.full(2, mixed.attachments[0] / 2)
two_prices = np.array([np.exp(mixed.exponent * small[0]), 1 + mixed_panel[0].theta])
supplied = np.minimum(small, np.log(two_prices) / mixed.exponent) + sum(
    supply(one, two_prices, small) for one in mixed_panel
)

figure, (left, right) = figures.panels(1, 2)
shown = GRID <= 45
left.plot(GRID[shown], prices[shown])
left.plot(
    mixed.attachments,
    [1 + one.theta for one in mixed_panel],
    "o",
    color=figures.RED,
    label="a reinsurer joins",
)
left.set(xlabel="claim $x$", ylabel=r"common marginal price $\ell(x)$")
left.legend()
draw_tower(
    right,
    GRID[shown],
    mixed_shares[:, shown],
    ["insurer", "reinsurer 1", "reinsurer 2", "reinsurer 3", "reinsurer 4 (flat)"],
)
figures.show(
    figure,
    "One price for all",
    r"Four reinsurers, with $(\theta, a, \gamma)$ = "
    + ", ".join(f"({one.theta:g}, {one.a:g}, {one.gamma:g})" for one in mixed_panel)
    + f", at $c = 7.5$ (our choice). Each joins as the price passes its $1 + \\theta$. From $x = {mixed.attachments[-1]:.1f}$ the flat one takes all the rest.",
)
ledger.record(
    "Proposition 3.1",
    "corrected",
    f"The split holds: on a mixed panel every part equals its supply at one common price. The price is not unique for small claims: "
    f"both {two_prices[0]:.4f} and {two_prices[1]:.4f} clear a claim of {small[0]:.3f}.",
    as_printed=not close(supplied, small),
    ours=[
        close(
            mixed_shares[1:4],
            [supply(one, prices, GRID) for one in mixed_panel[:3]],
            abs=1e-9,
        ),
        close(mixed_shares[4], np.maximum(GRID - mixed.attachments[3], 0), abs=1e-9),
        close(mixed_shares.sum(axis=0), GRID),
    ],
    correction=(
        r"The multiplier is unique, and equals $1 + \theta_1$ below the first attachment.",
        r"There, any multiplier in $[e^{rx}, 1 + \theta_1]$ gives the same split, and only $e^{rx}$ satisfies (3.8).",
        "The insurer's part is capped at the claim, so it does not respond to the multiplier. The treaty is unaffected.",
    ),
)

# %% [markdown]
# This split is the cheapest. Each party's part $y_j^*$ has $C_j'(y_j^*) = \ell$, or else $y_j^* = 0$ and
# $C_j'(0) \ge \ell$. In both cases convexity gives $C_j(y_j) \ge C_j(y_j^*) + \ell\,(y_j - y_j^*)$ for every $y_j \ge 0$.
# Add these up for any other split of $x$. The terms in $\ell$ cancel, because both splits sum to $x$.
#
# The price rises with the claim and each supply rises with the price, so the parts increase. They form an admissible
# treaty $I^r$, and the least cost is $F(r) = J(I^r, r)$.
#
# ### The exponent
#
# :::{admonition} Lemma 3.4
# :class: statement
# The least cost $F$ is continuous and strictly increasing, from $\lambda\mu$ at $r = 0$ to $A$ at infinity. By (2.9),
# the equation $F(r) = c$ has exactly one root $R^*$.
# :::
#
# :::{dropdown} Proof
# *Strictly increasing.* For $r < s$, we have $F(r) \le J(I^s, r) < J(I^s, s) = F(s)$. The first step holds because $I^r$ is
# cheapest at $r$, and the second is Lemma 3.1.
#
# *Continuous.* Put $\tau = 1/r$. The insurer's cost $\tau (e^{y/\tau} - 1)$ is jointly convex in $(y, \tau)$, as the
# perspective of a convex function. Minimising over the treaty keeps convexity, so $F$ is convex in $\tau$. It is finite,
# because ceding everything costs $A$. A finite convex function on an open interval is continuous.
#
# *As $r \to 0$.* Every $C_j(y) \ge y$, so $F(r) \ge \lambda\mu$. Keeping everything costs $\lambda E[e^{rX} - 1]/r$, which
# falls to $\lambda\mu$ by dominated convergence.
#
# *As $r \to \infty$.* The price never exceeds $C_1'(x)$, at which reinsurer 1 would take the whole claim. So the insurer
# keeps at most $\ln C_1'(x)/r$, which tends to 0. The least cost of each claim therefore rises to the least cost of
# ceding all of it, and monotone convergence gives $F(r) \to A$.
# :::


# %% tags=["hide-input"]
def cheapest_variance_split(exponent: float, gammas: list[float]) -> list[np.ndarray]:
    capacity = sum(1 / (2 * gamma) for gamma in gammas)
    high = np.minimum(GRID, np.log1p(GRID / capacity) / exponent)
    kept = root(
        lambda part, x: part + capacity * np.expm1(exponent * part) - x, high, GRID
    )
    return [kept, *(np.expm1(exponent * kept) / (2 * gamma) for gamma in gammas)]


exponents = np.geomspace(1e-4, 1e3, 43)
least_costs = np.array(
    [cost(cheapest_variance_split(r, [0.5, 0.3]), r, base_panel) for r in exponents]
)
pooled_gamma = 1 / (1 / 0.5 + 1 / 0.3)
full_cover = claims.mean() + pooled_gamma * claims.moment(2)
figure, axes = figures.panels(height=3)
axes.semilogx(exponents, least_costs)
for height, name in [(claims.mean(), r"$\lambda\mu$"), (9, "$c$"), (full_cover, "$A$")]:
    axes.axhline(height, color=figures.GREY, linestyle=":", linewidth=1)
    axes.annotate(name, (1.01, height), xycoords=("axes fraction", "data"), va="center")
axes.plot(base.exponent, 9, "o", color=figures.RED)
axes.set(xlabel="exponent $r$", ylabel="least cost $F(r)$")
figures.show(
    figure,
    "The least cost",
    "In the base case $F$ climbs from the mean claims to the price of full cover. It crosses the premium rate at $R^*$.",
)
ledger.record(
    "Lemma 3.4",
    "confirmed",
    f"In the base case $F$ rises strictly over seven decades of $r$, from {least_costs[0]:.2f} to {least_costs[-1]:.2f}; "
    f"the limits are {claims.mean():g} and {full_cover:g}. It crosses $c$ at the solver's exponent.",
    as_printed=[
        np.diff(least_costs) > 0,
        close(least_costs[[0, -1]], [claims.mean(), full_cover], rel=2e-3),
        close(
            cost(
                cheapest_variance_split(base.exponent, [0.5, 0.3]),
                base.exponent,
                base_panel,
            ),
            9,
            rel=1e-7,
        ),
    ],
)

# %% [markdown]
# :::{admonition} Theorem 3.1
# :class: statement
# The largest exponent is the root $R^*$ of $F(r) = c$, and the split of Proposition 3.1 at $r = R^*$ attains it.
# Reinsurers whose $\theta_j$ exceeds that of a flat one take nothing.
# :::
#
# That split is admissible and cheapest at $R^*$, where it costs $c$. This is condition (3.2), so Lemma 3.2 makes it optimal.
#
# The solver follows the proof: Newton's method in $\tau = 1/r$, with $F$ integrated adaptively. For an independent
# check we hand the problem to cvxpy as it is defined, with one variable for each party and claim. It minimises $\tau$
# subject to $J \le c$, which is an exponential-cone program.


# %%
def random_panel(
    rng: np.random.Generator, size: int, dearness: float = 1
) -> list[Reinsurer]:
    """Each reinsurer uses theta, and each of a and gamma with probability 2/3."""
    terms = rng.uniform(
        [0.1, 0.02, 0.02], [1.0, 0.2 * dearness, 0.3 * dearness], (size, 3)
    )
    return [
        Reinsurer(*row) for row in terms * (rng.random((size, 3)) < [1, 2 / 3, 2 / 3])
    ]


rng = np.random.default_rng(31)
exponent_errors, share_errors = [], []
for _ in range(25):
    sample = Sample(claims.rvs(12, random_state=rng).round())
    problem = {
        "premium_rate": 1.1 * sample.mean,
        "reinsurers": random_panel(rng, rng.integers(1, 5)),
    }
    solved = lundberg.solve(sample, **problem)
    conic_exponent, conic_shares = crosscheck.conic_program(sample, **problem)
    exponent_errors.append(abs(conic_exponent / solved.exponent - 1))
    share_errors.append(
        np.abs(conic_shares - solved.shares(sample.values)).max() / sample.upper
    )

# %% tags=["hide-input"]
ledger.record(
    "Theorem 3.1",
    "confirmed",
    f"On {len(exponent_errors)} random samples and panels, the conic program finds the same exponent to 1e-5 "
    "and the same shares to 1% of the largest claim, which is about its own accuracy.",
    as_printed=[max(exponent_errors) < 1e-5, max(share_errors) < 1e-2],
)

# %% [markdown]
# ### One reinsurer
#
# Section 4 of the paper works out special cases. We code each formula on its own, with a plain root finder, and ask two
# things of it. Does it give the general solver's shares at every claim from 0 to 160? And does it cost exactly $c$?
#
# :::{admonition} Proposition 4.1
# :class: statement
# With one curved reinsurer, the insurer keeps claims up to $d_1 = \ln(1 + \theta_1)/R^*$ in full. Of a larger claim it
# keeps the root $y$ of
#
# $$
# e^{R^* y} = (1 + \theta_1)\, e^{a_1 (x - y)} + 2 \gamma_1 (x - y). \tag{4.2}
# $$
#
# The exponent makes this treaty cost $c$.
# :::
#
# Equation (4.2) equates the two marginal prices. Its left side rises with $y$ and its right side falls, so there is one
# root, and that root is below $x$ exactly when $x > d_1$.
#
# The printed equation (4.3) for the exponent uses the root of (4.2) for *all* claims. Below $d_1$ that root exceeds the
# claim, so the reinsurer would take a negative amount. The equation needs the treaty itself, $\min(x, y)$.


# %% tags=["hide-input"]
def check_formula(
    formula: Callable[[float], Any], panel: list[Reinsurer], rate: float
) -> list[bool]:
    """Whether formula(R*) gives the solver's shares on GRID, and costs the premium rate."""
    best = lundberg.solve(claims, premium_rate=rate, reinsurers=panel)
    shares = formula(best.exponent)
    return [
        close(shares, best.shares(GRID), abs=1e-8),
        close(cost(shares, best.exponent, panel), rate, rel=1e-6),
    ]


def equal_prices(
    exponent: float, reinsurer: Reinsurer, x: np.ndarray, count: int = 1
) -> np.ndarray:
    """The root of (4.2), with the ceded part spread over `count` like reinsurers. It may exceed the claim."""
    high = np.maximum(x, np.log1p(reinsurer.theta) / exponent)
    return root(
        lambda kept, x: (
            np.exp(exponent * kept) - marginal_price(reinsurer, (x - kept) / count)
        ),
        high,
        x,
    )


def one_reinsurer(kept: np.ndarray) -> list[np.ndarray]:
    return [kept, GRID - kept]


general, mean_variance = Reinsurer(0.2, 0.05, 0.1), Reinsurer(0.3, 0, 0.1)
right_exponent = lundberg.solve(
    claims, premium_rate=8, reinsurers=[mean_variance]
).exponent
literal_exponent = optimize.brentq(
    lambda r: (
        cost(one_reinsurer(equal_prices(r, mean_variance, GRID)), r, [mean_variance])
        - 8
    ),
    0.02,
    0.2,
)
ledger.record(
    "Proposition 4.1",
    "corrected",
    rf"The treaty holds. For $(\theta, a, \gamma) = (0.3, 0, 0.1)$ and $c = 8$, the printed (4.3) gives an exponent of "
    f"{literal_exponent:.6f}, and the true one is {right_exponent:.6f}.",
    as_printed=close(literal_exponent, right_exponent, rel=1e-5),
    ours=[
        check_formula(
            lambda r, one=one: one_reinsurer(
                np.minimum(GRID, equal_prices(r, one, GRID))
            ),
            [one],
            8,
        )
        for one in (general, mean_variance)
    ],
    correction=(
        r"Equation (4.3) takes expectations of $\tilde g_0^*$, the root of (4.2).",
        r"It should take those of the treaty, $g_0^* = \min(z, \tilde g_0^*)$.",
        "Below the attachment the root exceeds the claim, and the ceded amount is negative.",
    ),
)

# %% [markdown]
# :::{admonition} Corollaries 4.1 and 4.2
# :class: statement
# **Mean-variance principle** ($a_1 = 0$). Above $d_1$, the insurer keeps the $y$ with
#
# $$
# x = y + \frac{e^{R^* y} - (1 + \theta_1)}{2 \gamma_1}. \tag{4.6}
# $$
#
# If $\gamma_1 = 0$ too, it keeps $\min(x, d_1)$: an excess of loss.
#
# **Exponential principle** ($\theta_1 = \gamma_1 = 0$). It keeps $a_1 x / (a_1 + R^*)$: a quota share.
# :::
#
# For the first, put $a_1 = 0$ in (4.2) and solve for $x$. The excess of loss is case 3 of Proposition 3.1. For the
# second, take logarithms in (4.2) to get $R^* y = a_1 (x - y)$.
#
# Under a variance premium, then, the part kept grows only like the logarithm of the claim.


# %% tags=["hide-input"]
def keep_mean_variance(exponent: float, one: Reinsurer) -> np.ndarray:
    return root(
        lambda kept, x: (
            kept + (np.exp(exponent * kept) - 1 - one.theta) / (2 * one.gamma) - x
        ),
        GRID,
        GRID,
    )


claim = sp.symbols("x", positive=True)
price_gap = sp.exp(r * y) - price.subs(y, claim - y)
ledger.record(
    "Corollary 4.1",
    "confirmed",
    "sympy shows that (4.6) solves (4.2). The mean-variance, variance and expected value treaties all match the solver.",
    as_printed=[
        sp.simplify(
            price_gap.subs(a, 0).subs(
                claim, y + (sp.exp(r * y) - 1 - theta) / (2 * gamma)
            )
        )
        == 0,
        *(
            check_formula(
                lambda r, one=one: one_reinsurer(keep_mean_variance(r, one)), [one], 8
            )
            for one in (mean_variance, Reinsurer(gamma=0.2))
        ),
        check_formula(
            lambda r: one_reinsurer(np.minimum(GRID, np.log(1.6) / r)),
            [Reinsurer(0.6)],
            8,
        ),
    ],
)
ledger.record(
    "Corollary 4.2",
    "confirmed",
    "sympy shows that the quota share solves (4.2), and it matches the solver.",
    as_printed=[
        sp.simplify(price_gap.subs({theta: 0, gamma: 0, y: a * claim / (a + r)})) == 0,
        check_formula(
            lambda r: one_reinsurer(0.2 * GRID / (0.2 + r)), [Reinsurer(a=0.2)], 8
        ),
    ],
)

# %% [markdown]
# ### Two reinsurers
#
# :::{admonition} Propositions 4.2 and 4.3
# :class: statement
# **Both curved.** Up to $d_2$ the treaty has the form of Proposition 4.1, and reinsurer 2 takes nothing. Above $d_2$,
# the parts $y_0$ and $y_1$ solve
#
# $$
# e^{R^* y_0} = C_1'(y_1) = C_2'(x - y_0 - y_1). \tag{4.12, 4.13}
# $$
#
# **One flat.** If reinsurer 2 is flat, the first two parts stop growing at $d_2$, and it takes $(x - d_2)_+$. If
# reinsurer 1 is flat, it takes $(x - d_1)_+$ and reinsurer 2 takes nothing.
# :::
#
# Follow the price upward. Below $1 + \theta_2$ reinsurer 2 supplies nothing, so the problem has one reinsurer. That
# price is reached at $d_2 = \ln(1 + \theta_2)/R^* + y_1(1 + \theta_2)$. Beyond it, all three marginal prices are equal if
# reinsurer 2 is curved, and the price stops if it is flat. If reinsurer 1 is flat, the price stops before the other joins.
#
# In our copy, (4.12) and (4.13) carry the accent of the middle stretch (a tilde) and not that of the top one (a bar).
# The paper's proof has the right equations.


# %% tags=["hide-input"]
def two_reinsurers(
    exponent: float, first: Reinsurer, second: Reinsurer
) -> list[np.ndarray]:
    entry_price = np.array([1 + second.theta])
    entry = (np.log(entry_price) / exponent + supply(first, entry_price, GRID[-1:]))[0]
    lower = np.minimum(GRID, entry)
    kept = np.minimum(lower, equal_prices(exponent, first, lower))
    if second.a == second.gamma == 0:
        return [kept, lower - kept, GRID - lower]

    def price_excess(kept: np.ndarray, x: np.ndarray) -> np.ndarray:
        price = np.exp(exponent * kept)
        return price - marginal_price(second, x - kept - supply(first, price, x))

    kept = np.where(entry < GRID, root(price_excess, GRID, GRID), kept)
    middle = supply(first, np.exp(exponent * kept), GRID)
    return [kept, middle, GRID - kept - middle]


pair = [general, Reinsurer(0.5, 0.03, 0.05)]
pair_exponent = lundberg.solve(claims, premium_rate=8, reinsurers=pair).exponent
# Read literally, the root of the one-reinsurer equation would have to solve (4.13) with nothing left to cede.
literal_price = np.exp(
    pair_exponent * equal_prices(pair_exponent, general, np.array([30.0]))[0]
)
ledger.record(
    "Proposition 4.2",
    "corrected",
    f"The three stretches match the solver. Read with tildes, (4.13) would equate the prices {literal_price:.3f} and "
    f"{1 + pair[1].theta:.3f} at a claim of 30. This misprint may well be the scan's.",
    as_printed=close(literal_price, marginal_price(pair[1], 0), rel=1e-6),
    ours=check_formula(lambda r: two_reinsurers(r, *pair), pair, 8),
    correction=(
        r"Equations (4.12) and (4.13) are written for $\tilde g_0^*$ and $\tilde g_1^*$.",
        r"They define $\bar g_0^*$ and $\bar g_1^*$, the parts above the second attachment.",
        r"$\tilde g_0^*$ is already fixed by (4.11), and does not satisfy them.",
    ),
)
ledger.record(
    "Proposition 4.3",
    "confirmed",
    "Both cases match the solver: the flat reinsurer on top, and the flat reinsurer alone.",
    as_printed=[
        check_formula(
            lambda r: two_reinsurers(r, general, Reinsurer(1)),
            [general, Reinsurer(1)],
            8,
        ),
        check_formula(
            lambda r: [*one_reinsurer(np.minimum(GRID, np.log(1.4) / r)), 0 * GRID],
            [Reinsurer(0.4), pair[1]],
            8,
        ),
    ],
)

# %% [markdown]
# :::{admonition} Corollaries 4.3 and 4.4
# :class: statement
# **Exponential and expected value.** Up to $d_2 = (1/a_1 + 1/R^*) \ln(1 + \theta_2)$, the insurer and reinsurer 1 share
# the claim in the ratio $a_1 : R^*$. Reinsurer 2 takes the excess.
#
# **Variance and variance.** The parts $y_0$ and $y_1$ are given implicitly by
#
# $$
# x = y_0 + \Big(\frac{1}{2\gamma_1} + \frac{1}{2\gamma_2}\Big)(e^{R^* y_0} - 1), \tag{4.21}
# $$
#
# $$
# x = \Big(1 + \frac{\gamma_1}{\gamma_2}\Big)\, y_1 + \frac{\ln(1 + 2\gamma_1 y_1)}{R^*}. \tag{4.22}
# $$
# :::
#
# In the first case the supplies are $(\ln\ell)/R^*$ and $(\ln\ell)/a_1$. Their ratio is constant, and their sum at
# $\ell = 1 + \theta_2$ is $d_2$.
#
# In the second, reinsurer $j$ supplies $(\ell - 1)/(2\gamma_j)$. Add up the three supplies. Substituting
# $\ell = e^{R^* y_0}$ gives (4.21), and substituting $\ell = 1 + 2\gamma_1 y_1$ gives (4.22). Notice that the two reinsurers
# act like a single one with $1/\gamma = 1/\gamma_1 + 1/\gamma_2$.


# %% tags=["hide-input"]
def quota_then_excess(exponent: float) -> list[np.ndarray]:
    lower = np.minimum(GRID, (1 / 0.2 + 1 / exponent) * np.log(1.8))
    return [
        0.2 * lower / (0.2 + exponent),
        exponent * lower / (0.2 + exponent),
        GRID - lower,
    ]


def two_variances(exponent: float) -> list[np.ndarray]:
    kept = cheapest_variance_split(exponent, [0.5, 0.3])[0]
    first = root(
        lambda y, x: (1 + 0.5 / 0.3) * y + np.log1p(2 * 0.5 * y) / exponent - x,
        GRID,
        GRID,
    )
    return [kept, first, GRID - kept - first]


ledger.record(
    "Corollary 4.3",
    "confirmed",
    "The quota share with an excess of loss on top matches the solver.",
    as_printed=check_formula(quota_then_excess, [Reinsurer(a=0.2), Reinsurer(0.8)], 8),
)
ledger.record(
    "Corollary 4.4",
    "confirmed",
    f"The inverses of (4.21) and (4.22) match the solver in the base case. One reinsurer with $\\gamma = {pooled_gamma:.4f}$ gives the same exponent.",
    as_printed=check_formula(two_variances, base_panel, 9),
    ours=close(
        lundberg.solve(
            claims, premium_rate=9, reinsurers=[Reinsurer(gamma=pooled_gamma)]
        ).exponent,
        base.exponent,
    ),
)

# %% [markdown]
# ### Any number of reinsurers
#
# :::{admonition} Proposition 4.4, and Corollaries 4.5 and 4.6
# :class: statement
# **All exponential.** Each party takes a fixed share of the claim, in proportion to its risk tolerance: $1/R^*$ for the
# insurer and $1/a_j$ for reinsurer $j$.
#
# **The lowest $\theta$ is flat.** That reinsurer takes $(x - d_1)_+$, and the others take nothing.
#
# **All alike and curved.** Each takes $(x - y)/m$, where above $d_1$ the insurer's part $y$ solves
#
# $$
# e^{R^* y} = (1 + \theta)\, e^{a (x - y)/m} + 2\gamma\, (x - y)/m. \tag{4.31}
# $$
# :::
#
# In the first case the supplies are $(\ln\ell)/R^*$ and $(\ln\ell)/a_j$, which are in those proportions at every price.
# In the second, the price stops at $1 + \theta_1$, where nobody else supplies. In the third, like reinsurers supply like
# amounts, and (4.31) equates the prices.

# %% tags=["hide-input"]
aversions = np.array([0.3, 0.4, 0.45])
exponential_panel = [Reinsurer(a=aversion) for aversion in aversions]


def by_tolerance(exponent: float) -> np.ndarray:
    tolerances = 1 / np.r_[exponent, aversions]
    return np.outer(tolerances / tolerances.sum(), GRID)


def four_alike(exponent: float) -> list[np.ndarray]:
    kept = np.minimum(GRID, equal_prices(exponent, general, GRID, count=4))
    return [kept, *[(GRID - kept) / 4] * 4]


ledger.record(
    "Proposition 4.4",
    "confirmed",
    "Shares in proportion to risk tolerance match the solver, for three reinsurers.",
    as_printed=check_formula(by_tolerance, exponential_panel, 8),
)
ledger.record(
    "Corollary 4.5",
    "confirmed",
    "On a panel of four whose cheapest is flat, the solver finds the excess of loss and leaves the other three out.",
    as_printed=check_formula(
        lambda r: [*one_reinsurer(np.minimum(GRID, np.log(1.15) / r)), *[0 * GRID] * 3],
        [Reinsurer(0.15), *mixed_panel[1:]],
        6.7,
    ),
)
ledger.record(
    "Corollary 4.6",
    "confirmed",
    "Equal parts from (4.31) match the solver, for four like reinsurers.",
    as_printed=check_formula(four_alike, [general] * 4, 8),
)

# %% [markdown]
# :::{admonition} Corollary 4.7
# :class: statement
# Let all reinsurers be alike and curved, let $c > (1 + \theta)\lambda\mu$, and let (2.9) hold for one reinsurer. Ceding
# everything in $m$ equal parts costs
#
# $$
# A_m = \lambda (1 + \theta)\, \frac{m}{a}\, E[e^{aX/m} - 1] + \lambda\, \frac{\gamma}{m}\, E[X^2]. \tag{4.35}
# $$
#
# Exactly one real $\bar m > 1$ has $A_{\bar m} = c$. With $m \ge \bar m$ reinsurers the exponent is infinite.
# :::
#
# Lemma 3.1 with $r = a/m$ shows that the first term falls with $m$, and so does the second. So $A_m$ falls strictly and
# continuously from $A_1 > c$ to $(1 + \theta)\lambda\mu < c$. Once $A_m \le c$, the insurer can cede everything and is never ruined.
#
# The paper's statement leaves $A_1 > c$ to its standing assumption, and says that $\lceil \bar m \rceil$ reinsurers cost
# *less* than $c$. When $\bar m$ is a whole number they cost exactly $c$. That happens in the paper's own setting, with
# reinsurers like its first.

# %% tags=["hide-input"]
counts = np.arange(1, 10)
crowds = [
    lundberg.solve(claims, premium_rate=9, reinsurers=[Reinsurer(gamma=0.5)] * m)
    for m in counts
]
full_cover_costs = claims.mean() + 0.5 * claims.moment(2) / counts
enough = counts[np.argmax(full_cover_costs <= 9 + 1e-12)]
show.table(
    {
        "Reinsurers $m$": counts,
        "Full cover, $A_m$": full_cover_costs,
        "$R^*$": [crowd.exponent for crowd in crowds],
    },
    ".4f",
)
ledger.record(
    "Corollary 4.7",
    "corrected",
    f"With $\\gamma = 0.5$ and $c = 9$, $\\bar m = {enough}$, and full cover then costs {full_cover_costs[enough - 1]:g}, not less. "
    f"The conclusion stands: the exponent is {crowds[enough - 2].exponent:.6f} with {enough - 1} reinsurers and infinite with {enough}.",
    as_printed=full_cover_costs[enough - 1] < 9 - 1e-12,
    ours=[
        np.isinf(crowd.exponent) == (m >= enough)
        for m, crowd in zip(counts, crowds, strict=True)
    ],
    correction=(
        r"With $m \ge \lceil \bar m \rceil$ reinsurers, full cover costs less than $c$.",
        r"It costs at most $c$. Also, $\bar m > 1$ needs (2.9) to hold for a single reinsurer.",
        r"$\bar m$ can be a whole number, and then (4.35) is an equality.",
    ),
)

# %% [markdown]
# ## Tables and figures
#
# The base case has gamma claims with shape 3 and mean 6, $\lambda = 1$, $c = 9$, and two variance reinsurers with
# $\gamma_1 = 0.5$ and $\gamma_2 = 0.3$. Table 1 varies $c$, and Table 2 varies $\gamma_2$.


# %%
def solve_case(rate: float = 9, gamma_2: float = 0.3) -> lundberg.Solution:
    return lundberg.solve(
        claims,
        premium_rate=rate,
        reinsurers=[Reinsurer(gamma=0.5), Reinsurer(gamma=gamma_2)],
    )


rates, loadings = paper["table_1"]["premium_rate"], paper["table_2"]["gamma_2"]
cases = [(rate, 0.3) for rate in rates] + [(9, gamma_2) for gamma_2 in loadings]
solutions = [solve_case(*case) for case in cases]

# %% [markdown]
# The paper estimates the expectation in $F$ from simulated claims, and finds the root by bisection. It does not say how
# many claims it drew.
#
# With $n$ draws, the estimate of $F(R^*)$ has standard error $\sigma / \sqrt n$, where $\sigma$ is the standard deviation
# of one claim's cost. The root inherits that error, divided by the slope $F'(R^*)$. The last column measures each
# difference in those standard errors, for $n = 10{,}000$.

# %% tags=["hide-input"]
DRAWS = 10_000


def standard_error(best: lundberg.Solution, rate: float, gamma_2: float) -> float:
    panel, shares = [Reinsurer(gamma=0.5), Reinsurer(gamma=gamma_2)], best.shares(GRID)
    variance = integrate.simpson(
        (claim_cost(shares, best.exponent, panel) - rate) ** 2 * claims.pdf(GRID),
        x=GRID,
    )
    slope = (
        cost(shares, best.exponent + 1e-5, panel)
        - cost(shares, best.exponent - 1e-5, panel)
    ) / 2e-5
    return np.sqrt(variance / DRAWS) / slope


exact = np.array([best.exponent for best in solutions])
printed = np.r_[paper["table_1"]["exponent"], paper["table_2"]["exponent"]]
errors = np.array(
    [standard_error(best, *case) for best, case in zip(solutions, cases, strict=True)]
)
relative_gaps, scores = printed / exact - 1, (printed - exact) / errors
solves_equation = [
    close(
        cost(
            cheapest_variance_split(r, [0.5, gamma_2]),
            r,
            [Reinsurer(gamma=0.5), Reinsurer(gamma=gamma_2)],
        ),
        rate,
        rel=1e-7,
    )
    for r, (rate, gamma_2) in zip(exact, cases, strict=True)
]
tables = {
    "Table 1": ("$c$", rates, slice(len(rates)), 1),
    "Table 2": (r"$\gamma_2$", loadings, slice(len(rates), None), -1),
}
for item, (symbol, values, rows, trend) in tables.items():
    show.markdown(f"**{item}.** The largest exponent against {symbol}.")
    show.table(
        {
            symbol: values,
            "Printed": printed[rows],
            "Recomputed": exact[rows],
            "Difference": (printed - exact)[rows],
            "Relative": relative_gaps[rows],
            "In standard errors": scores[rows],
        },
        {
            "Printed": ".4f",
            "Recomputed": ".8f",
            "Difference": ".4f",
            "Relative": ".1%",
            "In standard errors": ".2f",
        },
    )
    ledger.record(
        item,
        "not reproduced",
        f"Every printed value is low, by {-relative_gaps[rows].max():.1%} to {-relative_gaps[rows].min():.1%}. "
        f"The trend is as the paper says: the exponent {'rises' if trend > 0 else 'falls'} with {symbol}.",
        as_printed=ledger.rounds_to(exact[rows], printed[rows], 4),
        ours=[
            solves_equation[rows],
            relative_gaps[rows] < 0,
            trend * np.diff(exact[rows]) > 0,
        ],
        correction=(
            ", ".join(f"{value:.4f}" for value in printed[rows]) + ".",
            ", ".join(f"{value:.4f}" for value in exact[rows]) + ".",
            "The printed values are simulated. The differences are of the size that one sample of about 10,000 claims would give.",
        ),
    )
show.glue(
    least_gap=f"{-relative_gaps.max():.0%}",
    most_gap=f"{-relative_gaps.min():.0%}",
    base_exact=f"{base.exponent:.8f}",
    base_printed=f"{printed[len(rates)]:.4f}",
    least_score=f"{-scores.max():.1f}",
    most_score=f"{-scores.min():.1f}",
)

# %% [markdown]
# Can simulation explain the differences? We run the paper's six steps, with its stopping rule, on 40 independent samples.
# Each sample serves every entry of both tables.

# %%
rng = np.random.default_rng(5)
simulated = np.array(
    [
        [
            crosscheck.bisection(draws, premium_rate=rate, gammas=[0.5, gamma_2])
            for rate, gamma_2 in cases
        ]
        for draws in claims.rvs((40, DRAWS), random_state=rng)
    ]
)

# %% tags=["hide-input"]
figure, both = figures.panels(1, 2, sharey=True)
for axes, (item, (symbol, values, rows, _)) in zip(both, tables.items(), strict=True):
    band = 200 * (errors / exact)[rows]
    axes.fill_between(
        values,
        -band,
        band,
        color=figures.SKY,
        alpha=0.25,
        linewidth=0,
        label="two standard errors",
    )
    lines = axes.plot(
        values,
        100 * (simulated / exact - 1).T[rows],
        "-",
        color=figures.GREY,
        linewidth=0.5,
        alpha=0.6,
    )
    lines[0].set_label("one simulated sample")
    axes.plot(
        values, 100 * relative_gaps[rows], "o", color=figures.RED, label="printed"
    )
    axes.set(xlabel=symbol, title=item)
both[0].set_ylabel("error in $R^*$ (%)")
both[1].legend()
figures.show(
    figure,
    "The spread of the paper's method",
    f"Each grey line is the paper's method on one sample of {DRAWS:,} claims. The printed values look like one more such line.",
)
# The spread of 40 runs is itself uncertain by about 11%.
assert close(simulated.std(axis=0, ddof=1), errors, rel=0.35)
assert (
    np.abs(simulated.mean(axis=0) - exact) < 3 * errors / np.sqrt(len(simulated))
).all()

# %% [markdown]
# Every printed value lies between {glue:text}`least_score` and {glue:text}`most_score` standard errors below the exact
# one. Independent errors would not line up so well, but one reused sample of that size or smaller would. The method
# itself is sound.
#
# ### Figures 1 to 9: the treaties
#
# We chose the ranges of the axes, and took the values of $\gamma_2$ from Table 2.

# %% tags=["hide-input"]
figure, axes = figures.panels()
for part, name in zip(
    base.shares(sizes),
    ["$I_0$, insurer", "$I_1$, reinsurer 1", "$I_2$, reinsurer 2"],
    strict=True,
):
    axes.plot(sizes, part, label=name)
axes.set(xlabel="claim $x$", ylabel="part of the claim")
axes.legend()
figures.show(
    figure,
    "Figure 1",
    "The optimal treaty in the base case. The insurer's part bends down and the reinsurers' parts bend up.",
)
base_shares = base.shares(GRID)
ledger.record(
    "Figure 1",
    "confirmed",
    "All three parts are increasing curves, and the cheaper reinsurer takes 5/3 of what the dearer takes. "
    f"A claim of 10 splits into {', '.join(f'{part:.4f}' for part in base.shares(10))}.",
    as_printed=[
        (np.diff(base_shares) > 0).all(),
        (np.abs(np.diff(base_shares, 2)) > 1e-8).all(),
        base_shares[2, 1:] > base_shares[1, 1:],
    ],
    ours=close(base_shares[2], 5 / 3 * base_shares[1]),
)

# %% tags=["hide-input"]
PARTS = ["$I_0(x)$, insurer", "$I_1(x)$, reinsurer 1", "$I_2(x)$, reinsurer 2"]


def record_trend(
    item: str,
    family: dict[float, lundberg.Solution],
    party: int,
    sign: int,
    symbol: str,
    remark: str = "",
) -> None:
    parts = np.array([best.shares(GRID[1:])[party] for best in family.values()])
    at_ten = ", ".join(f"{best.shares(10)[party]:.3f}" for best in family.values())
    ledger.record(
        item,
        "confirmed",
        f"$I_{party}$ {'rises' if sign > 0 else 'falls'} with {symbol} at every claim up to {GRID[-1]:g}. At a claim of 10 it is {at_ten}. {remark}".strip(),
        as_printed=(sign * np.diff(parts, axis=0) > 0).all(),
    )


by_rate = {rate: solve_case(rate) for rate in paper["figures_2_to_4"]["premium_rate"]}
figure, row = figures.panels(1, 3)
for party, axes in enumerate(row):
    for rate, best in by_rate.items():
        axes.plot(sizes, best.shares(sizes)[party], label=f"$c = {rate}$")
    axes.set(xlabel="claim $x$", ylabel=PARTS[party], title=f"Figure {2 + party}")
row[0].legend()
figures.show(
    figure,
    "Figures 2 to 4",
    "A higher premium rate pays for more cover: the insurer keeps less, and both reinsurers take more.",
)
for party, sign in enumerate([-1, 1, 1]):
    record_trend(f"Figure {2 + party}", by_rate, party, sign, "$c$")

# %% tags=["hide-input"]
by_loading = dict(zip(loadings, solutions[len(rates) :], strict=True))
views = {5: (0, 0, 40), 6: (1, 0, 40), 7: (1, 2, 2.2), 8: (1, 20, 22), 9: (2, 0, 40)}
figure, grid = figures.panels(2, 3)
for axes, (number, (party, start, stop)) in zip(grid.flat, views.items(), strict=False):
    window = np.linspace(start, stop, 101)
    for gamma_2, best in by_loading.items():
        axes.plot(
            window,
            best.shares(window)[party],
            linewidth=1.3,
            label=rf"$\gamma_2 = {gamma_2}$",
        )
    axes.set(xlabel="claim $x$", ylabel=PARTS[party], title=f"Figure {number}")
grid[1, 2].axis("off")
grid[1, 2].legend(*grid[0, 0].get_legend_handles_labels(), loc="center")
figures.show(
    figure,
    "Figures 5 to 9",
    "As reinsurer 2 gets dearer it takes less (Figure 9) and the insurer keeps more (Figure 5). Reinsurer 1 moves much less "
    "(Figure 6): enlarged, it takes slightly less of small claims (Figure 7) and more of large ones (Figure 8).",
)

change = by_loading[loadings[-1]].shares(GRID) - base_shares
mean_change = integrate.simpson(change * claims.pdf(GRID), x=GRID)
absorbed = {
    x: -np.interp(x, GRID, change[0]) / np.interp(x, GRID, change[2]) for x in (20, 50)
}
first_parts = np.array([best.shares(GRID[1:])[1] for best in by_loading.values()])
steps = np.diff(first_parts, axis=0)
crossings = GRID[1:][np.argmax(steps > 0, axis=1)]
record_trend(
    "Figure 5",
    by_loading,
    0,
    1,
    r"$\gamma_2$",
    f"Of what reinsurer 2 gives up, the insurer takes back {-mean_change[0] / mean_change[2]:.0%} on average, "
    f"but only {absorbed[20]:.0%} at a claim of 20 and {absorbed[50]:.0%} at 50.",
)
ledger.record(
    "Figure 6",
    "confirmed",
    f"From $\\gamma_2 = 0.3$ to 0.8, the mean part of reinsurer 1 moves by {mean_change[1]:+.3f}, and that of reinsurer 2 by {mean_change[2]:+.3f}.",
    as_printed=abs(mean_change[1]) < 0.05 * abs(mean_change[2]),
)
ledger.record(
    "Figure 7",
    "confirmed",
    r"$I_1$ falls with $\gamma_2$ at every claim up to 7.",
    as_printed=(steps[:, GRID[1:] <= 7] < 0).all(),
)
ledger.record(
    "Figure 8",
    "confirmed",
    f"$I_1$ rises with $\\gamma_2$ at every claim from 8 to {GRID[-1]:g}. Neighbouring curves cross at claims between {crossings.min():.1f} and {crossings.max():.1f}.",
    as_printed=(steps[:, GRID[1:] >= 8] > 0).all(),
)
record_trend("Figure 9", by_loading, 2, -1, r"$\gamma_2$")

# %% [markdown]
# ## Where the paper and the computation differ
#
# The four small repairs stand beside their statements, and the tables are above. Two points remain.
#
# ### Figure 10: the bound falls by more than ruin does
#
# The exponent controls only a bound on ruin. The paper rightly asks what the treaty does to ruin itself, and uses De
# Vylder's approximation to find out. It reports that ruin falls by a larger percentage than the bound.
#
# We compute the bound, the approximation, and the exact probability from the Pollaczek-Khinchine formula.

# %%
capital = np.linspace(0, 100, 501)
bare = {"loss": claims, "capital": capital, "premium_rate": 9}
covered = {
    "loss": as_loss(claims).map(base.retained),
    "capital": capital,
    "premium_rate": base.net_premium_rate,
}
curves = {
    "Lundberg bound": (
        np.exp(-bare_exponent * capital),
        np.exp(-base.exponent * capital),
    ),
    "De Vylder": (ruin.de_vylder(**bare), ruin.de_vylder(**covered)),
    "exact": (ruin.probability(**bare), ruin.probability(**covered)),
}
cuts = {name: 1 - after / before for name, (before, after) in curves.items()}

# %% tags=["hide-input"]
figure, row = figures.panels(1, 3)
for axes, name in zip(row, ["Lundberg bound", "De Vylder"], strict=False):
    for curve, treaty_name in zip(
        curves[name], ["no reinsurance", "optimal treaty"], strict=True
    ):
        axes.plot(capital, curve, label=treaty_name)
    axes.set(
        xlabel="capital $u$",
        ylabel="probability of ruin",
        title=name,
        xlim=(0, 50),
        ylim=(0, 1),
    )
row[0].legend()
for name, style in [
    ("De Vylder", {"color": figures.GREEN, "linestyle": "-."}),
    ("exact", {"color": "black", "linestyle": "-"}),
]:
    row[2].plot(
        capital, 100 * (cuts[name] - cuts["Lundberg bound"]), label=name, **style
    )
row[2].set(
    xlabel="capital $u$",
    ylabel="percentage points",
    title="Cut in ruin less cut in bound",
    xlim=(0, 100),
)
row[2].legend()
figures.show(
    figure,
    "Figure 10",
    "The treaty lowers the bound (left) and, except near zero capital, the probability of ruin (middle). "
    "The right panel is ours. The paper's claim needs its curves above zero, and they are below it everywhere.",
)
rows = np.searchsorted(capital, [0, 10, 20, 50])
show.table(
    {
        "Capital": capital[rows],
        "Ruin, no cover": curves["exact"][0][rows],
        "Ruin, treaty": curves["exact"][1][rows],
        "Cut, exact": cuts["exact"][rows],
        "Cut, De Vylder": cuts["De Vylder"][rows],
        "Cut in bound": cuts["Lundberg bound"][rows],
    },
    {
        "Ruin, no cover": ".5f",
        "Ruin, treaty": ".5f",
        "Cut, exact": ".1%",
        "Cut, De Vylder": ".1%",
        "Cut in bound": ".1%",
    },
)
break_even = np.interp(0, cuts["exact"][:50], capital[:50])
at_zero = (
    claims.mean() / 9,
    integrate.simpson(base_shares[0] * claims.pdf(GRID), x=GRID)
    / base.net_premium_rate,
)
show.glue(
    break_even=f"{break_even:.1f}",
    bare_at_zero=f"{at_zero[0]:.4f}",
    covered_at_zero=f"{at_zero[1]:.4f}",
)
ledger.record(
    "Figure 10",
    "refuted",
    "The treaty does cut ruin greatly, but at every capital from 0 to 100 by a smaller percentage than it cuts the bound. "
    f"At capital 10 the cuts are {cuts['exact'][rows[1]]:.1%} exactly, {cuts['De Vylder'][rows[1]]:.1%} by De Vylder, and {cuts['Lundberg bound'][rows[1]]:.1%} in the bound.",
    as_printed=(cuts["De Vylder"] > cuts["Lundberg bound"]).any(),
    ours=[
        cuts["exact"] < cuts["Lundberg bound"],
        close([curve[0] for curve in curves["exact"]], at_zero, rel=1e-6),
    ],
    correction=(
        "The treaty reduces the ruin probability by a larger percentage than the Lundberg bound.",
        f"It reduces it by a smaller percentage, and below a capital of {break_even:.1f} it raises it.",
        r"Ruin is close to $C e^{-Ru}$, and the treaty raises the constant $C$ as well as the exponent.",
    ),
)

# %% [markdown]
# The smallest counterexample can be checked by hand. With no capital the bound is 1, with or without cover. The
# probability of ruin is then the mean retained claims divided by the net premium rate, and the treaty *raises* it from
# {glue:text}`bare_at_zero` to {glue:text}`covered_at_zero`. It helps only above a capital of {glue:text}`break_even`.
#
# The paper's wider point stands. At any realistic capital, ruin falls nearly as much as the bound does.
#
# ### A light tail does not guarantee an exponent
#
# After (2.8), the paper says that light-tailed claims always have a Lundberg exponent. But $E[e^{rX}]$ can stay finite up
# to $r = \zeta$ and be infinite beyond it, without ever growing large enough to give a root.
#
# The inverse Gaussian law with mean and variance 1 has $E[e^{rX}] = \exp(1 - \sqrt{1 - 2r})$ for $r \le 1/2$. With no
# cover, the cost $J$ then never exceeds $2(e - 1)$, so at $c = 4$ there is no root.
#
# The results are safe. Define a treaty's exponent as the largest $r$ with $J(I, r) \le c$: Lundberg's inequality and the
# proofs above hold unchanged, and the optimal treaty does solve (3.3).

# %% tags=["hide-input"]
inverse_gaussian = stats.invgauss(1)
highest_cost = (
    integrate.quad(lambda x: np.exp(x / 2 + inverse_gaussian.logpdf(x)), 0, np.inf)[0]
    - 1
) * 2
rescued = lundberg.solve(
    inverse_gaussian, premium_rate=4, reinsurers=[Reinsurer(gamma=2)]
)
ledger.record(
    "Existence of the exponent (Section 2)",
    "corrected",
    f"For inverse Gaussian claims without cover, the cost is at most {highest_cost:.4f} where it is finite, so $c = 4$ gives no root. "
    f"With a variance reinsurer of $\\gamma = 2$, the optimal treaty has the exponent {rescued.exponent:.4f}.",
    as_printed=highest_cost >= 4,
    ours=[
        close(highest_cost, 2 * (np.e - 1), rel=1e-6),
        close(
            ruin.adjustment_coefficient(
                as_loss(inverse_gaussian).map(rescued.retained),
                premium_rate=rescued.net_premium_rate,
            ),
            rescued.exponent,
        ),
    ],
    correction=(
        "Light-tailed claims guarantee that the Lundberg exponent exists.",
        "Not for every treaty. Read the exponent as the largest $r$ whose cost is at most $c$.",
        "A moment generating function can be finite at the end of its domain.",
    ),
)

# %% [markdown]
# ## Beyond the paper
#
# What follows is ours.
#
# ### Fifty reinsurers
#
# Footnote 8 expects a large panel to be hard. It is not, because the parties meet only through the price. However many
# there are, each claim needs one equation in one unknown.

# %%
rng = np.random.default_rng(50)
terms = rng.uniform([0, 0.5, 0.5], [1.2, 3, 6], (48, 3)) * np.tile(
    [[1, 1, 1], [1, 0, 1], [1, 1, 0]], (16, 1)
)
large_panel = [*(Reinsurer(*row) for row in terms), Reinsurer(1.0), Reinsurer(1.1)]
large = lundberg.solve(claims, premium_rate=8, reinsurers=large_panel)
large

# %% tags=["hide-input"]
coarse = Sample(claims.ppf(np.linspace(0.05, 0.9999, 8)))
coarse_problem = {"premium_rate": 1.3 * coarse.mean, "reinsurers": large_panel}
assert close(
    crosscheck.conic_program(coarse, **coarse_problem)[0],
    lundberg.solve(coarse, **coarse_problem).exponent,
    rel=1e-4,
)
assert close(cost(large.shares(GRID), large.exponent, large_panel), 8, rel=1e-6)
order = np.argsort(large.attachments)
parts = large.shares(sizes)
figure, axes = figures.panels()
colors = [
    figures.BLUE,
    *(
        figures.ORANGE if large_panel[j].a + large_panel[j].gamma else figures.GREEN
        for j in order
    ),
]
bands = axes.stackplot(
    sizes,
    parts[np.r_[0, order + 1]],
    colors=colors,
    edgecolor="white",
    linewidth=0.4,
    linestyle="-",
)
axes.legend(
    [
        bands[colors.index(color)]
        for color in (figures.GREEN, figures.ORANGE, figures.BLUE)
    ],
    [
        "the cheapest flat reinsurer (top)",
        "curved reinsurers, one band each",
        "insurer (bottom)",
    ],
    loc="upper left",
)
axes.set(xlabel="claim $x$", ylabel="parts of the claim", xlim=(0, sizes[-1]))
figures.show(
    figure,
    "Fifty reinsurers",
    f"{np.isfinite(large.attachments).sum()} of the 50 take part, joining in order of their loading on the mean. "
    "The rest ask more for their first unit than the flat reinsurer asks for any.",
)

# %% [markdown]
# ### A heavy tail
#
# The paper's conclusion notes that heavy tails are fine if a flat reinsurer takes the top layer. A variance reinsurer
# is enough too, provided that $E[X^2]$ is finite.
#
# To see why, let $j$ be any reinsurer with $a_j = 0$. The least cost of a claim is at most $C_j(x)$, which is quadratic.
# So $F$ is finite at every $r$, and that is all that the proofs need. Only the limit at $r = 0$ needs a new word: compare
# with keeping $\min(x, M)$ and ceding the rest to $j$, and let $M$ grow.
#
# Take Lomax claims with survival function $(1 + x/2)^{-3}$. Without cover they have no exponent at all.

# %%
heavy_claims = as_loss(stats.lomax(3, scale=2))
heavy = lundberg.solve(heavy_claims, premium_rate=1.3, reinsurers=base_panel)
heavy

# %% tags=["hide-input"]
reserve = np.linspace(0, 60, 121)
heavy_bare = ruin.probability(
    heavy_claims, capital=reserve, premium_rate=1.3, tolerance=1e-6
)
heavy_covered = ruin.probability(
    heavy_claims.map(heavy.retained),
    capital=reserve,
    premium_rate=heavy.net_premium_rate,
    tolerance=1e-6,
)
assert (heavy_covered < np.exp(-heavy.exponent * reserve)).all()
figure, axes = figures.panels(height=3.2)
axes.semilogy(reserve, heavy_bare, label="no reinsurance")
axes.semilogy(reserve, heavy_covered, label="optimal treaty")
axes.semilogy(reserve, np.exp(-heavy.exponent * reserve), label="its Lundberg bound")
axes.set(xlabel="capital $u$", ylabel="probability of ruin")
axes.legend()
figures.show(
    figure,
    "A heavy tail",
    f"The treaty makes ruin fall exponentially with capital. At a capital of {reserve[-1]:g}, it is {heavy_covered[-1]:.3%} in place of {heavy_bare[-1]:.2%}.",
)

# %% [markdown]
# ### What a plain treaty loses
#
# Real treaties are made of shares and layers, not of logarithms. How much does the insurer lose with the best quota share, or the best excess of loss?
#
# By Corollary 4.4, the two reinsurers of the base case act as one, so we price each plain treaty with the pooled $\gamma$.


# %%
def exponent_under(cover: treaty.Treaty) -> float:
    ceded, kept = as_loss(claims).map(cover), as_loss(claims).map(cover.retained)
    return ruin.adjustment_coefficient(
        kept, premium_rate=9 - ceded.mean - pooled_gamma * ceded.moment(2)
    )


def best_of(
    family: Callable[[float], treaty.Treaty], low: float, high: float
) -> treaty.Treaty:
    found = optimize.minimize_scalar(
        lambda term: -exponent_under(family(term)), bounds=(low, high)
    )
    return family(float(f"{found.x:.3g}"))


plain = {
    "Best quota share": best_of(treaty.quota_share, 0, 0.55),
    "Best excess of loss": best_of(treaty.layer, 4, 30),
}

# %% tags=["hide-input"]
reached = np.array([bare_exponent, *map(exponent_under, plain.values()), base.exponent])
assert (reached[:-1] < base.exponent).all()
show.table(
    {
        "Treaty": ["No cover", *plain, "Optimal"],
        "Terms": ["", *map(str, plain.values()), ""],
        "Exponent": reached,
        "Exponent lost": 1 - reached / base.exponent,
        "Capital for a bound of 1%": np.log(100) / reached,
    },
    {"Exponent": ".5f", "Exponent lost": ".1%", "Capital for a bound of 1%": ".1f"},
)
show.glue(
    quota_loss=f"{1 - reached[1] / base.exponent:.1%}",
    excess_loss=f"{1 - reached[2] / base.exponent:.0%}",
)

# %% tags=["hide-input"]
families = {
    "quota share": [treaty.quota_share(share) for share in np.linspace(0, 0.55, 23)],
    "excess of loss": [treaty.layer(d) for d in np.geomspace(4, 40, 23)],
}
figure, (left, right) = figures.panels(1, 2)
left.plot(sizes, sizes - base.retained(sizes), label="optimal treaty")
right.plot(
    100 * (1 - as_loss(claims).map(base.retained).mean / claims.mean()),
    base.exponent,
    "*",
    markersize=11,
    label="optimal treaty",
)
for (name, family), best in zip(families.items(), plain.values(), strict=True):
    left.plot(sizes, best(sizes), label=f"best {name}")
    ceded_share = [
        100 * as_loss(claims).map(cover).mean / claims.mean() for cover in family
    ]
    family_exponents = list(map(exponent_under, family))
    assert max(family_exponents) <= exponent_under(best) + 1e-6
    right.plot(ceded_share, family_exponents, label=f"any {name}")
left.set(xlabel="claim", ylabel="amount ceded", title="Which shape?")
right.set(
    xlabel="mean claims ceded (%)",
    ylabel="safety (Lundberg exponent)",
    title="How much?",
    ylim=(0, 0.15),
)
left.legend()
right.legend(loc="lower left")
figures.show(
    figure,
    "Shape and amount",
    "Along either family, safety first rises with the cover and then falls as its premium bites. The optimal treaty lies above both curves.",
)

# %% [markdown]
# Against variance premiums, a quota share gives up only {glue:text}`quota_loss` of the exponent. An excess of loss gives
# up {glue:text}`excess_loss`, because it cedes just the part of the claim that is dearest in variance.
#
# ## Your own numbers
#
# Change these values in the notebook, or from a terminal:
#
# ```text
# reinsure run lundberg -p premium_rate 11 --out rerun
# ```

# %% tags=["parameters"]
premium_rate: float = 9  # premium income per unit of time
intensity: float = 1  # expected number of claims per unit of time
claim_law: str = "gamma"  # gamma, lognorm, lomax or weibull_min, as in scipy.stats
claim_shape: float = 3  # the law's shape parameter
claim_scale: float = 2  # the law's scale parameter
reinsurers: list = [[0, 0, 0.5], [0, 0, 0.3]]  # theta, a and gamma of each reinsurer

# %%
your_claims = inputs.law(claim_law, claim_shape, claim_scale)
your_panel = inputs.rows("reinsurers", reinsurers, Reinsurer)
yours = lundberg.solve(
    your_claims, premium_rate=premium_rate, reinsurers=your_panel, intensity=intensity
)
yours

# %% tags=["hide-input"]
your_sizes = np.linspace(0, your_claims.isf(1e-4), 81)
names = ["insurer", *(f"reinsurer {j}" for j in range(1, len(your_panel) + 1))]
break_even_rate = intensity * your_claims.mean()
frames, titles = {}, []
for multiple in np.arange(1, 17) / 8:
    step_rate = break_even_rate + multiple * (premium_rate - break_even_rate)
    try:
        step = lundberg.solve(
            your_claims,
            premium_rate=step_rate,
            reinsurers=your_panel,
            intensity=intensity,
        )
    except InputError:  # Above your own rate, the exponent's equation may have no root.
        break
    frames[f"{step_rate:.7g}"] = dict(zip(names, step.shares(your_sizes), strict=True))
    titles.append(f"Lundberg exponent {step.exponent:.4g}")
figures.slider(
    your_sizes,
    frames,
    name="premium rate",
    xlabel="claim",
    ylabel="part of the claim",
    start=7,
    titles=titles,
    label="Your treaty",
    caption="Drag the premium rate upward, and watch the insurer spend it on cover.",
)

# %% [markdown]
# ## Exercises
#
# **1.** Let every reinsurer use the exponential principle, and let $R_0$ be the exponent without cover. Show that
# $1/R^* = 1/R_0 - \sum_j 1/a_j$ when this is positive, and check it for $a = (0.3, 0.4)$ and $c = 9$.

# %% tags=["solution"]
# By Proposition 4.4, with T = 1/r + sum(1/a_j), party j takes the share (1/a_j)/T and costs (exp(x/T) - 1)/a_j.
# The total is T (exp(x/T) - 1): the cost of no cover at the exponent 1/T. So T = 1/R_0.
pooled = lundberg.solve(
    claims, premium_rate=9, reinsurers=[Reinsurer(a=0.3), Reinsurer(a=0.4)]
)
assert close(1 / pooled.exponent, 1 / bare_exponent - 1 / 0.3 - 1 / 0.4)
print(f"1/R* = {1 / pooled.exponent:.6f} and 1/R_0 = {1 / bare_exponent:.6f}")

# %% [markdown]
# **2.** A flat reinsurer with $\theta = 1$ joins the base case. What is the most that the insurer then keeps of any claim,
# and how much does the exponent gain?

# %% tags=["solution"]
# The price stops at 1 + theta = 2, where the insurer supplies ln(2) / R*.
joined = lundberg.solve(
    claims, premium_rate=9, reinsurers=[*base_panel, Reinsurer(theta=1)]
)
assert close(joined.shares(1000)[0], np.log(2) / joined.exponent)
print(
    f"It keeps at most {joined.shares(1000)[0]:.3f}. The exponent gains {joined.exponent / base.exponent - 1:.1%}."
)

# %% [markdown]
# **3.** How many simulated claims would the paper's method need to get the base case right to its four printed decimals,
# nineteen times in twenty?

# %% tags=["solution"]
# We need 1.96 standard errors to be below 0.00005, and the standard error falls like one over the root of n.
needed = DRAWS * (1.96 * standard_error(base, 9, 0.3) / 0.00005) ** 2
print(f"About {needed / 1e6:.0f} million.")
