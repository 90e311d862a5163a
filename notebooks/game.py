# %% [markdown]
# # A pricing game between insurer and reinsurer
#
# *A replication of Abouzar Bazyari, "Optimal Excess-of-Loss Reinsurance Contract in a Dynamic Risk Model",
# [doi:10.19139/soic-2310-5070-2237](https://doi.org/10.19139/soic-2310-5070-2237).*
#
# An insurer buys cover to avoid ruin. Its reinsurer sets the price, and earns only while the insurer survives. **What
# should the reinsurer charge, and how much should the insurer buy, as the insurer's capital rises and falls?**
#
# The paper's answer is that the reinsurer charges as much as it may, except when its client is close to ruin. Below a
# *switch level* it charges as little as it may, because a living client is worth more than the premium forgone.

# %% tags=["hide-input"]
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp
from scipy import integrate, optimize, stats

from reinsure_lib import Sample, as_loss, game, ruin
from reinsure_lib.compendium import figures, inputs, ledger, show
from reinsure_lib.compendium.ledger import close
from reinsure_lib.game import crosscheck

paper = ledger.printed("game")

# %%
claims = as_loss(stats.lomax(3))
table_2 = {
    "principle": "expected_value",
    "insurer_loading": 0.17,
    "loadings": [0.2, 0.3],
    "interest": 0.05,
    "discount": 0.13,
    "intensity": 0.3,
}
base = game.solve(claims, **table_2)
base


# %% tags=["hide-input"]
def derivatives(f: Callable, u: float, step: float) -> tuple[float, float]:
    """The first two derivatives from one side: from below if `step` is negative."""
    fit = np.polynomial.polynomial.polyfit(np.arange(6), f(u + step * np.arange(6)), 5)
    return fit[1] / step, 2 * fit[2] / step**2


def capitals(best: game.Solution, count: int = 400) -> np.ndarray:
    """From ruin to the safe level, with a point on each side of the switch."""
    sides = best.switch_level * np.array([1 - 1e-9, 1])
    return np.union1d(np.linspace(0, best.safe_level, count), sides)


def mismatch(best: game.Solution, grid: crosscheck.Grid) -> float:
    """The largest gap to policy iteration, with each quantity on a scale from 0 to 1."""
    u, most = grid.capital, grid.reinsurer_value[-1]
    return max(
        np.abs(grid.ruin_probability - best.ruin_probability(u)).max(),
        np.abs(grid.reinsurer_value - best.reinsurer_value(u)).max() / most,
        np.mean(grid.loading != best.loading(u)),
    )


assert table_2 == paper["table_2"]["terms"]
base_surplus = crosscheck.Surplus(claims, **table_2)
base_grid = crosscheck.policy_iteration(base_surplus, 64_000)
assert mismatch(base, base_grid) < 1e-4
assert close(
    base_grid.capital[np.argmax(base_grid.loading == 0.3)], base.switch_level, rel=6e-4
)
below_switch, above_switch = (
    derivatives(base.reinsurer_value, base.switch_level, h) for h in (-2e-4, 2e-4)
)
assert close([below_switch[0], above_switch[0]], 1, rel=1e-6)

reserve = capitals(base)
figure, row = figures.panels(1, 2, sharex=True)
row[0].plot(reserve, base.loading(reserve))
row[0].set(ylabel=r"loading $\theta$", title="The reinsurer's price", ylim=(0, 0.35))
row[1].plot(reserve, base.retention(reserve))
row[1].set(ylabel="retention $d$", title="The most that the insurer keeps of a claim")
for axes in row:
    axes.axvspan(0, base.switch_level, color=figures.SKY, alpha=0.25, linewidth=0)
    axes.set(xlabel="capital $u$", xlim=(0, base.safe_level))
figures.show(
    figure,
    "The answer",
    f"Below a capital of {base.switch_level:.4f} (shaded) the reinsurer cuts its price, and the insurer buys much more cover. "
    f"At {base.safe_level:.2f} the insurer can afford to cede everything, and is safe.",
)

# %% [markdown]
# **What replicates.** The theory. The equilibrium has the form that the paper gives, in every regime of Theorems 4.1,
# 4.2 and 5.1, once a good many misprints are mended.
#
# **What does not.** None of the printed non-zero results follows from the printed parameters. The switch level above is
# {glue:text}`switch_exact`, printed as {glue:text}`switch_printed`, and two others exceed the paper's own upper bound.
# The switch level does not always rise with the insurer's loading or with the interest rate.
#
# We worked from a scan of the text, without its figures. A misprint that we report may be the scan's, and our figures
# are recomputed from the captions and the text, not compared with the originals.
#
# ## The model
#
# Claims are independent copies of $X$, and arrive at the Poisson rate $\lambda$. The insurer cedes $I(X)$ of each and
# keeps $Y = X - I(X)$. Its capital earns interest at the rate $r > 0$.
#
# With a loading $\theta$, an amount $Z$ costs $E[Z] + \theta\, \Vert Z \Vert$ per claim. The *expected value principle*
# takes $\Vert Z \Vert = E[Z]$. What the paper calls the *standard deviation principle* takes
# $\Vert Z \Vert = \sqrt{E[Z^2]}$. We write $M = \Vert X \Vert$, which is $\mu$ in the first case and $\sigma = \sqrt{E[X^2]}$ in the second.
#
# The insurer charges its customers the loading $\beta$. The reinsurer chooses $\theta$ in $[\theta_1, \theta_2]$, where
# $0 < \beta < \theta_1 < \theta_2$. Expected claims cancel against premiums, so only the loadings remain. Per unit of time,
#
# $$
# J(u) = ru + \lambda \beta M \qquad \text{and} \qquad f = \lambda \theta\, \Vert I(X) \Vert
# $$
#
# are the expected *joint income* of the two firms and the reinsurer's part of it. The retained claims have variance
# $\lambda E[Y^2]$ per unit of time. Replace them by a Brownian motion $W$ with the same mean and variance:
#
# $$
# dU_t = (J(U_t) - f)\, dt + \sqrt{2D}\; dW_t, \qquad D = \tfrac12 \lambda E[Y^2]. \tag{2}
# $$
#
# Each player chooses its control as a function of the current capital. Ruin comes at the first time $T$ with $U_T = 0$.
# The insurer wants a small $\psi$, and the reinsurer a large $v$:
#
# $$
# \psi(u) = P(T < \infty), \qquad v(u) = E\Big[\int_0^T e^{-\zeta t} f\, dt\Big], \qquad \zeta > r. \tag{3, 4}
# $$
#
# A pair of strategies is an *equilibrium* if neither player can do better by changing its own alone. Two capitals and
# two values recur, one for each extreme price:
#
# $$
# u_i = \frac{\lambda M (\theta_i - \beta)}{r}, \qquad \nu_i = \frac{\lambda M \theta_i}{\zeta}. \tag{6}
# $$
#
# At $u_i$ the joint income just pays for full cover at the loading $\theta_i$, and $\nu_i = J(u_i)/\zeta$ is the value of
# selling that cover for ever.
#
# | Paper | This book | Code |
# |:--|:--|:--|
# | $R_t$, $\tau_0$ | $U_t$, $T$ | |
# | $a_\alpha(X)$ | $Y = X - I(X)$ | `treaty(u).retained` |
# | $\alpha$ | a share $a$, or a retention $d$ | `retention(u)` |
# | $\beta$; $\theta_1, \theta_2$; $\theta^*$ | the same | `insurer_loading`, `loadings`, `loading(u)` |
# | $r$, $\zeta$, $\lambda$ | the same | `interest`, `discount`, `intensity` |
# | $\lambda g$ | $f$ | |
# | $O_I$, $O_R$ | $\psi$, $v$ | `ruin_probability(u)`, `reinsurer_value(u)` |
# | $u_R$, $u_2$ | $s$, $u_2$ | `switch_level`, `safe_level` |
# | $O_{R_1}(s; s)$, $O_{R_2}(s; s)$ | $V_1(s)$, $V_2(s)$ | |
# | $q_0$ | $q_0 = V_2(0)$ | `switch_criterion` |
#
# ## The results
#
# We first reduce the game to two differential equations. Then we find the insurer's best reply to each price, and last
# the capital at which the price changes.
#
# The checks use the paper's two parameter sets. Its Table 2, for the expected value principle, is the case solved at the top of this page.
#
# Its Table 1 turns out to have no switch at all. To show one under the standard deviation principle we use
# **our own set**: Table 1 with $\lambda = 1$, $\theta_1 = 0.35$ and $\beta = 0.25$. It is an illustration, not a replication.

# %%
table_1 = paper["table_1"]["terms"]
our_set = table_1 | {"intensity": 1, "loadings": [0.35, 0.6], "insurer_loading": 0.25}
SIGMA = paper["table_1"]["sigma"]


def share_game(terms: dict, **changes: Any) -> game.Solution:
    """This principle sees only the second moment, so one claim size will do."""
    return game.solve([SIGMA], **terms | changes)


ours = share_game(our_set)
ours

# %% [markdown]
# ### Two equations
#
# :::{admonition} Lemma 1 and Corollary 3.1
# :class: statement
# Facing the loading $\theta_i$, an insurer with $u \ge u_i$ cedes everything. From the *safe level* $u_2$ on, the
# equilibrium is full cover at the loading $\theta_2$, with $\psi = 0$ and $v = \nu_2$.
# :::
#
# Under full cover $D = 0$ and the drift is $r(u - u_i) \ge 0$. The capital never falls, so the insurer cannot do better.
# From $u_2$ on this is so at every price. The reinsurer then risks nothing by charging the most, and earns $\zeta\nu_2$ for ever.

# %% tags=["hide-input"]
safe_ruin, safe_value = crosscheck.simulate(
    base_surplus, base.retention, base.loading, capital=0.5, step=1, paths=10
)
ledger.record(
    "Lemma 1",
    "corrected",
    f"Under Table 2, a path from above the safe level survives and earns the reinsurer {safe_value.mean:.4f}. "
    f"That is $\\nu_2$, and not $u_2 = {base.safe_level:.2f}$.",
    as_printed=close(safe_value.mean, base.safe_level, rel=1e-3),
    ours=[
        safe_ruin.mean == 0,
        close([safe_value.mean, base.reinsurer_value(0.5)], 0.3 * 0.5 * 0.3 / 0.13),
    ],
    correction=(
        "$O_R(u) = u_2$ above the safe level.",
        r"$O_R(u) = \nu_2$.",
        "The paper's own proof computes the perpetuity, and its equation (9) uses it.",
    ),
)


def constant(value: float) -> Callable[[np.ndarray], np.ndarray]:
    return lambda u: np.full(u.shape, value)


def safe_level_of(terms: dict, loading: float, size: float = SIGMA) -> float:
    margin = loading - terms["insurer_loading"]
    return terms["intensity"] * size * margin / terms["interest"]


our_surplus = crosscheck.Surplus([SIGMA], **our_set)
replies = {
    theta: crosscheck.best_replies(our_surplus, constant(1.0), constant(theta))[1]
    for theta in our_set["loadings"]
}
our_u1, cheap = safe_level_of(our_set, 0.35), replies[0.35]
ledger.record(
    "Corollary 3.1",
    "confirmed",
    f"Against a fixed low loading in our set, policy iteration cedes everything from $u_1 = {our_u1:g}$ on, to within its grid, and not before.",
    as_printed=[
        cheap.retention[cheap.capital > our_u1].max() < 1e-3,
        cheap.ruin_probability[cheap.capital > our_u1].max() < 1e-5,
        cheap.retention[cheap.capital < 0.99 * our_u1].min() > 5e-3,
    ],
)

# %% [markdown]
# :::{admonition} Theorem 3.1
# :class: statement
# Let $\psi$ and $v$ have continuous first derivatives and piecewise continuous second ones on $[0, u_2)$, and solve
#
# $$
# \min_{I}\, \{ D\psi'' + (J - f)\,\psi' \} = 0, \qquad \psi(0) = 1, \quad \psi(u_2) = 0, \tag{8}
# $$
#
# $$
# \max_{\theta}\, \{ Dv'' + (J - f)\,v' - \zeta v + f \} = 0, \qquad v(0) = 0, \quad v(u_2) = \nu_2, \tag{9}
# $$
#
# each with the other player's control at its optimum. Then the optimisers are an equilibrium, with values $\psi$ and $v$.
# :::
#
# The price enters (9) only through $f\,(1 - v')$. One more unit of premium is worth 1 to the reinsurer, but it comes out
# of the insurer's capital, which the reinsurer values at $v'$. So the price is at one extreme or the other:
#
# $$
# \theta^* = \theta_1 \ \text{ where } v' > 1, \qquad \theta^* = \theta_2 \ \text{ where } v' \le 1. \tag{12}
# $$
#
# The paper asks for two continuous derivatives, which its own solutions lack whenever there is a switch. It omits the proof.
#
# :::{dropdown} Proof
# Itô's formula holds for functions this smooth. If the insurer deviates alone, (8) gives $\psi(U_t)$ a drift of at least
# 0 until the capital leaves $(0, u_2)$. As $\psi$ is bounded, $\psi(u) \le E[\lim_t \psi(U_t)]$, with the process stopped on leaving.
#
# A path cannot settle at a capital where $\psi > 0$. To do so it must shed its noise, and so cede nearly everything. But
# there full cover costs more than the joint income, or $\psi$ would be 0, and the capital falls. So the limit is 1 on
# ruined paths and 0 on the others, and the deviation has a ruin probability of at least $\psi(u)$.
#
# If the reinsurer deviates alone, (9) gives $e^{-\zeta t} v(U_t) + \int_0^t e^{-\zeta y} f\, dy$ a drift of at most 0.
# Nothing is earned after ruin, and at most $\nu_2$ from $u_2$ on. So the expected profit is at most $v(u)$. Without
# a deviation both drifts are 0, and both bounds are attained.
# :::
#
# To test this, we freeze one player's strategy and let the other optimise by policy iteration, on a grid of capitals.


# %%
def gains(surplus: crosscheck.Surplus, *strategies: Callable) -> list[float]:
    """The most that each player gains, at any capital, by deviating alone."""
    given, insurer, reinsurer = crosscheck.best_replies(surplus, *strategies)
    return [
        (given.ruin_probability - insurer.ruin_probability).max(),
        (reinsurer.reinsurer_value - given.reinsurer_value).max(),
    ]


in_equilibrium = [
    *gains(base_surplus, base.retention, base.loading),
    *gains(our_surplus, ours.retention, ours.loading),
]
timid, _ = gains(base_surplus, lambda u: 0.8 * base.retention(u), base.loading)
_, greedy = gains(base_surplus, base.retention, constant(0.3))

# %% tags=["hide-input"]
ledger.record(
    "Theorem 3.1",
    "corrected",
    f"Under Table 2 and in our set, the gain from the best lone deviation is {show.below(max(in_equilibrium), 1e-6)}. "
    f"By contrast, an insurer that keeps a fifth too little could gain {timid:.3f}, and a reinsurer that never cuts its price {greedy:.3f}. "
    f"Under Table 2, $v''$ jumps from {below_switch[1]:.2f} to {above_switch[1]:.2f} at the switch.",
    as_printed=close(below_switch[1], above_switch[1], rel=1e-2),
    ours=[max(in_equilibrium) < 1e-6, min(timid, greedy) > 1e-3],
    correction=(
        "The value functions are twice continuously differentiable.",
        "They are once continuously differentiable, and twice except at the switch. That is enough for the theorem.",
        "The retention jumps with the price, and the second derivatives jump with it.",
    ),
)

# %% [markdown]
# ### The insurer's best reply
#
# Since $\psi' < 0$, the insurer's part of (8) is to minimise $D\psi'' + f\,\vert\psi'\vert$: the harm of noise plus the harm of premiums.
#
# :::{admonition} Lemmas 2 and 5
# :class: statement
# Where $\psi'' > 0$, the best treaty is a quota share $Y = aX$ under the standard deviation principle. Under the expected
# value principle it is an excess of loss $Y = \min(X, d)$, with $d = -\theta\psi'/\psi''$.
# :::
#
# For the first, take any treaty and put $a = \Vert Y \Vert / \sigma$. The quota share $aX$ has the same $D$. By the triangle
# inequality, $\Vert X - Y \Vert \ge (1 - a)\sigma$, so it costs no more.
#
# For the second, the quantity to minimise is $\tfrac12 \lambda \psi''\, E[(Y - d)^2]$ plus terms free of $Y$. For each claim,
# the point of $[0, X]$ nearest to $d$ is $\min(X, d)$. The paper allows $\min(X, \alpha_0 X + d)$, but the best $\alpha_0$ is always 0.

# %% tags=["hide-input"]
rng = np.random.default_rng(2)
share_excess, limit_excess = [], []
for _ in range(500):
    x = claims.isf(rng.random(8))
    kept, bend, price = x * rng.random(8) ** rng.exponential(), *rng.exponential(size=2)
    share = np.linalg.norm(kept) / np.linalg.norm(x)
    share_excess.append(np.linalg.norm(x - kept) - np.linalg.norm(x - share * x))
    rival, best_harm = (
        np.mean(bend * y**2 / 2 + price * (x - y))
        for y in (kept, np.minimum(x, price / bend))
    )
    limit_excess.append(rival - best_harm)
ledger.record(
    "Lemma 2",
    "confirmed",
    f"Each of {len(share_excess)} random treaties costs at least as much as the quota share with the same variance.",
    as_printed=min(share_excess) > -1e-12,
)
ledger.record(
    "Lemma 5",
    "confirmed",
    f"None of {len(limit_excess)} random treaties beats the excess of loss, which is the case $\\alpha_0 = 0$.",
    as_printed=min(limit_excess) > -1e-12,
)

# %% [markdown]
# :::{admonition} Lemma 3
# :class: statement
# Under the standard deviation principle, an insurer with $u \le u_i$ that faces $\theta_i$ keeps the share
#
# $$
# a_i(u) = \min\Big(\frac{2r\,(u_i - u)}{\lambda \theta_i \sigma},\ 1\Big). \tag{24}
# $$
# :::
#
# Here $D = \lambda a^2\sigma^2/2$, and the drift is $\lambda\theta_i\sigma a - r(u_i - u)$. The first-order condition gives
# $\sigma a\, \psi'' = -\theta_i\psi'$. Put that into (8) and divide by $\psi'$, to get $\lambda\theta_i\sigma a/2 = r(u_i - u)$.
# If this asks for $a > 1$, the insurer keeps everything.
#
# The paper assumes $\theta_1 < 2\beta < \theta_2$. Then the insurer always buys at the low price, but at the high price it
# buys nothing below $u_0 = \lambda\sigma(\theta_2/2 - \beta)/r$.
#
# :::{admonition} Lemma 6
# :class: statement
# Under the expected value principle, an insurer with $u < u_i$ that faces $\theta_i$ has the one retention $d_i(u) > 0$ with
#
# $$
# \lambda\theta_i \Big( E[\min(X, d)] - \frac{E[\min(X, d)^2]}{2d} \Big) = r\,(u_i - u). \tag{66}
# $$
#
# It falls strictly with $u$, $\beta$ and (for $u > 0$) $r$, and $d_1 < d_2$.
# :::
#
# Put $\psi'' = -\theta_i\psi'/d$ into (8) to get (66). The bracket has the derivative $E[\min(X, d)^2]/(2d^2) > 0$, and
# climbs from 0 to $\mu$. It must equal $\mu - J(u)/(\lambda\theta_i)$, which lies in that range, falls with $J$ and rises with $\theta_i$.
#
# Notice that a fixed claim of size $\sigma$ turns (66) into (24), with $d = a\sigma$. **The standard deviation game is the
# expected value game for a fixed claim**, so one argument, and one solver, serves both.


# %% tags=["hide-input"]
def best_share(terms: dict, loading: float) -> Callable[[np.ndarray], np.ndarray]:
    slope = 2 * terms["interest"] / (terms["intensity"] * loading * SIGMA)
    return lambda u: np.clip(slope * (safe_level_of(terms, loading) - u), 0, 1)


ledger.record(
    "Lemma 3",
    "confirmed",
    "At both loadings of our set, policy iteration finds the share (24) to within 0.002 at every capital. Above $u_i$, where "
    "the lemma's hypothesis fails, the formula is negative and the share is 0.",
    as_printed=[
        close(grid.retention, best_share(our_set, theta)(grid.capital), abs=2e-3)
        for theta, grid in replies.items()
    ],
)


def best_limit(u: float, loading: float, **changes: float) -> float:
    """The root of (66) as the paper writes it, for the claims of Table 2."""
    terms = table_2 | changes

    def k(d: float) -> float:
        mean, square = (1 - (1 + d) ** -2) / 2, (d / (1 + d)) ** 2
        margin = loading * mean + (terms["insurer_loading"] - loading) / 2
        return 0.3 * square / 2 - d / loading * (terms["interest"] * u + 0.3 * margin)

    return optimize.brentq(k, 1e-4, 100, xtol=1e-14)


probes = np.array([0.01, 0.04, 0.08, 0.2, 0.35])
limits = [best_limit(u, base.loading(u)) for u in probes]
bends = np.array([derivatives(base.ruin_probability, u, 5e-4) for u in probes])
ledger.record(
    "Lemma 6",
    "corrected",
    r"Under Table 2, the root of (66) is the solver's retention, equals $-\theta\psi'/\psi''$, and moves in each stated direction. But $\psi''$ is positive.",
    as_printed=(bends[:, 1] < 0).any(),
    ours=[
        close(limits, base.retention(probes)),
        close(limits, -base.loading(probes) * bends[:, 0] / bends[:, 1], rel=1e-4),
        best_limit(0.05, 0.2) < best_limit(0.04, 0.2) < best_limit(0.04, 0.3),
        best_limit(0.04, 0.2, insurer_loading=0.18) < best_limit(0.04, 0.2),
        best_limit(0.04, 0.2, interest=0.06) < best_limit(0.04, 0.2),
    ],
    correction=(
        r"The hypothesis is $O_I'' < 0$, and (66) has a parameter $\eta$.",
        r"The hypothesis is $O_I'' > 0$, $\eta$ is $\beta$, and the root 0 is discarded.",
        "The first-order condition gives a minimum only where the ruin probability is convex.",
    ),
)

# %% [markdown]
# ### Where the price changes
#
# Suppose that the price switches at $s$, so that $v'(s) = 1$. Let $V_1(s)$ be the value there of the low-price solution
# that has this slope and starts from $v(0) = 0$. Let $V_2(s)$ be that of the high-price solution that has this slope and
# ends at $v(u_2) = \nu_2$. The pieces join if $V_1(s) = V_2(s)$.
#
# One identity does most of the work. Wherever $v' = 1$, the price drops out of (9), which becomes
#
# $$
# D v'' = \zeta v - J. \tag{$*$}
# $$
#
# :::{admonition} Lemmas 4 and 7
# :class: statement
# $V_1$ and $V_2$ exist and are continuous, and $\zeta V_2(s) < J(s)$ for $s < u_2$. So the high-price solution has
# $v''(s) < 0$, and $V_2(u_1) < \nu_1$. On the other hand, $V_1$ runs from 0 at $s = 0$ to $\nu_1$ at $s = u_1$.
# :::
#
# :::{dropdown} Proof
# At the price $\theta_i$, equation (9) is linear. Its solutions that meet the one boundary condition are $p + Ch$, where
# $h$ solves the equation without $f$. At the low price $h(0) = 0$. At the high price $h$ is the solution that vanishes
# at $u_2$; the other one is unbounded there, as the powers in (28) below show.
#
# Take $h > 0$. Where $h' = 0$ we would have $Dh'' = \zeta h > 0$, so $h$ has no maximum and is strictly monotone. The slope
# at $s$ therefore fixes $C$, continuously in $s$. Put $\tau = -h/h'$, which is negative at the low price and positive at the high one.
#
# Every solution of the family has the same $v + \tau v'$, which is $V + \tau$. Differentiate this along the solution with
# slope 1 at $s$, and use $(*)$. With $e = \zeta V - J$, the result is
#
# $$
# V' = 1 + \frac{\tau}{D}\, e, \qquad e' = \zeta - r + \frac{\zeta\tau}{D}\, e.
# $$
#
# At the high price, $e(u_2) = \zeta\nu_2 - J(u_2) = 0$. If $e$ were ever at least 0 before that, it would rise at the
# rate $\zeta - r$ or more from there on, and miss 0. So $e < 0$.
#
# At the low price, $\tau(0) = 0$ gives $V_1(0) = 0$. Near $u_1$, the factor $\tau/D$ behaves like a negative multiple of
# $1/(u_1 - u)$. Its integral diverges, which forces $e$ to 0, and $V_1$ to $\nu_1$.
# :::
#
# Under the standard deviation principle all this is explicit. Where $a < 1$, put $z = u_i - u$ and
# $\delta_i = \lambda\theta_i^2/(2r)$. Then (24) gives a drift of $rz$ and $D = rz^2/\delta_i$, so powers of $z$ solve both equations:
#
# $$
# \psi' \propto z^{\delta_i}, \qquad v = \nu_i + kz + Q_1 z^{y_1} + Q_2 z^{y_2}, \qquad k = -\frac{2r}{r + \zeta}. \tag{28, 45}
# $$
#
# Here $y_1 > 1$ and $y_2 < 0$ solve $y^2 - (1 + \delta_i)\, y = \delta_i\zeta/r$. At the high price only the positive
# root, called $m$, keeps $v$ bounded. If the insurer buys cover at $s$, the slope 1 there then gives
#
# $$
# V_2(s) = \nu_2 + (k - b)(u_2 - s), \qquad b = \frac{1 + k}{m}. \tag{31}
# $$
#
# Where $a = 1$, put $w = J(u)/(\sigma\sqrt{\lambda r})$. Then $\psi' \propto e^{-w^2}$, and $v$ combines the Kummer functions
# ${}_1F_1(-\tfrac{\zeta}{2r}; \tfrac12; -w^2)$ and $w\; {}_1F_1(\tfrac12 - \tfrac{\zeta}{2r}; \tfrac32; -w^2)$.

# %% tags=["hide-input"]
lam, sigma, beta, r, zeta, theta, theta_1, theta_2, z, s = sp.symbols(
    "lambda sigma beta r zeta theta theta_1 theta_2 z s", positive=True
)
u, y, w = sp.symbols("u y w", real=True)
k, delta, nu = -2 * r / (r + zeta), lam * theta**2 / (2 * r), lam * sigma * theta / zeta
safe = lam * sigma * (theta - beta) / r
share_kept = 2 * r * z / (lam * theta * sigma)
profit = lam * theta * sigma * (1 - share_kept)
drift = r * (safe - z) + lam * beta * sigma - profit
noise = lam * (share_kept * sigma) ** 2 / 2
rising, falling = (
    (1 + delta + sign * sp.sqrt((1 + delta) ** 2 + 4 * delta * zeta / r)) / 2
    for sign in (1, -1)
)
LOW, HIGH = {theta: theta_1}, {theta: theta_2}
u_1, u_2, u_0 = safe.subs(LOW), safe.subs(HIGH), safe.subs(theta, theta_2 / 2)
y_1, y_2, m = rising.subs(LOW), falling.subs(LOW), rising.subs(HIGH)
b = (1 + k) / m
n = (k - b) * (u_2 - u_1) + nu.subs(HIGH) - nu.subs(LOW)
SYMBOLS = lam, sigma, beta, r, zeta, theta_1, theta_2


def numbers(terms: dict) -> dict:
    names = "insurer_loading", "interest", "discount"
    values = terms["intensity"], SIGMA, *map(terms.get, names), *terms["loadings"]
    return dict(zip(SYMBOLS, (sp.Rational(str(x)) for x in values), strict=True))


def insurer_equation(h: Any) -> Any:
    """The left side of (8) under the share (24), for a function of z."""
    return noise * h.diff(z, 2) - drift * h.diff(z)


def reinsurer_equation(h: Any) -> Any:
    return insurer_equation(h) - zeta * h + profit


def bare_equation(h: Any) -> Any:
    """The left side of (8) without cover, over r, for a function of w."""
    return h.diff(w, 2) / 2 + w * h.diff(w)


def unit_slope_values(terms: dict, level: float, size: Any = SIGMA) -> list[float]:
    """V_1 and V_2 at `level`, by integrating (9) step by step. The solver plays no part."""
    surplus, values = (
        crosscheck.Surplus(size if size is claims else [size], **terms),
        [],
    )
    low, high = terms["loadings"]
    top = safe_level_of(terms, high, claims.mean if size is claims else size)
    most = (terms["interest"] * top + surplus.rates(0, 1e99, 0)[0]) / terms["discount"]
    for loading, start, value in [(low, 0, 0), (high, 0.999 * top, most)]:

        def slopes(u: float, state: np.ndarray, loading: float = loading) -> list:
            reply = (
                best_limit(u, loading)
                if size is claims
                else best_share(terms, loading)(u)
            )
            mean, variance, income = surplus.rates(u, reply, loading)
            pull = terms["discount"] * state[:2] - mean * state[2:] - [income, 0]
            return [*state[2:], *(2 * pull / variance)]

        # Near the safe level the bounded solutions start along the line nu + k z.
        slope = 2 / (1 + terms["discount"] / terms["interest"]) if start else 0
        state = [value - slope * 0.001 * top, 0, slope, 1]
        p, h, dp, dh = integrate.solve_ivp(
            slopes, (start, level), state, rtol=1e-7, atol=1e-10
        ).y[:, -1]
        values.append(p + h * (1 - dp) / dh)
    return values


half = sp.Rational(1, 2)
kummer = [
    w**j * sp.hyper([j * half - zeta / (2 * r)], [j + half], -(w**2)) for j in (0, 1)
]
closed_forms = [
    sp.simplify(insurer_equation(z ** (delta + 1))) == 0,
    sp.simplify(reinsurer_equation(nu + k * z)) == 0,
    *(
        sp.simplify(sp.simplify(insurer_equation(z**y) / z**y).subs(y, root) - zeta)
        == 0
        for root in (rising, falling)
    ),
    sp.simplify(bare_equation(sp.erf(w))) == 0,
    *(
        sp.series(
            bare_equation(sp.series(h, w, 0, 8).removeO())
            - zeta / r * sp.series(h, w, 0, 6).removeO(),
            w,
            0,
            6,
        )
        .removeO()
        .simplify()
        == 0
        for h in kummer
    ),
]
printed_m = (r / delta + 1 + sp.sqrt((r / delta + 1) ** 2 + 4 * zeta * r / delta)) / (
    2 * r / delta
)
both_m = [float(x.subs(HIGH).subs(numbers(table_1))) for x in (printed_m, m)]
closed_v2 = float((nu + (k - b) * (u_2 - u_1)).subs(HIGH).subs(numbers(our_set)))
near_u1 = unit_slope_values(our_set, our_u1 * (1 - 1e-6))
our_nu1 = float(nu.subs(LOW).subs(numbers(our_set)))
ledger.record(
    "Lemma 4",
    "corrected",
    "sympy confirms the powers and the Gaussian, and the Kummer functions as series. In our set, direct integration gives "
    f"$V_2(u_1) = {near_u1[1]:.3f}$, as (31) does, below $\\nu_1 = {our_nu1:g}$. Under Table 1, $m$ is {both_m[1]:.4f}, and {both_m[0]:.4f} as printed.",
    as_printed=close(*both_m),
    ours=[
        closed_forms,
        close(near_u1, [our_nu1, closed_v2], rel=1e-4),
        closed_v2 < our_nu1,
        close(unit_slope_values(our_set, 0)[1], ours.switch_criterion, rel=1e-4),
    ],
    correction=(
        r"(27) has no term in $O_R$, (28) has a power of $u_2 - u$, and $m$ is built on $r/\delta + 1$.",
        r"(27) needs $-\zeta O_R$, both powers are of $u_1 - u$, and $m$ is built on $r/\delta + r$.",
        "As printed they do not solve the reinsurer's equation. The lemma's conclusions stand.",
    ),
)

levels = np.linspace(0, 0.0895, 12)
joins = np.array([unit_slope_values(table_2, level, claims) for level in levels])
joint_value = (0.05 * levels + 0.3 * 0.17 * claims.mean) / 0.13
figure, axes = figures.panels(height=3.2)
axes.plot(levels, joins[:, 0], label="$V_1(s)$, low price")
axes.plot(levels, joins[:, 1], label="$V_2(s)$, high price")
axes.plot(levels, joint_value, label=r"$J(s)/\zeta$")
axes.plot(
    base.switch_level, base.reinsurer_value(base.switch_level), "o", color="black"
)
axes.set(xlabel="trial switch level $s$", ylabel="value at slope 1")
axes.legend()
figures.show(
    figure,
    "Finding the switch",
    "Under Table 2, $V_2$ starts above $V_1$ and ends below it. The curves come from direct integration, and the dot from the solver.",
)
ledger.record(
    "Lemma 7",
    "corrected",
    f"Under Table 2, $V_2$ stays below $J/\\zeta$, and meets $V_1$ at the solver's switch. Just above it, $v' = {above_switch[0]:.3f}$ and $v'' = {above_switch[1]:.2f}$.",
    as_printed=above_switch[0] < 0,
    ours=[
        above_switch[1] < 0,
        joins[:, 1] < joint_value,
        close(
            unit_slope_values(table_2, base.switch_level, claims),
            base.reinsurer_value(base.switch_level),
            rel=1e-4,
        ),
    ],
    correction=(
        "$O_{R_2}'(u_R+; u_R) < 0$.",
        "$O_{R_2}''(u_R+; u_R) < 0$.",
        "The first derivative there is 1 by construction. The paper's proof treats the second.",
    ),
)

# %% [markdown]
# :::{admonition} Theorem 5.1 and Corollary 3.2
# :class: statement
# Let $q_0 = V_2(0)$. (i) If $q_0 > 0$, there is an equilibrium with the low price below the root $s$ of $V_1(s) = V_2(s)$
# and the high price from $s$ on. Every such switch has $s \le u_1$. (ii) If $q_0 \le 0$, the high price at every capital is an
# equilibrium. In both cases the insurer follows Lemma 6, and
#
# $$
# \psi(u) = \frac{\int_u^{u_2} e^{-\Lambda(y)}\, dy}{\int_0^{u_2} e^{-\Lambda(y)}\, dy}, \qquad \Lambda(y) = \int_0^y \frac{\theta^*(x)}{d^*(x)}\, dx. \tag{68, 70}
# $$
# :::
#
# The formula integrates $\psi''/\psi' = -\theta^*/d^*$ twice. It is convex, so the insurer's first-order condition gives the minimum.
# It remains to find $s$, and to show that $v'$ is on the right side of 1.
#
# :::{dropdown} Proof
# *There is a switch.* If $q_0 > 0$, then $V_2 - V_1$ is positive at 0 and negative at $u_1$, by Lemma 7. So it has a root $s$.
#
# *There is only one.* At a root both prices share $e < 0$, so $V_2' - V_1' = e\,(\tau_2/D_2 - \tau_1/D_1) < 0$. The difference
# can cross 0 only downward: once if $q_0 > 0$, and never otherwise. The paper does not claim this in general.
#
# *Above it, $v' < 1$.* At any $u$ with $v'(u) = 1$, the value is $V_2(u)$, so $v'' < 0$ by Lemma 7. The slope can fall through
# 1 but never climb back. In case (ii), $0 = v(0) = q_0 + \tau\,(1 - v'(0))$ shows that it starts at 1 or less.
#
# *Below it, $v' > 1$.* By $(*)$, $v'' < 0$ just below $s$. Suppose that $v' = 1$ at a last earlier point. From there to $s$,
# $\zeta v - J$ rises, since $\zeta v' > r$. So it is negative at that point too, and $v'$ falls below 1 just after it: a contradiction.
# Theorem 3.1 now applies.
#
# *The bound.* If the low price ruled above $u_1$, the insurer would cede everything there, and (9) would read
# $r(u - u_1)\,v' = \zeta(v - \nu_1)$. Then $v - \nu_1$ is a multiple of $(u - u_1)^{\zeta/r}$, whose slope at $u_1$ is 0 and not above 1.
# :::
#
# The solver follows the proof. It computes $\tau$ and $V_2$ backward from the safe level, where errors die out, and uses the powers (28) wherever they hold.
#
# For an independent check we run policy iteration on (8) and (9). It starts from no cover at the high price, and is told nothing about a switch.

# %%
rng = np.random.default_rng(51)
random_cases = []
for _ in range(12):
    sample = Sample(claims.isf(rng.random(15)).round(1))
    terms = table_2 | {
        "insurer_loading": rng.uniform(0.08, 0.17),
        "discount": rng.uniform(0.08, 0.2),
        "intensity": rng.uniform(0.2, 2),
    }
    grid = crosscheck.policy_iteration(crosscheck.Surplus(sample, **terms), 8000)
    random_cases.append((sample, terms, game.solve(sample, **terms), grid))

# %% tags=["hide-input"]
switched = sum(best.switch_level > 0 for _, _, best, _ in random_cases)
fine = np.union1d(
    np.linspace(0, 0.999 * base.safe_level, 20_000), capitals(base, 2)[:-1]
)
pull = integrate.cumulative_trapezoid(
    base.loading(fine) / base.retention(fine), fine, initial=0
)
area = integrate.cumulative_trapezoid(np.exp(-pull), fine, initial=0)
by_formula = 1 - area / area[-1]
ledger.record(
    "Theorem 5.1",
    "corrected",
    f"On {len(random_cases)} random samples, {switched} of them with a switch, policy iteration finds the same prices and values to 0.5%. "
    "The mended formula gives the solver's ruin probability. The printed criterion is always 0, so it would never find a switch.",
    as_printed=(joins[0, 0] > 0) == (base_grid.loading[0] == 0.2),
    ours=[
        0 < switched < len(random_cases),
        [mismatch(best, grid) < 5e-3 for _, _, best, grid in random_cases],
        [
            (best.switch_criterion > 0) == (grid.loading[1] == 0.2)
            for _, _, best, grid in random_cases
        ],
        close(by_formula, base.ruin_probability(fine), abs=1e-3),
    ],
    correction=(
        r"The cases depend on $O_{R_1}(0, 0)$, and (68) to (70) have the weight $\exp(-\int_y^{u_R} \theta/\alpha^*)$.",
        r"They depend on $O_{R_2}(0, 0) = q_0$, and the weight is $\exp(-\int_0^y \theta^*/\alpha^*)$.",
        r"$O_{R_1}(0, 0)$ is 0 by its boundary condition. The printed weight has the wrong sign in its exponent, and in (70) it vanishes.",
    ),
)
ledger.record(
    "Corollary 3.2",
    "confirmed",
    f"Policy iteration may charge the low price anywhere. On {len(random_cases)} random samples it does so only below $u_1$.",
    as_printed=[
        (
            grid.capital[grid.loading == 0.2] < safe_level_of(terms, 0.2, sample.mean)
        ).all()
        for sample, terms, _, grid in random_cases
    ],
)

# %% [markdown]
# :::{admonition} Theorems 4.1 and 4.2
# :class: statement
# Under the standard deviation principle the insurer follows (24), and there is a switch exactly when $q_0 > 0$.
#
# **4.1**, for $u_0 < u_1$. With the function $H$ below, (i)(a) if $q_0 > 0$ and $H(u_1 - u_0) < 0$, then $s > u_0$ solves
# $H(u_1 - s) = 0$, and the insurer always buys cover. (i)(b) If $q_0 > 0$ otherwise, it buys none on $[s, u_0)$. (ii) If $q_0 \le 0$, it buys none on $[0, u_0)$.
#
# $$
# H(z) = G(y_2, y_1) - G(y_1, y_2) + (k u_1 + \nu_1)(y_2 - y_1), \tag{37}
# $$
#
# where $G(x, y) = [xn + (m - x)\, bz]\, (u_1/z)^y$ and $n = V_2(u_1) - \nu_1$.
#
# **4.2**, for $u_0 \ge u_1$. The insurer buys no cover on $[s, u_0)$, whether $s$ is positive or 0.
# :::
#
# This is Theorem 5.1 for a fixed claim, and only the position of $s$ is new. In 4.2, $s < u_1 \le u_0$.
#
# In 4.1, try a switch at $u_1 - z \ge u_0$. The slope 1 and the value (31) there require
#
# $$
# y_1 Q_1 z^{y_1} + y_2 Q_2 z^{y_2} = -mbz, \qquad Q_1 z^{y_1} + Q_2 z^{y_2} = n - bz. \tag{43}
# $$
#
# Solve for $Q_1$ and $Q_2$, and evaluate (28) at $u = 0$: the result is $H(z)/(y_2 - y_1)$. It is positive when $V_2 > V_1$,
# so $H(u_1 - u_0) < 0$ says that the one crossing is still to come at $u_0$.

# %%
regimes = {
    "4.1(i)(a)": our_set | {"insurer_loading": 0.28},
    "4.1(i)(b)": our_set,
    "4.1(ii)": our_set | {"insurer_loading": 0.2},
    "4.2, with a switch": our_set | {"loadings": [0.28, 0.6]},
    "4.2, with no switch": table_1,
}
solved = {name: share_game(terms) for name, terms in regimes.items()}
iterated = {
    name: crosscheck.policy_iteration(crosscheck.Surplus([SIGMA], **terms), 16_000)
    for name, terms in regimes.items()
}

# %% tags=["hide-input"]
last_term = (k * u_1 + nu.subs(LOW)) * (y_2 - y_1)
second_term = (y_1 * n + (m - y_1) * b * z) * (u_1 / z) ** y_2
H = (y_2 * n + (m - y_2) * b * z) * (u_1 / z) ** y_1 - second_term + last_term
printed_H = (y_2 * n + m - y_2) * b * z * (u_1 / z) ** y_1 - second_term + last_term
H_of = {
    name: sp.lambdify(z, H.subs(numbers(regimes[name]))) for name in list(regimes)[:2]
}
ends = {
    name: [float(level.subs(numbers(terms))) for level in (u_0, u_1)]
    for name, terms in regimes.items()
}
first_u0, first_u1 = ends["4.1(i)(a)"]
H_root = optimize.brentq(H_of["4.1(i)(a)"], 0.01, first_u1 - first_u0, xtol=1e-14)
show.table(
    {
        "Theorem": list(regimes),
        r"$\beta$": [terms["insurer_loading"] for terms in regimes.values()],
        r"$\theta_1$": [terms["loadings"][0] for terms in regimes.values()],
        r"$\lambda$": [f"{terms['intensity']:g}" for terms in regimes.values()],
        "$u_0$": [pair[0] for pair in ends.values()],
        "$u_1$": [pair[1] for pair in ends.values()],
        "$q_0$": [best.switch_criterion for best in solved.values()],
        "$s$": [best.switch_level for best in solved.values()],
    },
    {"$q_0$": ".5f", "$s$": ".6f"},
)


def regime_holds(name: str) -> list:
    best, grid, end = solved[name], iterated[name], ends[name][0]
    in_zone = (grid.capital >= best.switch_level) & (grid.capital < end)
    return [
        best.regime == f"Theorem {name}",
        mismatch(best, grid) < 1e-3,
        np.mean((grid.retention == 1) != in_zone) < 1e-3,
    ]


ledger.record(
    "Theorem 4.1",
    "corrected",
    f"In all three regimes, policy iteration finds the same prices, values and zone to 0.1%. In (i)(a), the root of the mended $H$ is the solver's switch level, {first_u1 - H_root:.8f}.",
    as_printed=abs(float(printed_H.subs(numbers(regimes["4.1(i)(a)"])).subs(z, H_root)))
    < 1e-6,
    ours=[
        *map(regime_holds, list(regimes)[:3]),
        close(first_u1 - H_root, solved["4.1(i)(a)"].switch_level),
        H_of["4.1(i)(b)"](our_u1 - ends["4.1(i)(b)"][0]) > 0,
    ],
    correction=(
        r"In (37), $H(z)$ is written in $u_R$ and an undefined $\omega$, with unbalanced brackets.",
        r"$H(z) = [y_2 n + (m - y_2) bz] (u_1/z)^{y_1} - [y_1 n + (m - y_1) bz] (u_1/z)^{y_2} + (k u_1 + \nu_1)(y_2 - y_1)$.",
        "The paper's own (56) has this form. The strategies (38) to (40) are right.",
    ),
)
ledger.record(
    "Theorem 4.2",
    "confirmed",
    "With a switch and without, policy iteration finds the same prices, values and zone to 0.1%.",
    as_printed=[regime_holds(name) for name in list(regimes)[3:]],
)

# %% [markdown]
# ### A simulation
#
# The second cross-check uses no differential equation. It simulates (2) under the two strategies, and counts ruins and profits.

# %%
START, STEPS = 0.1, [25, 5, 1, 0.1]
simulated = [
    crosscheck.simulate(
        base_surplus, base.retention, base.loading, capital=START, step=step
    )
    for step in STEPS
]

# %% tags=["hide-input"]
exact = np.array([base.ruin_probability(START), base.reinsurer_value(START)])
means, errors = np.moveaxis(np.array(simulated), 2, 0)
scores = (means - exact) / errors
show.table(
    {
        "Longest step": [*map(str, STEPS), "solver"],
        r"$\psi$": [
            *(f"{mean:.3f} ± {error:.3f}" for (mean, error), _ in simulated),
            f"{exact[0]:.5f}",
        ],
        r"Error in $\psi$, in s.e.": [*scores[:, 0], None],
        "$v$": [
            *(f"{mean:.4f} ± {error:.4f}" for _, (mean, error) in simulated),
            f"{exact[1]:.5f}",
        ],
        "Error in $v$, in s.e.": [*scores[:, 1], None],
    },
    ".1f",
)
assert np.abs(scores[-1]).max() < 3 < np.abs(scores[0]).max()

# %% [markdown]
# Each row is 10,000 paths under Table 2 from a capital of 0.1, with one standard error (s.e.). A long time step is visibly
# biased. With the shortest, both estimates are within three standard errors of the solver.
#
# ## Tables and figures
#
# ### Table 1: the standard deviation principle
#
# Table 1 has $\theta_1 = 0.3$, $\theta_2 = 0.6$, $\sigma = 0.5$, $r = 0.08$, $\zeta = 0.2$ and $\lambda = 0.1$. Its $\mu = 1$
# cannot go with a root second moment of 0.5, but $\mu$ plays no part in this game.

# %%
printed_1 = paper["table_1"]["results"]
cases_1 = {
    beta: share_game(table_1, insurer_loading=beta)
    for beta in printed_1["insurer_loading"]
}

# %% tags=["hide-input"]
bounds = np.array(
    [safe_level_of(table_1 | {"insurer_loading": x}, 0.3) for x in cases_1]
)
levels_1 = np.array([best.switch_level for best in cases_1.values()])
show.table(
    {
        r"$\beta$": list(cases_1),
        "Printed $s$": printed_1["switch_level"],
        "Recomputed": levels_1,
        "Difference": printed_1["switch_level"] - levels_1,
        "Bound $u_1$": bounds,
        "$q_0$": [best.switch_criterion for best in cases_1.values()],
    },
    {"$q_0$": ".5f"},
)
ledger.record(
    "Table 1",
    "not reproduced",
    f"There is no switch at any of the three loadings. Two printed levels exceed the bounds of Corollary 3.2, which are {bounds[0]:g} and {bounds[1]:g}.",
    as_printed=ledger.rounds_to(levels_1, printed_1["switch_level"], 2),
    ours=[
        printed_1["switch_level"][:2] > bounds[:2],
        min(printed_1["switch_level"][:2]) > bounds.max(),
        [
            unit_slope_values(table_1 | {"insurer_loading": x}, 0)[1] < 0
            for x in cases_1
        ],
        levels_1 == 0,
    ],
    correction=(
        r"$u_R$ = 0.325, 0.24 and 0 for $\beta$ = 0.28, 0.2 and 0.225.",
        "$u_R = 0$ in all three cases.",
        "$q_0$ is negative, and the first two printed values exceed $u_1$.",
    ),
)

# %% [markdown]
# No solver is needed to see that two of these cannot be right. Corollary 3.2 says that
# $s \le \lambda\sigma(\theta_1 - \beta)/r = 0.625\,(0.3 - \beta)$. That is far below both 0.325 and 0.24, in whatever order the loadings were meant.
#
# ### Table 2: the expected value principle
#
# The claims have the density $3(1 + x)^{-4}$, and the other terms are those of our first cell.

# %%
printed_2 = paper["table_2"]["results"]
cases_2 = {
    beta: game.solve(claims, **table_2 | {"insurer_loading": beta})
    for beta in printed_2["insurer_loading"]
}

# %% tags=["hide-input"]
in_print = np.r_[
    paper["table_2"]["mu"],
    paper["table_2"]["sigma"],
    printed_2["switch_criterion"],
    printed_2["switch_level"],
]
recomputed = np.r_[
    claims.mean,
    np.sqrt(claims.moment(2)),
    [best.switch_criterion for best in cases_2.values()],
    [best.switch_level for best in cases_2.values()],
]
show.table(
    {
        "Quantity": [
            r"$\mu$",
            r"$\sigma$",
            *(
                rf"${name}$ at $\beta = {x:.2f}$"
                for name in ("q_0", "s")
                for x in cases_2
            ),
        ],
        "Printed": in_print,
        "Recomputed": recomputed,
        "Difference": in_print - recomputed,
    },
    {"Recomputed": ".6f", "Difference": ".4f"},
)
ratios = in_print[2:5] / recomputed[2:5]
show.glue(
    switch_exact=f"{base.switch_level:.4f}",
    switch_printed=f"{in_print[4]:.3f}",
    scale_factors=f"{ratios[0]:.2f}, {ratios[1]:.2f} and {ratios[2]:.2f}",
)
ledger.record(
    "Table 2",
    "not reproduced",
    r"The signs of $q_0$, and so both regimes, are as printed. The stated moments and the three non-zero results are not.",
    as_printed=[
        ledger.rounds_to(x, y, 3) for x, y in zip(recomputed, in_print, strict=True)
    ],
    ours=[
        np.sign(recomputed) == np.sign(in_print),
        close(recomputed[:2], [0.5, 1]),
        close(joins[0, 1], recomputed[2], rel=1e-3),
        ratios.max() > 2 * ratios.min(),
    ],
    correction=(
        r"$\mu = 0.9706$ and $\sigma = 0.9853$; $q_0$ = 0.0406 and −0.096; $u_R = 0.070$.",
        f"$\\mu = 0.5$ and $\\sigma = 1$; $q_0$ = {recomputed[2]:.4f} and −{-recomputed[3]:.4f}; $u_R = {recomputed[4]:.4f}$.",
        "The stated density does not have the stated moments, and no change of its scale gives all three results.",
    ),
)

# %% [markdown]
# Could the claims simply have had another scale? That would multiply $q_0$ and $s$ by one common factor, but the three
# non-zero results need the factors {glue:text}`scale_factors`.
#
# ### Figures 1 and 2: the regimes
#
# These two are schematic in the paper. We draw them from the five computed cases above.


# %% tags=["hide-input"]
def draw_regimes(item: str, names: list[str], caption: str) -> None:
    figure, row = figures.panels(1, len(names), sharey=True)
    for axes, name in zip(row, names, strict=True):
        best, u = solved[name], capitals(solved[name])
        axes.plot(u, best.retention(u), label="share kept $a$")
        axes.plot(u, best.loading(u), label=r"loading $\theta$")
        for zone in best.no_reinsurance_zones:
            axes.axvspan(*zone, color=figures.GREY, alpha=0.2, linewidth=0)
        axes.set(xlabel="capital $u$", title=f"Theorem {name}")
    row[0].set_ylabel("share, and loading")
    row[0].legend(loc="lower center")
    figures.show(figure, item, caption)
    ledger.record(
        item,
        "illustrated",
        "Each regime is drawn from a computed case, which policy iteration confirms.",
        ours=[regime_holds(name) for name in names],
    )


draw_regimes(
    "Figure 1",
    list(regimes)[:3],
    r"As $\beta$ falls from left to right, the low price retreats, and a zone without reinsurance (grey) opens. "
    'The printed caption, "Two types of ruin", does not fit the text, which we follow.',
)

# %% tags=["hide-input"]
draw_regimes(
    "Figure 2",
    list(regimes)[3:],
    r"When $\theta_2 \ge 2\theta_1$ there is always a zone without reinsurance (grey). The right panel is the paper's Table 1.",
)

# %% [markdown]
# ### Figures 3 and 4: the value functions
#
# Each curve ends at its own safe level. The paper's Figure 3 uses Table 1, and its Figure 4 uses Table 2.


# %% tags=["hide-input"]
def draw_family(row: Any, family: dict, names: list[str], title: str = "") -> None:
    labels = {
        "ruin_probability": r"ruin probability $\psi$",
        "reinsurer_value": "reinsurer's value $v$",
        "retention": "retention $d$",
        "loading": r"loading $\theta$",
    }
    for axes, name in zip(row, names, strict=True):
        for loading, best in sorted(family.items()):
            u = capitals(best)
            axes.plot(u, getattr(best, name)(u), label=rf"$\beta = {loading}$")
        axes.set(xlabel="capital $u$", ylabel=labels[name], title=title)


def shapes_hold(family: dict) -> list:
    """Psi falls and is convex, v rises, and a higher insurer's loading helps both players."""
    ordered = [best for _, best in sorted(family.items())]
    u = np.linspace(0, ordered[-1].safe_level, 300)[1:-1]
    psi = np.array([best.ruin_probability(u) for best in ordered])
    v = np.array([best.reinsurer_value(u) for best in ordered])
    rises = (
        np.diff(psi),
        -np.diff(psi, 2),
        -np.diff(v),
        np.diff(psi, axis=0),
        -np.diff(v, axis=0),
    )
    return [(rise < 0).all() for rise in rises]


our_cases = {x: share_game(our_set, insurer_loading=x) for x in cases_1}
VALUES = ["ruin_probability", "reinsurer_value"]
figure, grid = figures.panels(2, 2)
draw_family(grid[0], cases_1, VALUES, "Table 1")
draw_family(grid[1], our_cases, VALUES, "Our set")
grid[0, 0].legend()
figures.show(
    figure,
    "Figure 3",
    r"A more profitable insurer is safer, and worth more to its reinsurer. Table 1 has no switch. In our set, $\beta = 0.28$ has one, and $v$ climbs steeply below it.",
)
ledger.record(
    "Figure 3",
    "confirmed",
    r"Under Table 1, and in our set, $\psi$ is decreasing and convex, $v$ is increasing, and both improve with $\beta$. The switch levels quoted with the figure are judged under Table 1.",
    as_printed=shapes_hold(cases_1),
    ours=[shapes_hold(our_cases), our_cases[0.28].switch_level > 0],
)

# %% tags=["hide-input"]
figure, grid = figures.panels(2, 2)
draw_family(grid.flat, cases_2, ["retention", "loading", *VALUES])
grid[0, 0].legend()
figures.show(
    figure,
    "Figure 4",
    r"Under Table 2, only the more profitable insurer is ever offered the low price. It keeps less of each claim, at every capital.",
)
ledger.record(
    "Figure 4",
    "confirmed",
    r"There is a switch at $\beta = 0.17$ and none at 0.10. The higher loading brings more cover, less ruin and more value. The numbers quoted with the figure are judged under Table 2.",
    as_printed=[
        *shapes_hold(cases_2),
        cases_2[0.17].switch_level > 0 == cases_2[0.1].switch_level,
        cases_2[0.17].retention(reserve) < cases_2[0.1].retention(reserve),
    ],
)

# %% [markdown]
# ### Figures 5 and 6: what moves the switch
#
# The paper varies one parameter of Table 1 at a time. We do that in the top row of each figure, where the switch level is
# mostly 0, and again for our set in the bottom row. The ranges are ours.

# %% tags=["hide-input"]
RANGES = {
    "insurer_loading": (0.176, 0.299),
    "interest": (0.04, 0.198),
    "intensity": (0.1, 3),
    "discount": (0.082, 0.3),
    "low": (0.252, 0.398),
    "high": (0.502, 0.8),
}


def moved(terms: dict, name: str, value: float) -> dict:
    low, high = terms["loadings"]
    pairs = {"low": [value, high], "high": [low, value]}
    return terms | ({"loadings": pairs[name]} if name in pairs else {name: value})


def sweep(terms: dict, name: str) -> np.ndarray:
    """The parameter's values, and s and u_0 at each."""
    rows = []
    for value in np.linspace(*RANGES[name], 36):
        at = moved(terms, name, value)
        end = safe_level_of(at, at["loadings"][1] / 2)
        rows.append([value, share_game(at).switch_level, end])
    return np.transpose(rows)


sweeps = {name: [sweep(table_1, name), sweep(our_set, name)] for name in RANGES}

# %% tags=["hide-input"]
LETTERS = dict(
    zip(
        RANGES,
        [r"$\beta$", "$r$", r"$\lambda$", r"$\zeta$", r"$\theta_1$", r"$\theta_2$"],
        strict=True,
    )
)


def draw_sweeps(item: str, names: list[str], caption: str) -> None:
    figure, grid = figures.panels(2, len(names), height=5)
    for column, name, letter in zip(grid.T, names, "abcd", strict=False):
        for axes, (x, level, end), title in zip(
            column, sweeps[name], ["Table 1", "Our set"], strict=True
        ):
            axes.plot(x, level, label="$s$")
            axes.plot(x, end, label="$u_0$")
            axes.fill_between(
                x,
                level,
                np.maximum(level, end),
                color=figures.GREY,
                alpha=0.2,
                linewidth=0,
            )
            axes.set(xlabel=LETTERS[name], title=f"({letter}) {title}")
    for axes in grid[:, 0]:
        axes.set_ylabel("capital")
    grid[0, 0].legend()
    figures.show(figure, item, caption)


draw_sweeps(
    "Figure 5",
    list(RANGES)[:4],
    r"The price is low below $s$, and no cover is bought in the grey zone. The switch level rises with $\lambda$ and falls with $\zeta$. In $\beta$ and in $r$ it rises and then falls.",
)

# %% tags=["hide-input"]
draw_sweeps(
    "Figure 6",
    list(RANGES)[4:],
    r"Under Table 1 there is no switch to move. In our set it rises with $\theta_1$ and falls with $\theta_2$, as the paper says.",
)

# %% [markdown]
# Section 6 prints four thresholds and a range for $\beta$. We recompute each under Table 1. We also test each claimed direction on random
# parameter sets that have a switch, by raising one parameter by 0.1%. That is evidence, not proof.


# %% tags=["hide-input"]
def threshold(name: str) -> float:
    return optimize.brentq(
        lambda x: share_game(moved(table_1, name, x)).switch_criterion, *RANGES[name]
    )


section_6 = paper["section_6"]
thresholds = {name: threshold(name) for name in ("intensity", "discount")}
best_criterion = max(
    share_game(table_1, insurer_loading=x).switch_criterion
    for x in np.linspace(0.1501, 0.2999, 16)
)
show.table(
    {
        "Threshold": [
            r"$\beta$ at which $q_0 = 0$",
            r"$\beta$ at which $s = u_0$",
            r"$\lambda$ at which $q_0 = 0$",
            r"$\zeta$ at which $q_0 = 0$",
            r"$\theta_1/2$, the least $\beta$",
        ],
        "Printed": [
            *(
                section_6[f"{name}_threshold"]
                for name in ("insurer_loading", "zone", "intensity", "discount")
            ),
            section_6["insurer_loading_range"][0],
        ],
        "Recomputed": [
            f"none: $q_0$ is at most {best_criterion:.4f}",
            "none: $s < u_1 = u_0$",
            *(f"{x:.4f}" for x in thresholds.values()),
            f"{table_1['loadings'][0] / 2:g}",
        ],
    }
)

rng = np.random.default_rng(6)
slopes = []
while len(slopes) < 80:
    loading, rate = rng.uniform(0.1, 0.3), rng.uniform(0.02, 0.1)
    terms = table_1 | {
        "insurer_loading": loading,
        "loadings": list(loading * rng.uniform([1.05, 2.05], [1.95, 3])),
        "interest": rate,
        "discount": rate * rng.uniform(1.1, 3),
        "intensity": rng.uniform(0.2, 5),
    }
    if level := share_game(terms).switch_level:
        now = terms | dict(zip(["low", "high"], terms["loadings"], strict=True))
        slopes.append(
            [
                (share_game(moved(terms, name, 1.001 * now[name])).switch_level - level)
                / (0.001 * now[name])
                for name in RANGES
            ]
        )
rises = dict(zip(RANGES, (np.array(slopes) > 0).sum(axis=0), strict=True))
steeper = sum(abs(row[4]) > abs(row[5]) for row in slopes)
total = len(slopes)
show.table(
    {
        "Parameter": list(LETTERS.values()),
        "The paper says that $s$": [
            "rises",
            "rises",
            "rises",
            "falls",
            "rises",
            "falls",
        ],
        f"It rises, of {total} sets": list(rises.values()),
        "It falls": [total - count for count in rises.values()],
    }
)

# %% tags=["hide-input"]
for panel, name in [("a", "insurer_loading"), ("b", "interest")]:
    x, level, _ = sweeps[name][1]
    peak, letter = np.argmax(level), LETTERS[name]
    at_both = [moved(our_set, name, x[index]) for index in (peak, -1)]
    ledger.record(
        f"Figure 5({panel})",
        "refuted",
        f"In our set the switch level falls from {level[peak]:.3f} at {letter} = {x[peak]:.3f} to {level[-1]:.3f} at {x[-1]:.3f}. "
        f"It rises with {letter} in {rises[name]} of {total} random sets."
        + (
            " Under Table 1 it is 0 throughout, and neither printed threshold exists."
            if panel == "a"
            else ""
        ),
        as_printed=(np.diff(level) >= 0).all(),
        ours=[
            best_criterion < 0,
            *(
                close(*unit_slope_values(terms, found), rel=1e-4)
                for terms, found in zip(at_both, level[[peak, -1]], strict=True)
            ),
        ],
        correction=(
            f"The switch level increases with {letter}.",
            "It can rise and then fall.",
            f"It lies below $u_1$, which falls as {letter} grows.",
        ),
    )
for panel, name, sign in [("c", "intensity", 1), ("d", "discount", -1)]:
    _, level, end = sweeps[name][1]
    letter, stated = LETTERS[name], section_6[f"{name}_threshold"]
    dips = np.diff(end - level) < 0
    ledger.record(
        f"Figure 5({panel})",
        "not reproduced",
        f"Under Table 1 the switch appears at {letter} = {thresholds[name]:.4f}. The directions hold: the switch level {'rises' if sign > 0 else 'falls'} with {letter} "
        f"in all {total} random sets, and for our parameters the zone without cover widens"
        + (
            ", apart from a slight dip just after the switch appears."
            if dips.any()
            else "."
        ),
        as_printed=close(thresholds[name], stated, rel=0.1),
        ours=[
            abs(unit_slope_values(moved(table_1, name, thresholds[name]), 0)[1]) < 1e-4,
            sign * np.diff(level) >= 0,
            rises[name] == (total if sign > 0 else 0),
            (end - level)[-1] > (end - level)[0],
            not (dips & ((level[:-1] == 0) | (level[:-1] > 0.05))).any(),
        ],
        correction=(
            f"The switch appears at {letter} = {stated}.",
            f"It appears at {thresholds[name]:.4f}.",
            "That is where $q_0$ changes sign under Table 1.",
        ),
    )
ledger.record(
    "Figure 6",
    "not reproduced",
    f"Under Table 1 the switch level is 0 across both panels. Where there is a switch the directions hold, in all {total} random sets. "
    f"The effect of $\\theta_1$ is the steeper, as the paper says, in {steeper} of them.",
    as_printed=[sweeps[name][0][1].max() > 0 for name in ("low", "high")],
    ours=[
        *(not sweeps[name][0][1].any() for name in ("low", "high")),
        np.diff(sweeps["low"][1][1]) > 0,
        np.diff(sweeps["high"][1][1]) <= 0,
        rises["low"] == total,
        rises["high"] == 0,
    ],
    correction=(
        r"Under Table 1, the switch level rises with $\theta_1$ and falls with $\theta_2$.",
        "Under Table 1 it stays at 0. The directions are right for parameters that have a switch.",
        r"$q_0$ is negative, and does not depend on $\theta_1$.",
    ),
)

# %% [markdown]
# ## Where the paper and the computation differ
#
# ### The switch level is not monotone
#
# The paper reasons that a more profitable insurer is offered the low price on a wider range. That is so at first. But a
# richer insurer also *needs* the low price on a narrower range: from $u_1$ on, it would buy complete safety with it.
#
# The smallest counterexample needs one number. Take Table 1 with $\lambda = 1$. At $\beta = 0.28$ the switch level is
# {glue:text}`hump_level`. At $\beta = 0.295$ it must be lower, because Corollary 3.2 caps it at 0.03125.
#
# ### The formulas
#
# Each row below puts a formula into the condition that it should meet, first as printed and then as mended. The residual
# is the amount by which it misses. Many of these slips may be the scan's, and none changes the equilibrium.
#
# We evaluate in 30 digits with sympy, for regime 4.1(i)(a) above with $\lambda = 2$, at $z = 0.1$ or at the switch. Rows (68) to (70)
# use the fixed claim, and row (71) the claims of Table 2 at $d = 1$. The paper's $\mathbb{L}$ and $\mathbb{A}$ are the operators
# in (8) and (9). In the printed (37) we read $u_R$ as $z$ and $\omega$ as $n$.

# %% tags=["hide-input"]
hump_level = share_game(table_1, intensity=1, insurer_loading=0.28).switch_level
assert hump_level > safe_level_of(
    table_1 | {"intensity": 1, "insurer_loading": 0.295}, 0.3
)
show.glue(hump_level=f"{hump_level:.4f}")

point = numbers(regimes["4.1(i)(a)"] | {"intensity": 2})
gap = sp.nsolve(H.subs(point), z, 0.6, prec=30)
assert close(
    float(u_1.subs(point) - gap),
    share_game(regimes["4.1(i)(a)"], intensity=2).switch_level,
)
power, d_1, d_2 = z ** (delta + 1), delta.subs(LOW), delta.subs(HIGH)
z_2, z_0 = u_2 - u_1 + gap, u_2 - u_0
# The two terms of (28) at the switch, from the paper's solution of (43).
term_1 = -(y_2 * (n - b * gap) + m * b * gap) / (y_1 - y_2)
term_2 = (y_1 * (n - b * gap) + m * b * gap) / (y_1 - y_2)
# The paper's (48), and the constant that makes psi continuous at the switch.
e_2 = -1 / (
    u_1 ** (d_1 + 1) - gap ** (d_1 + 1) + gap**d_1 * z_2 * (d_1 + 1) / (d_2 + 1)
)
e_1 = 1 + e_2 * u_1 ** (d_1 + 1)
slope_above = -(e_1 - e_2 * gap ** (d_1 + 1)) * (d_2 + 1) / z_2
scaled = (r * u + lam * beta * sigma) / (sigma * sp.sqrt(lam * r))
bell = sp.exp(-(scaled**2))
bell_area = (
    sigma
    * sp.sqrt(sp.pi * lam / r)
    / 2
    * (sp.erf(scaled.subs(u, u_0)) - sp.erf(scaled.subs(u, 0)))
)
bell_0 = bell.subs(u, u_0)


def jump_at_u0(factor: Any) -> Any:
    """The jump of (62) at u_0, when a_2 has this leading factor."""
    a_2 = -1 / (factor * (d_2 + 1) * z_0**d_2 * bell_area + z_0 ** (d_2 + 1))
    return 1 + a_2 * (d_2 + 1) * z_0**d_2 / bell_0 * bell_area + a_2 * z_0 ** (d_2 + 1)


def pair(residual: Callable[[Any], Any], printed: Any, mended: Any) -> list:
    return [residual(printed), residual(mended)]


def weight_residual(sign: int) -> Any:
    """Equation (8) for a slope of psi equal to exp(sign * Lambda)."""
    weight = sp.exp(-sign * sp.integrate(theta / (share_kept * sigma), z))
    return noise * weight.diff(z) / weight - drift


limited_mean = (1 - (1 + z) ** -2) / 2
formulas = [
    (
        "Lemma 1",
        "$v = u_2$",
        r"$v = \nu_2$",
        pair(lambda v: zeta * v - lam * theta_2 * sigma, u_2, nu.subs(HIGH)),
    ),
    (
        "Generator",
        r"$\frac12 E[Y^2]$",
        r"$\frac12 \lambda E[Y^2]$",
        pair(
            lambda c: c * power.diff(z, 2) - drift * power.diff(z), noise / lam, noise
        ),
    ),
    (
        "(16) to (20)",
        r"$\mathbb{A}\psi = 0$, $\mathbb{L}v = 0$",
        r"$\mathbb{L}\psi = 0$, $\mathbb{A}v = 0$",
        [reinsurer_equation(power), insurer_equation(power)],
    ),
    (
        "(27)",
        "no term in $v$",
        r"$-\zeta v$",
        [insurer_equation(nu + k * z) + profit, reinsurer_equation(nu + k * z)],
    ),
    (
        "(28), (41), (49)",
        "$(u_2 - u)^{y_2}$",
        "$(u_1 - u)^{y_2}$",
        pair(lambda x: reinsurer_equation(nu + k * z + x**y_2), z + u_2 - u_1, z),
    ),
    (
        "$m$, $y_1$",
        r"$r/\delta + 1$",
        r"$r/\delta + r$",
        pair(lambda x: x**2 - (1 + delta) * x - delta * zeta / r, printed_m, rising),
    ),
    (
        "(37)",
        r"$(y_2 n + m - y_2)\, bz$",
        r"$y_2 n + (m - y_2)\, bz$",
        pair(lambda h: h.subs(z, gap), printed_H, H),
    ),
    (
        "(43), slope",
        "$-y_1 Q_1$",
        "$+y_1 Q_1$",
        pair(lambda c: c * y_1 * term_1 + y_2 * term_2 + m * b * gap, -1, 1),
    ),
    (
        "(43), value",
        "$n - mz$",
        "$n - bz$",
        pair(lambda c: term_1 + term_2 - n + c * gap, m, b),
    ),
    (
        "(47), slope",
        "$e_1$",
        "$e_2$",
        pair(lambda e: (d_1 + 1) * e * gap**d_1 - slope_above, e_1, e_2),
    ),
    ("$a_2$ in (62)", "$e^{-w^2}$", "$e^{+w^2}$", pair(jump_at_u0, bell_0, 1 / bell_0)),
    (
        "$v$ after (62)",
        "$k(u_1 - u)$",
        "$k(u_2 - u)$",
        pair(lambda x: reinsurer_equation(nu + k * x).subs(HIGH), z + u_1 - u_2, z),
    ),
    (
        "Premium, Section 5",
        r"$\lambda\mu(1 + \theta)$",
        r"$\mu(1 + \theta)$",
        pair(lambda c: lam * sigma * (c * (1 + theta_2) - 1 - beta) / r - u_2, lam, 1),
    ),
    (
        "(68) to (70)",
        r"$\psi' \propto e^{+\Lambda}$",
        r"$\psi' \propto e^{-\Lambda}$",
        pair(weight_residual, 1, -1),
    ),
    (
        "(71)",
        r"$E[\min(X, d)]\, d'$",
        r"$S(d)\, d'$",
        pair(
            lambda x: (limited_mean.diff(z) - x).subs(z, 1), limited_mean, (1 + z) ** -3
        ),
    ),
]
residuals = np.array(
    [
        [
            float(x.subs(LOW).subs(point).subs(z, sp.Rational(1, 10)).n(30))
            for x in row[3]
        ]
        for row in formulas
    ]
)
show.table(
    {
        "Where": [row[0] for row in formulas],
        "As printed": [row[1] for row in formulas],
        "Residual": residuals[:, 0],
        "Mended": [row[2] for row in formulas],
        "Its residual": [show.below(x, 1e-20) for x in residuals[:, 1]],
    },
    ".3g",
)
ledger.record(
    "Formulas of Sections 2 to 5",
    "corrected",
    f"Each of {len(formulas)} formulas misses its condition as printed, and meets it once mended.",
    as_printed=(np.abs(residuals[:, 0]) < 1e-6).any(),
    ours=np.abs(residuals[:, 1]) < 1e-20,
    correction=(
        "Slips in the generator, (16) to (20), (27), (28), (37), (43), (47), (62), (68) to (71) and the premium of Section 5.",
        "The chapter's table of formulas gives each repair.",
        "None of them changes the equilibrium.",
    ),
)

# %% [markdown]
# A few slips have no residual. The reinsurer maximises, so its inequality in (5) should be reversed, and the supremum in
# (9) is over $[\theta_1, \theta_2]$. Remark 3.2 calls $u_2$ the switching point, where it means $u_R$. In (60) the
# exponential has no stated argument: it is taken at $s$ in $\Omega_1$ and at $u_0$ in $\Omega_2$. The proof of Lemma 7 takes the
# volatility to be bounded away from 0, but it vanishes at $u_2$; our proof does not need that.
#
# ## Beyond the paper
#
# What follows is ours.
#
# ### The equilibrium is not always unique
#
# Where the insurer buys nothing, the price affects nobody, and (12) is a convention. A reinsurer who alone cuts its price
# there sells nothing more, because the insurer's strategy is held fixed.
#
# So suppose that the price is always high, and that the insurer buys nothing below $u_0$. If $v'(u_0) \le 1$, the slope stays
# below 1 wherever cover is sold, and Theorem 3.1 applies. This can happen although $q_0 > 0$, as it does in our set.

# %%
stubborn = best_share(our_set, 0.6), constant(0.6)
stubborn_gains = gains(our_surplus, *stubborn)
other, _, _ = crosscheck.best_replies(our_surplus, *stubborn)

# %% tags=["hide-input"]
inner, our_u0 = other.capital[1:-1], ends["4.1(i)(b)"][0]
extra_ruin = other.ruin_probability[1:-1] - ours.ruin_probability(inner)
lost_value = ours.reinsurer_value(inner) - other.reinsurer_value[1:-1]
slope_at_u0 = np.interp(
    our_u0, other.capital, np.gradient(other.reinsurer_value, other.capital)
)
figure, row = figures.panels(1, 2)
row[0].plot(inner, 100 * extra_ruin)
row[0].set(
    xlabel="capital $u$", ylabel="percentage points", title="Extra probability of ruin"
)
row[1].plot(inner, lost_value)
row[1].set(xlabel="capital $u$", ylabel="money", title="Value lost to the reinsurer")
figures.show(
    figure,
    "A second equilibrium",
    "In our set, a price that is always high is an equilibrium too. It is worse for both players than the paper's, but neither can leave it alone.",
)
assert ours.switch_criterion > 0 and slope_at_u0 < 1
assert (extra_ruin[inner < 2] > 0).all() and (lost_value[inner < 1.5] > 0).all()
show.glue(
    slope_at_u0=f"{slope_at_u0:.3f}",
    stubborn_gain=show.below(max(stubborn_gains), 1e-6),
    stubborn_value=f"{np.interp(our_u0, other.capital, other.reinsurer_value):.4f}",
    switching_value=f"{ours.reinsurer_value(our_u0):.4f}",
)

# %% [markdown]
# Here the slope at $u_0$ is {glue:text}`slope_at_u0`, and the gain from the best lone deviation is {glue:text}`stubborn_gain`. At $u_0$ the
# reinsurer has {glue:text}`stubborn_value`, against {glue:text}`switching_value` with the switch. The paper does not claim uniqueness. Its rule
# (12), which the solver follows, picks the better of these two.
#
# ### Only one derivative at the switch
#
# By $(*)$, $Dv''$ is the same on both sides of $s$. But the retention jumps up with the price, and $D$ with it, so $v''$ shrinks
# by the ratio of the variances. Likewise $\psi'' = -\theta\psi'/d$ jumps with $\theta/d$.

# %% tags=["hide-input"]
sides = base.switch_level * np.array([1 - 1e-12, 1])
variances = base_surplus.rates(sides, base.retention(sides), base.loading(sides))[1]
pulls = base.loading(sides) / base.retention(sides)
ruin_bends = [
    derivatives(base.ruin_probability, base.switch_level, h) for h in (-2e-4, 2e-4)
]
assert close(below_switch[1] / above_switch[1], variances[1] / variances[0], rel=1e-3)
assert close(ruin_bends[0][1] / ruin_bends[1][1], pulls[0] / pulls[1], rel=1e-3)
assert close(ruin_bends[0][0], ruin_bends[1][0], rel=1e-6)
near = np.linspace(0, 0.15, 1501)
figure, row = figures.panels(1, 2)
for axes, f, name in zip(
    row,
    [base.ruin_probability, base.reinsurer_value],
    [r"$\psi'(u)$", "$v'(u)$"],
    strict=True,
):
    axes.plot(near, np.gradient(f(near), near, edge_order=2))
    axes.axvline(base.switch_level, color=figures.GREY, linestyle=":", linewidth=1)
    axes.set(xlabel="capital $u$", ylabel=name)
figures.show(
    figure,
    "A corner in each slope",
    f"Under Table 2 both slopes are continuous at the switch (dotted), but there $\\psi''$ falls by a factor of {pulls[0] / pulls[1]:.1f}, and $v''$ by {variances[1] / variances[0]:.0f}.",
)

# %% [markdown]
# ### Sample paths
#
# Near the safe level the drift is $rz$ and the volatility is proportional to $z = u_2 - U_t$. So $z$ is like a geometric Brownian
# motion: it tends to 0 and never gets there. A survivor is never quite safe, and the term in $\nu_2$ of the paper's (70) is 0.

# %% tags=["hide-input"]
rng = np.random.default_rng(7)
table = capitals(ours, 2000)
path_drift, path_variance, _ = our_surplus.rates(
    table, ours.retention(table), ours.loading(table)
)
times = np.linspace(0, 30, 3001)
paths = np.full((times.size, 10), 0.4)
for index, shock in enumerate(rng.standard_normal((times.size - 1, 10))):
    now = paths[index]
    mean, variance = (
        np.interp(now, table, x) * times[1] for x in (path_drift, path_variance)
    )
    paths[index + 1] = np.where(now > 0, now + mean + np.sqrt(variance) * shock, np.nan)
failed = np.isnan(paths[-1])
assert np.nanmax(paths) < ours.safe_level
figure, axes = figures.panels()
axes.axhspan(
    0, ours.switch_level, color=figures.SKY, alpha=0.4, linewidth=0, label="low price"
)
axes.axhspan(
    *ours.no_reinsurance_zones[0],
    color=figures.GREY,
    alpha=0.2,
    linewidth=0,
    label="no cover",
)
axes.axhline(
    ours.safe_level, color="black", linestyle=":", linewidth=1, label="safe level"
)
for group, color, name in [
    (~failed, figures.BLUE, "survives"),
    (failed, figures.RED, "ruined"),
]:
    axes.plot(times, paths[:, group], "-", color=color, linewidth=0.7)[0].set_label(
        name
    )
axes.set(xlabel="time $t$", ylabel="capital $U_t$", xlim=(0, 30), ylim=(0, 2.3))
figure.legend(loc="outside right center")
figures.show(
    figure,
    "Ten insurers",
    f"In our set, from a capital of 0.4, the probability of ruin is {ours.ruin_probability(0.4):.0%}. Survivors buy ever more cover, and their paths grow calm.",
)

# %% [markdown]
# ### How good is the diffusion?
#
# Real claims come as jumps. We keep both strategies, and simulate the compound Poisson surplus without a time step: between
# claims the capital follows a known curve, and at a claim it falls by $\min(X, d)$.


# %% tags=["hide-input"]
def ruin_with_jumps(
    terms: dict, best: game.Solution, start: float, count: int
) -> float:
    """Paths stop where the diffusion's ruin probability is 1e-4, far below the sampling error."""
    stop = optimize.brentq(
        lambda u: best.ruin_probability(u) - 1e-4, 0, best.safe_level
    )
    u = np.union1d(np.linspace(0, stop, 4000), capitals(best, 2)[:-1])
    limit, loading = best.retention(u), best.loading(u)
    # Between claims: interest and premiums, less the price of cover.
    net = claims.mean * (1 + terms["insurer_loading"]) - (1 + loading) / (
        2 * (1 + limit) ** 2
    )
    speed = terms["interest"] * u / terms["intensity"] + net
    clock = integrate.cumulative_trapezoid(1 / speed, u, initial=0)
    # Each crossing of the switch magnifies rounding noise, so drop the digits that differ between machines.
    u, clock, limit, start = (
        np.float64(np.float32(x)) for x in (u, clock, limit, start)
    )
    rng, capital, ruined = np.random.default_rng(9), np.full(count, start), 0
    while capital.size:
        arrival = np.interp(capital, u, clock) + rng.standard_exponential(capital.size)
        capital = np.interp(np.sort(arrival[arrival < clock[-1]]), clock, u)
        capital -= np.minimum(rng.pareto(3, capital.size), np.interp(capital, u, limit))
        ruined, capital = ruined + (capital < 0).sum(), capital[capital >= 0].round(6)
    return ruined / count


COUNT, rows = 20_000, []
for rate in [0.3, 30, 3000]:
    terms = table_2 | {"intensity": rate}
    best = game.solve(claims, **terms)
    for target in [0.5, 0.05]:
        start = optimize.brentq(
            lambda u, best=best, target=target: best.ruin_probability(u) - target,
            0,
            best.safe_level,
        )
        found = ruin_with_jumps(terms, best, start, COUNT)
        rows.append(
            [f"{rate:g}", start, target, found, np.sqrt(found * (1 - found) / COUNT)]
        )
columns = [r"$\lambda$", "Capital", "Diffusion", "With jumps", "Standard error"]
show.table([dict(zip(columns, row, strict=True)) for row in rows], ".3f")


def exponent_ratio(factor: float) -> float:
    """The true Lundberg exponent of the treaty at zero capital, over the diffusion's."""
    terms = table_2 | {
        "intensity": 3000 / factor**2,
        "insurer_loading": 0.17 * factor,
        "loadings": [0.2 * factor, 0.3 * factor],
    }
    best = game.solve(claims, **terms)
    cover, loading = best.treaty(0), best.loading(0)
    net = (1 + 0.17 * factor) * claims.mean - (1 + loading) * claims.map(cover).mean
    exponent = ruin.adjustment_coefficient(claims.map(cover.retained), premium_rate=net)
    return exponent * best.retention(0) / loading


shortfalls = [1 - exponent_ratio(factor) for factor in (1, 0.1)]
assert 0 < shortfalls[1] < shortfalls[0] / 5
assert all(row[3] < row[2] for row in rows[:2])
assert all(row[3] - row[2] > 3 * row[4] for row in rows[3::2])
show.glue(
    jump_ruin=f"{rows[-1][3]:.1%}",
    exponent_shortfall=f"{shortfalls[0]:.1%}",
    small_shortfall=f"{shortfalls[1]:.1%}",
)

# %% [markdown]
# The other terms are those of Table 2. With few claims the diffusion overstates ruin. With many it
# understates the chance of a rare ruin. Even at 3,000 claims a year, a ruin probability of 5% in the diffusion is {glue:text}`jump_ruin` with jumps.
#
# More claims do not cure this. Ruin happens within a few multiples of $d/\theta$ of zero, and neither $d$ nor $\theta$ there
# depends on $\lambda$. A single claim therefore stays about $\theta$ times that distance, however large the portfolio.
#
# What makes the diffusion accurate is a small loading. At zero capital, the treaty's true [Lundberg exponent](lundberg.ipynb)
# is {glue:text}`exponent_shortfall` below the diffusion's $\theta/d$. With all loadings a tenth as large, it is {glue:text}`small_shortfall` below.
#
# ## Your own numbers
#
# Change these values in the notebook, or from a terminal:
#
# ```text
# reinsure run game -p intensity 200 --out rerun
# ```

# %% tags=["parameters"]
principle: str = "expected_value"  # expected_value or standard_deviation
insurer_loading: float = 0.17  # the loading that the insurer charges
loadings: list = [0.2, 0.3]  # the reinsurer's lowest and highest loading
interest: float = 0.05  # the rate that the insurer's capital earns
discount: float = 0.13  # the reinsurer's discount rate, above the interest rate
intensity: float = 0.3  # expected number of claims per unit of time
claim_law: str = "lomax"  # gamma, lognorm, lomax or weibull_min, as in scipy.stats
claim_shape: float = 3  # the law's shape parameter
claim_scale: float = 1  # the law's scale parameter

# %%
your_claims = as_loss(inputs.law(claim_law, claim_shape, claim_scale))
your_terms = {
    "principle": principle,
    "insurer_loading": insurer_loading,
    "loadings": loadings,
    "interest": interest,
    "discount": discount,
    "intensity": intensity,
}
yours = game.solve(your_claims, **your_terms)
yours

# %% tags=["hide-input"]
# At a large intensity everything happens far below the safe level.
your_end = optimize.brentq(
    lambda share: yours.ruin_probability(share * yours.safe_level) - 1e-3, 0, 1
)
your_capitals = np.linspace(
    0, max(your_end * yours.safe_level, 2 * yours.switch_level), 161
)
frames, titles = {}, []
for multiple in np.arange(1, 17) / 8:
    step_discount = interest + multiple * (discount - interest)
    step = game.solve(your_claims, **your_terms | {"discount": step_discount})
    kept = step.retention(your_capitals)
    frames[f"{step_discount:.7g}"] = {
        "ruin probability": step.ruin_probability(your_capitals),
        "loading": step.loading(your_capitals),
        "share of expected claims kept": kept
        if principle == "standard_deviation"
        else 1 - your_claims.stop_loss(kept) / your_claims.mean,
    }
    titles.append(f"Switch level {step.switch_level:.4g}")
figures.slider(
    your_capitals,
    frames,
    name="discount rate",
    xlabel="capital",
    ylabel="probability, loading or share",
    start=7,
    titles=titles,
    label="Your equilibrium",
    caption="Drag the discount rate downward. A more patient reinsurer cares more for its client's survival, and offers the low price on a wider range.",
)

# %% [markdown]
# ## Exercises
#
# **1.** Show that $\lambda$, $r$ and $\zeta$ matter only through $\lambda/r$ and $\zeta/r$. Check it by restating Table 2 per month.

# %% tags=["solution"]
# Divide (8) and (9) by r. Then D, J and f contain only lambda / r, and the discount is zeta / r.
per_month = {name: table_2[name] / 12 for name in ("intensity", "interest", "discount")}
monthly = game.solve(claims, **table_2 | per_month)
assert close(monthly.switch_level, base.switch_level, rel=1e-7)
print(f"The switch level is {monthly.switch_level:.6f} in either unit of time.")

# %% [markdown]
# **2.** What is one more unit of the insurer's capital worth to the reinsurer just below the safe level? Why does the
# theory need $\zeta > r$?

# %% tags=["solution"]
# In (28) the power z^m has slope 0 at z = 0, which leaves v' = -k = 2r / (r + zeta).
# That is below 1, as the high price requires, exactly when zeta > r.
last_slope, _ = derivatives(base.reinsurer_value, base.safe_level - 1e-8, -1e-9)
assert close(last_slope, 2 * 0.05 / (0.05 + 0.13), rel=1e-3)
print(f"It is worth {last_slope:.3f}.")

# %% [markdown]
# **3.** The safe level is proportional to $\lambda$. Show that, for a large portfolio, the switch level grows only like
# $\ln\lambda$, and find what a tenfold intensity adds to it.

# %% tags=["solution"]
# Near ruin, v climbs to a value of order lambda like 1 - exp(-theta_1 u / d), with d the retention at 0.
# Its slope is down to 1 where exp(theta_1 u / d) is of order lambda, so s grows like (d / theta_1) ln(lambda).
large, larger = (game.solve(claims, **table_2 | {"intensity": x}) for x in (1e4, 1e5))
added = larger.switch_level - large.switch_level
predicted = large.retention(0) / 0.2 * np.log(10)
assert close(added, predicted, rel=0.01)
print(f"It adds {added:.3f}; the approximation gives {predicted:.3f}.")
