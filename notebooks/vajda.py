# %% [markdown]
# # Pareto-optimal treaties and the Vajda condition
#
# *A replication of Fengzhu Chang and Ying Fang (2023), "Pareto-Optimal Reinsurance Based on TVaR Premium Principle and
# Vajda Condition", Open Journal of Applied Sciences 13, 1649-1680.*
#
# A treaty needs two signatures, and what relieves the insurer burdens the reinsurer. The insurer also has a natural
# demand: the larger the loss, the larger the *share* that the reinsurer should pay. **Which such treaties cannot be
# improved for one party without harming the other?**
#
# The paper's answer is that a few straight lines are enough, and that is right. We show that some optimum is always a
# stop-loss, perhaps capped at a fixed share of the loss. But it is often not the treaty that the paper names.

# %% tags=["hide-input"]
import itertools
import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from scipy import optimize, stats

from reinsure_lib import Sample, as_loss, distortions, treaty, vajda
from reinsure_lib.compendium import figures, inputs, ledger, show
from reinsure_lib.compendium.ledger import close
from reinsure_lib.vajda import crosscheck

paper = ledger.printed("vajda")

# %%
claims = as_loss(stats.expon(scale=1000))
pricing = {"premium_level": 0.9, "loading": 0.2}
first_example = {"insurer_level": 0.99, "reinsurer_level": 0.95, **pricing}
second_example = {"insurer_level": 0.95, "reinsurer_level": 0.99, **pricing}
base = vajda.solve(claims, weight=0.6, **first_example)
base

# %% tags=["hide-input"]
assert paper["base"] == {"mean": round(claims.mean), **pricing}
assert close(
    base.objective, 1000 * (0.4 * math.log(20 / 12) - 0.6 * math.log(100 / 12))
)
capped_base = vajda.solve(claims, weight=0.8, **second_example)
base_printed = vajda.evaluate(
    claims, treaty.layer(paper["table_1"]["deductible"][3]), weight=0.6, **first_example
)
capped_printed = vajda.evaluate(
    claims,
    treaty.layer(paper["table_2"]["deductible"][2]),
    weight=0.8,
    **second_example,
)
sizes = np.linspace(0, 7000, 701)
figure, both = figures.panels(1, 2, sharey=True)
for axes, title, outcomes in [
    (both[0], "Table 1, weight 0.6", (base, base_printed)),
    (both[1], "Table 2, weight 0.8", (capped_base, capped_printed)),
]:
    for name, outcome in zip(["optimal", "printed"], outcomes, strict=True):
        axes.plot(
            sizes,
            outcome.treaty(sizes),
            label=f"{name}: $Q = {outcome.objective:.2f}$",
        )
    axes.set(xlabel="loss $x$", title=title)
    axes.legend(loc="upper left")
both[0].set_ylabel("amount ceded $I(x)$")
figures.show(
    figure,
    "The answer",
    "$Q$ is the change that a treaty makes to the two parties' weighted risk, so lower is better. "
    f"On the left the optimum is a stop-loss at {base.deductible:.2f}. On the right it is a stop-loss at "
    f"{capped_base.deductible:.2f}, capped at {capped_base.share:.1%} of the loss.",
)
show.glue(
    base_printed=f"{base_printed.objective:.2f}",
    base_optimum=f"{base.objective:.2f}",
    base_deductible=f"{base.deductible:.2f}",
)

# %% [markdown]
# **What replicates.** The problem is sound, and so is the idea of comparing any treaty with a piecewise linear one.
# Theorem 3.3 holds, as do three branches of the other theorems.
#
# **What does not.** Theorems 3.1, 3.2 and 3.4 have {glue:text}`false_branches` false branches between them, and
# {glue:text}`wrong_rows` of the 8 rows of Tables 1 and 2 are not optimal. We prove a theorem that replaces all four,
# and give each false branch a counterexample that can be checked by hand.
#
# We worked from a scan of the text, without its figures. A misprint that we report may be the scan's, and our figures
# are recomputed from the captions and the text, not compared with the originals.
#
# ## The model
#
# The insurer faces a loss $X \ge 0$ with a finite mean, and cedes $I(X)$. The treaty is *admissible* if
# $0 \le I(x) \le x$ and
#
# $$
# x - I(x) \quad \text{and} \quad \frac{I(x)}{x} \quad \text{are both increasing.} \tag{2.2}
# $$
#
# The first condition stops the insurer from gaining by a larger loss. The second is the *Vajda condition*. A quota share
# and a stop-loss meet it. A layer with a limit does not, because the reinsurer's share falls once the limit is reached.
#
# The premium is $\pi = (1 + \theta)\, \mathrm{TVaR}_\kappa(I(X))$, with a loading $\theta \ge 0$. The insurer measures
# its risk by TVaR at the level $\alpha$, and the reinsurer at the level $\beta$ (see the [primer](../book/primer.md)).
# For a weight $w$ between 0 and 1, we minimise
#
# $$
# w\, \mathrm{TVaR}_\alpha(X - I(X) + \pi) + (1 - w)\, \mathrm{TVaR}_\beta(I(X) - \pi).
# $$
#
# For $0 < w < 1$ a minimiser is Pareto-optimal: a treaty that helped one party and did not harm the other would lower
# the sum. Conversely, mixtures of admissible treaties are admissible, so the attainable pairs of risks form a convex
# set. Each Pareto-optimal treaty therefore minimises the sum at some weight.
#
# TVaR adds over amounts that rise together, as $I(X)$ and $X - I(X)$ do. So the sum is $w\, \mathrm{TVaR}_\alpha(X)$,
# which no treaty changes, plus
#
# $$
# Q(I) = -w\, \mathrm{TVaR}_\alpha(I(X)) + (1 - w)\, \mathrm{TVaR}_\beta(I(X)) + k\, \mathrm{TVaR}_\kappa(I(X)). \tag{2.6}
# $$
#
# Here $k = (2w - 1)(1 + \theta)$. The premium only moves money from one party to the other, so it counts as a cost if
# $w > 1/2$ and as a gain if $w < 1/2$. Ceding nothing gives $Q = 0$.
#
# The paper leaves out $w = 1/2$, and says that "generally" $\kappa$ is below $\alpha$ and $\beta$. We read that as a
# hypothesis of its theorems. Our own theorem needs neither restriction.
#
# | Paper | This book | Code |
# |:--|:--|:--|
# | $f$; $J$ and $L$ | $I$; $J$ | `treaty` |
# | $\lambda$ | $w$ | `weight` |
# | $\alpha$, $\beta$ | the same | `insurer_level`, `reinsurer_level` |
# | $\gamma$, $\delta$ | $\kappa$, $\theta$ | `premium_level`, `loading` |
# | $d_1$, $\theta_1$ | $d$, $q$ | `deductible`, `share` |
# | $P_{f(X)}$, $Q(f)$ | $\pi$, $Q(I)$ | `premium`, `objective` |
# | $v_p$ | $v_p = \mathrm{VaR}_p(X)$, with $v_0 = 0$ | `as_loss(loss).var(p)` |
#
# ## The results
#
# We first solve the problem, in three steps. Write $Q$ as one integral; bound that integral where its weight changes
# sign once; then cut the whole range into such pieces. With the answer in hand, we go through the paper's four theorems.
#
# ### The objective is one integral
#
# An admissible treaty rises, because its share does, and never faster than the loss. It is therefore continuous, and
# $I(X)$ has the quantiles $I(v_p)$. Each TVaR is a mean of the quantiles above its level, and so
#
# $$
# Q(I) = \int_0^1 W(p)\, I(v_p)\, dp, \tag{3.1}
# $$
#
# $$
# W(p) = \frac{k}{1 - \kappa}\, 1_{p > \kappa} + \frac{1 - w}{1 - \beta}\, 1_{p > \beta} - \frac{w}{1 - \alpha}\, 1_{p > \alpha}.
# $$
#
# Think of $W(p)$ as the net cost of ceding one more unit of the loss $v_p$. It is 0 below the lowest level, and has at
# most three steps above it. When $\kappa$ is lowest, the paper names their heights.
#
# | Order of the levels | First step | Second step | Last step |
# |:--|:--|:--|:--|
# | $\kappa < \beta \le \alpha$ | $m_0 = k/(1 - \kappa)$ | $s = m_0 + (1 - w)/(1 - \beta)$ | $m = s - w/(1 - \alpha)$ |
# | $\kappa < \alpha \le \beta$ | $m_0$ | $n = m_0 - w/(1 - \alpha)$ | $m = n + (1 - w)/(1 - \beta)$ |
#
# We would like to cede everything where $W$ is negative and nothing where it is positive. Condition (2.2) forbids that,
# and two tail integrals measure the compromise:
#
# $$
# G(p) = \int_p^1 W(t)\, dt, \qquad H(p) = \int_p^1 W(t)\, v_t\, dt.
# $$
#
# $G(p)$ is the cost of ceding one more *unit* of every loss above the level $p$. $H(p)$ is the cost of ceding the
# *whole* of each such loss. In particular $G(0) = (2w - 1)\,\theta$, and full cover has $Q = H(0)$.


# %% tags=["hide-input"]
class Law(NamedTuple):
    """A law in closed form, so that no check below relies on the library's integration."""

    quantile: Callable[[Any], Any]
    excess: Callable[[Any], Any]  # E[(X - d)+]
    loss: Any


UNIFORM = Law(
    lambda p: p, lambda d: max(1 - d, 0 * d) ** 2 / 2, as_loss(stats.uniform())
)
EXPONENTIAL = Law(
    lambda p: -1000 * math.log1p(-p), lambda d: 1000 * math.exp(-d / 1000), claims
)
LOMAX = Law(
    lambda p: (1 - p) ** -0.5 - 1, lambda d: 1 / (1 + d), as_loss(stats.lomax(2))
)

# A treaty as a sum of stop-losses, by (amount, deductible). With fractions on UNIFORM, all is exact.
Cover = list[tuple[Any, Any]]


def capped(d: Any, q: Any = 1) -> Cover:
    """min((x - d)+, qx)."""
    return [(1, d)] if q == 1 else [(1, d), (q - 1, d / (1 - q))]


NO_COVER: Cover = []
FULL_COVER = capped(Fraction(0))


@dataclass(frozen=True)
class Case:
    w: Any
    alpha: Any
    beta: Any
    kappa: Any
    theta: Any
    law: Law = UNIFORM

    @property
    def arguments(self) -> dict[str, float]:
        names = [
            "weight",
            "insurer_level",
            "reinsurer_level",
            "premium_level",
            "loading",
        ]
        values = [self.w, self.alpha, self.beta, self.kappa, self.theta]
        return dict(zip(names, map(float, values), strict=True))

    @cached_property
    def terms(self) -> list[tuple[Any, Any]]:
        """The coefficient and level of each TVaR in (2.6)."""
        k = (2 * self.w - 1) * (1 + self.theta)
        return [(-self.w, self.alpha), (1 - self.w, self.beta), (k, self.kappa)]

    @cached_property
    def steps(self) -> tuple[Any, Any, Any, Any]:
        """m0, s, n and m."""
        insurer, reinsurer, m0 = (factor / (1 - p) for factor, p in self.terms)
        return m0, m0 + reinsurer, m0 + insurer, m0 + reinsurer + insurer

    def tvar(self, cover: Cover, p: Any) -> Any:
        v = self.law.quantile(p)
        return sum(
            amount * (max(v - d, 0) + self.law.excess(max(v, d)) / (1 - p))
            for amount, d in cover
        )

    def Q(self, cover: Cover) -> Any:
        return sum(factor * self.tvar(cover, p) for factor, p in self.terms)

    def W(self, p: Any) -> Any:
        return sum(factor / (1 - level) * (p > level) for factor, level in self.terms)

    def G(self, p: Any) -> Any:
        return sum(
            factor * min(1, (1 - p) / (1 - level)) for factor, level in self.terms
        )

    def H(self, p: Any) -> Any:
        return sum(
            factor
            * min(1, (1 - p) / (1 - level))
            * self.tvar(FULL_COVER, max(p, level))
            for factor, level in self.terms
        )

    def program(self, **options: bool) -> float:
        """The least Q by the linear program, on thin slices of the law."""
        levels = [float(p) for _, p in self.terms]
        slices = crosscheck.discretise(self.law.loss, levels)
        return crosscheck.linear_program(slices, **self.arguments, **options)[0]


def exact(text: str) -> Case:
    """A case on the uniform law, from "w alpha beta kappa theta" in fractions."""
    return Case(*map(Fraction, text.split()))


def example_case(terms: dict[str, float], w: float) -> Case:
    levels = [terms[f"{name}_level"] for name in ("insurer", "reinsurer", "premium")]
    return Case(w, *levels, terms["loading"], EXPONENTIAL)


rng = np.random.default_rng(26)
from_definition, from_integral = [], []
midpoints = (np.arange(100) + 0.5) / 100
for _ in range(20):
    case = Case(rng.random(), *rng.integers(1, 100, 3) / 100, rng.random())
    losses = np.sort(rng.exponential(size=100))
    ceded = losses**2 / (losses + rng.random())
    premium = (1 + case.theta) * Sample(ceded).tvar(case.kappa)
    from_definition.append(
        case.w
        * (
            Sample(losses - ceded + premium).tvar(case.alpha)
            - Sample(losses).tvar(case.alpha)
        )
        + (1 - case.w) * (Sample(ceded).tvar(case.beta) - premium)
    )
    from_integral.append(np.mean(case.W(midpoints) * ceded))
ledger.record(
    "Equations (2.6) and (3.1)",
    "confirmed",
    f"On {len(from_integral)} random samples with curved treaties, the integral equals the change in the weighted risk, computed from its definition.",
    as_printed=close(from_integral, from_definition, abs=1e-12),
)

# %% [markdown]
# ### Two inequalities
#
# Each half of (2.2) gives one inequality.
#
# :::{admonition} Lemma (ours)
# :class: statement
# Let $I$ be admissible, and let all integrals run over one interval of levels.
#
# 1. If $W$ is first $\le 0$ and then $\ge 0$, then $\int W(p)\, I(v_p)\, dp \ge \min\big(0, \int W(p)\, v_p\, dp\big)$.
# 2. If $W$ is first $\ge 0$ and then $\le 0$, and $\int W(p)\, dp \le 0$, then $\int W(p)\, I(v_p)\, dp \ge \int W(p)\, v_p\, dp$.
# :::
#
# *Part 1.* Let $W$ turn at the level $t$, and let $r = I(v_t)/v_t$ be the share ceded there. (Take $r = 0$ if $v_t = 0$,
# and $r = 1$ if $W$ is never positive.) By the Vajda condition, $I(v_p) - r v_p$ is $\le 0$ before $t$ and $\ge 0$ after
# it, just as $W$ is.
#
# Their product is never negative, so $\int W I \ge r \int W v$. Since $0 \le r \le 1$, part 1 follows.
#
# *Part 2.* If $W$ is never negative it vanishes, and there is nothing to prove. Otherwise let it turn at $t$, and let
# $y = v_t - I(v_t) \ge 0$ be the amount kept there. The amount kept rises, so $v_p - I(v_p) - y$ is $\le 0$ before $t$
# and $\ge 0$ after it, opposite in sign to $W$.
#
# Their product is never positive, so $\int W\, (v - I) \le y \int W \le 0$. That is part 2.
#
# ### The corrected theorem
#
# :::{admonition} Theorem (ours, in place of Theorems 3.1 to 3.4)
# :class: statement
# For any loss with a finite mean, any $w$ in $[0, 1]$ and any three levels in $(0, 1)$, some optimal treaty has the form
#
# $$
# I^*(x) = \min\big((x - d)_+,\; q x\big), \qquad d \ge 0, \quad 0 \le q \le 1.
# $$
#
# **A. $W$ is never negative.** Ceding nothing is optimal.
#
# **B. $W \le 0$ on an interval $(a, b)$, and $W \ge 0$ elsewhere.** If $H(a) \ge 0$, ceding nothing is optimal. Otherwise take
# $p_2$ in $(a, b]$ with $H(p_2) = 0$.
#
# - If $G(0) < G(p_2)$, full cover is optimal, and $Q^* = H(0)$.
# - If not, take $p_1$ in $[0, a]$ with $G(p_1) = G(p_2)$. Then $d = v_{p_1}$ and $q = 1 - d/v_{p_2}$ are optimal, and
#   $Q^* = H(p_1)$. When $p_2 = 1$, read $q = 1$: a plain stop-loss.
#
# **C. $W > 0$ on an interval $(a, b)$, and $W \le 0$ elsewhere, with negative values on both sides.** If $G(a) \le 0$, full
# cover is optimal. Otherwise take $p_1$ in $(a, b)$ with $G(p_1) = 0$. The better of full cover and the stop-loss at
# $v_{p_1}$ is optimal, and $Q^* = \min(H(0), H(p_1))$.
# :::
#
# The cases cover everything. $W$ has at most three steps, so a positive step can separate two negative ones only in the
# pattern of case C.
#
# The treaty $I^*$ is admissible. It keeps $\max(\min(x, d), (1 - q)x)$ and cedes the share $\min((1 - d/x)_+, q)$, and
# both rise. It remains to bound $Q(I)$ from below for every admissible $I$, and to see that $I^*$ meets the bound.
#
# **Case A.** The integrand of (3.1) is never negative, so $Q(I) \ge 0$.
#
# **Case B, with $H(a) \ge 0$.** The levels below $a$ contribute at least 0. By part 1 of the lemma, those above $a$
# contribute at least $\min(0, H(a)) = 0$.
#
# **Case B, with $H(a) < 0$.** $H$ is continuous and $H(b) \ge 0$, so $p_2$ exists, and $v_{p_2} > 0$ because $H$ has
# risen on the way. Also $G(a) \le G(p_2)$, so $p_1$ exists unless $G(0) < G(p_2)$. In that event put $p_1 = 0$.
# Now cut the levels into three blocks.
#
# | Block | Sign of $W$ | What we know | Any $I$ contributes | $I^*$ cedes |
# |:--|:--|:--|:--|:--|
# | below $p_1$ | $+$ | | at least 0 | nothing |
# | $p_1$ to $p_2$ | $+$, then $-$ | $\int W = G(p_1) - G(p_2) \le 0$ | at least $H(p_1)$, by part 2 | $x - d$ |
# | above $p_2$ | $-$, then $+$ | $\int W v = H(p_2) = 0$ | at least 0, by part 1 | $qx$ |
#
# So $Q(I) \ge H(p_1)$. The last column holds because $x - d$ and $qx$ cross at $v_{p_2}$, and it gives
#
# $$
# Q(I^*) = H(p_1) - d\, \big(G(p_1) - G(p_2)\big) + q\, H(p_2) = H(p_1),
# $$
#
# since either $G(p_1) = G(p_2)$ or $d = 0$.
#
# **Case C, with $G(a) \le 0$.** Below $a$ we have $W I \ge W v$, because $W \le 0$. Above $a$, part 2 applies. So
# $Q(I) \ge H(0)$, which full cover attains.
#
# **Case C, with $G(a) > 0$.** $G(b) < 0$, so $p_1$ exists. By part 2 the levels above $p_1$ contribute at least $H(p_1)$,
# and by part 1 those below it at least $\min(0, H(0) - H(p_1))$. The sum is $\min(H(0), H(p_1))$.
#
# Full cover attains the first of these. The stop-loss at $v_{p_1}$ has $Q = H(p_1) - v_{p_1} G(p_1)$, which is the second. $\square$
#
# Nothing here needs a density, so the theorem holds for a sample of claims too. The optimum need not be unique, so we
# always compare values of $Q$, never shapes.

# %% tags=["hide-input"]
case = example_case(second_example, 0.8)
kinks = capped_base.treaty.kinks[1:]
p1, p2 = 1 - claims.sf(kinks)
assert close(case.G(p1), case.G(p2)) and abs(case.H(p2)) < 1e-8
assert close(case.H(p1), capped_base.objective)
levels = np.linspace(0.88, 0.99999, 1200)
figure, row = figures.panels(1, 3)
for axes, name, function in zip(row, "WHG", [case.W, case.H, case.G], strict=True):
    axes.plot(levels, [function(p) for p in levels])
    axes.axhline(0, color="black", linestyle="-", linewidth=0.6)
    axes.set(xlabel="level $p$", title=f"${name}(p)$", xticks=[0.9, 0.95, 0.99])
row[0].set_ylabel("cost of ceding")
row[1].plot(p2, 0, "o", color=figures.RED)
row[2].plot([p1, p2], [case.G(p1), case.G(p2)], "o--", color=figures.RED)
for axes, name, point, shift in [
    (row[1], "$p_2$", (p2, 0), (-14, 7)),
    (row[2], "$p_1$", (p1, case.G(p1)), (-17, -8)),
    (row[2], "$p_2$", (p2, case.G(p2)), (5, -10)),
]:
    axes.annotate(name, point, xytext=shift, textcoords="offset points")
figures.show(
    figure,
    "Reading off the optimum",
    f"Case B, for Table 2 at weight 0.8. $W$ is negative from 0.95 to 0.99, and $H$ crosses zero there at $p_2 = {p2:.4f}$. "
    f"$G$ has the same height at $p_1 = {p1:.4f}$. The treaty's kinks are the losses at these two levels, {kinks[0]:.2f} and {kinks[1]:.2f}.",
)

# %% [markdown]
# The solver follows the proof, and reports its distance from the lower bound as `gap`. For an independent check we hand
# the problem to cvxpy as a linear program. It has one variable for each claim and the constraints (2.2), and assumes no shape.

# %%
rng = np.random.default_rng(33)
errors, shapes_found = [], set()
for alpha, beta, kappa in itertools.permutations([0.2, 0.6, 0.85]):
    for w in np.linspace(0, 1, 21):
        sample = Sample(rng.lognormal(size=30).round(1))
        problem = {
            "weight": w,
            "insurer_level": alpha,
            "reinsurer_level": beta,
            "premium_level": kappa,
            "loading": rng.uniform(0, 0.5),
        }
        solved = vajda.solve(sample, **problem)
        least, _ = crosscheck.linear_program(sample, **problem)
        errors.append(abs(solved.objective - least) / sample.upper)
        shapes_found.add(solved.shape)

# %% tags=["hide-input"]
assert len(shapes_found) == 4
show.markdown(
    f"On {len(errors)} samples with ties, and the levels in all six orders, the two values of $Q$ differ by "
    f"an amount {show.below(max(errors), 1e-9)} of the largest claim. All four shapes occur: {', '.join(sorted(shapes_found))}."
)

# %% [markdown]
# ### The answer in the paper's terms
#
# :::{admonition} Corollary (ours)
# :class: statement
# Let $\kappa$ be below $\alpha$ and $\beta$. Put $\Delta = 1 - w/s$, as the paper does, and
# $\hat p = 1 - (1 - \kappa)/(1 + \theta)$.
#
# | Weight | Condition | An optimum |
# |:--|:--|:--|
# | $w \le 1/2$ | $m > 0$ | full cover if $H(0) < 0$, and otherwise none |
# | $w \le 1/2$ | $m \le 0$ | a stop-loss at $v_\Delta$ if $\beta < \alpha$, $s(1 - \beta) > w$ and $H(\Delta) < H(0)$; otherwise full cover |
# | $w > 1/2$ | $m < 0$ | a stop-loss at $v_{\hat p}$ if $\hat p \le \beta$, and otherwise at $v_\Delta$ |
# | $w > 1/2$ | $m \ge 0$, and $\beta \le \alpha$ or $H(\alpha) \ge 0$ | no cover |
# | $w > 1/2$ | $m \ge 0$, $\alpha < \beta$ and $H(\alpha) < 0$ | capped: $H(p_2) = 0$ in $(\alpha, \beta]$, and $m_0 (1 - p_1) = 2w - 1 + G(p_2)$ |
# :::
#
# :::{dropdown} Proof
# On the first step $G(p) = m_0 (1 - p) + 1 - 2w$, which vanishes at $\hat p$. If $\beta < \alpha$, then on the second step
# $G(p) = s(1 - p) - w$, which vanishes at $\Delta$. Always $n \le m_0 \le s$ and $n \le m \le s$.
#
# *Row 1.* Here $m_0 \le 0$, so $W$ is first $\le 0$ and then $\ge 0$. Part 1 of the lemma gives $Q \ge \min(0, H(0))$.
#
# *Row 2.* If $\alpha \le \beta$ or $s \le 0$, then $W$ is never positive, and full cover is best. Otherwise the argument
# of case C applies with $(a, b) = (\beta, \alpha)$; it does not need the outer steps to be strictly negative. There
# $G(a) = s(1 - \beta) - w$ and $p_1 = \Delta$.
#
# *Row 3.* Now $m_0 > 0$, so $W$ is positive up to $\alpha$ and negative above it. This is case B with $p_2 = 1$, so $p_1$ is a
# root of $G$. It is $\hat p$ if that lies on the first step, and $\Delta$ otherwise. When $\alpha \le \beta$ it is always
# $\hat p$, because $G(\alpha) < 0$.
#
# *Rows 4 and 5.* $W$ can be negative only between $\alpha$ and $\beta$, so this is case A or B. In the last row
# $W(p)(v_p - v_\beta) \ge 0$ above $p_2$, so $v_\beta\, G(p_2) \le H(p_2) = 0$. Hence $G(p_2) \le 0 \le G(0)$, and $p_1$ lies on the first step.
# :::
#
# Row 3 has a plain meaning. A unit of cover at the level $p$ costs the insurer $(1 + \theta)(1 - p)/(1 - \kappa)$, and
# below both parties' levels it moves one unit of risk from one to the other. The stop-loss starts where that price falls to 1.
#
# So in Table 1 at $w = 0.6$ we get $1 - \hat p = 0.1/1.2$, and the deductible is $1000 \ln 12$, or {glue:text}`base_deductible`.


# %% tags=["hide-input"]
def corollary(case: Case) -> Cover:
    w, alpha, beta, v = case.w, case.alpha, case.beta, case.law.quantile
    m0, s, _, m = case.steps
    if 2 * w <= 1:
        if m > 0:
            return FULL_COVER if case.H(0) < 0 else NO_COVER
        if beta < alpha and s * (1 - beta) > w and case.H(1 - w / s) < case.H(0):
            return capped(v(1 - w / s))
        return FULL_COVER
    if m < 0:
        p_hat = 1 - (1 - case.kappa) / (1 + case.theta)
        return capped(v(p_hat if p_hat <= beta else 1 - w / s))
    if beta <= alpha or case.H(alpha) >= 0:
        return NO_COVER
    p2 = optimize.brentq(case.H, float(alpha), float(beta))
    d = v(1 - (2 * w - 1 + case.G(p2)) / m0)
    return capped(d, 1 - d / v(p2))


def random_case(rng: np.random.Generator) -> Case:
    kappa, *others = np.sort(rng.uniform(0.02, 0.98, 3)).tolist()
    alpha, beta = rng.permutation(others).tolist()
    law = [UNIFORM, EXPONENTIAL, LOMAX][rng.integers(3)]
    return Case(rng.random(), alpha, beta, kappa, 4 * rng.random() ** 2, law)


rng = np.random.default_rng(34)
draws = [random_case(rng) for _ in range(4000)]
assert close(
    [case.Q(corollary(case)) for case in draws[:150]],
    [vajda.solve(case.law.loss, **case.arguments).objective for case in draws[:150]],
    abs=1e-9,
)

# %% [markdown]
# ### How we read the printed theorems
#
# The paper's theorems choose a treaty by the signs of some constants. Write $E_p = E[(X - v_p)_+]$. Then
#
# $$
# \begin{aligned}
# t_1 &= w - k, \qquad t_3 = k v_\kappa + (1 - w) v_\beta - w v_\alpha, \\
# c_1 &= m E_\alpha - w v_\alpha, \\
# c_2 &= m E_\beta - m_0 (E_\kappa - E_\alpha) + t_3, \\
# c_3 &= m_0 E_\kappa + \tfrac{1 - w}{1 - \beta} E_\beta - \tfrac{w}{1 - \alpha} E_\alpha + t_3, \\
# c_4 &= m_0 (E_\kappa - E_\beta) + (1 - 2w) v_\beta + k v_\kappa, \\
# c_5 &= m_0 (E_\kappa - E_\Delta) + \tfrac{1 - w}{1 - \beta} (E_\beta - E_\Delta) + k v_\kappa + (1 - w) v_\beta - w v_\Delta, \\
# c_6 &= m_0 (E_\kappa - E_\alpha) + m E_\beta + t_3, \\
# c_7 &= m_0 (E_\kappa - E_\beta) - \tfrac{w}{1 - \alpha} (E_\alpha - E_\beta) + t_3.
# \end{aligned}
# $$
#
# We code these rules as printed, and read them as kindly as we can. "The optimum" need only be *an* optimum. Every
# counterexample has a continuous loss, $0 < w < 1$, a positive loading, and three different levels with $\kappa$ lowest.
#
# The counterexamples all take $X$ uniform on $(0, 1)$. Then $v_p = p$ and $E_p = (1 - p)^2/2$, and one formula is enough to
# check them:
#
# $$
# \mathrm{TVaR}_p\big((X - d)_+\big) = \begin{cases} (1 + p)/2 - d, & d \le p, \\ (1 - d)^2 / \big(2 (1 - p)\big), & d \ge p. \end{cases}
# $$
#
# Full cover is $d = 0$. A capped stop-loss is $(x - d)_+ - (1 - q)(x - z)_+$ with $z = d/(1 - q)$, and its TVaR is the same
# combination. The code does this arithmetic in fractions, with no rounding.
#
# A branch that holds gets a proof, and two checks. We set it against the linear program on an example, and against the
# corollary on {glue:text}`draw_count` random cases with uniform, exponential and Lomax losses.


# %% tags=["hide-input"]
def constants(case: Case) -> SimpleNamespace:
    """The paper's constants, by its own formulas."""
    w, (m0, s, n, m), k = case.w, case.steps, case.terms[2][0]
    insurer, reinsurer = w / (1 - case.alpha), (1 - w) / (1 - case.beta)
    va, vb, vk = (case.law.quantile(p) for _, p in case.terms)
    ea, eb, ek = map(case.law.excess, (va, vb, vk))
    t3 = k * vk + (1 - w) * vb - w * va
    c = SimpleNamespace(m0=m0, s=s, n=n, m=m, t1=w - k, t3=t3)
    c.v_alpha, c.v_beta, c.v_kappa = va, vb, vk
    c.c1 = m * ea - w * va
    c.c2 = m * eb - m0 * (ek - ea) + t3
    c.c3 = m0 * ek + reinsurer * eb - insurer * ea + t3
    c.c4 = m0 * (ek - eb) + (1 - 2 * w) * vb + k * vk
    c.c6 = m0 * (ek - ea) + m * eb + t3
    c.c7 = m0 * (ek - eb) - insurer * (ea - eb) + t3
    if not isinstance(w, sp.Symbol) and s > w > 0:
        c.v_delta = case.law.quantile(1 - w / s)
        ed = case.law.excess(c.v_delta)
        t4 = k * vk + (1 - w) * vb - w * c.v_delta
        c.c5 = m0 * (ek - ed) + reinsurer * (eb - ed) + t4
    return c


def printed_rule(case: Case, q: Any = Fraction(1, 2)) -> tuple[str, Cover]:
    """The branch of Theorems 3.1 to 3.4 that applies, and its treaty. `q` serves where any share is allowed."""
    c, quota_share = constants(case), [(q, Fraction(0))]

    def by_sign(value: Any, *branches: tuple[str, Cover]) -> tuple[str, Cover]:
        """The first branch if the value is positive, the second if negative, the third if zero."""
        return branches[0 if value > 0 else 1 if value < 0 else 2]

    def bent(v: Any) -> Cover:
        return [*quota_share, (1 - q, v)]

    if 2 * case.w > 1 and case.beta <= case.alpha:
        if c.m >= 0:
            return by_sign(
                c.c1,
                ("3.1(a)", NO_COVER),
                ("3.1(b)", FULL_COVER),
                ("3.1(c)", quota_share),
            )
        if c.s >= 0:
            return "3.1(d), s ≥ 0", capped(c.v_alpha)
        return "3.1(d), s < 0", capped(c.v_beta)
    if 2 * case.w > 1:
        if c.m <= 0:
            return "3.2(a)", capped(c.v_alpha)
        if c.n >= 0:
            return "3.2(b), n ≥ 0", NO_COVER
        if c.t1 > 0:
            two_layers = capped((1 - q) * c.v_beta, q)
            return by_sign(
                c.c2,
                ("3.2(b), n < 0", NO_COVER),
                ("3.2(c)", FULL_COVER),
                ("3.2(d)", two_layers),
            )
        best = optimize.minimize_scalar(
            lambda q: case.Q(capped(c.v_alpha, q)), bounds=(0, 1)
        )
        return "3.2(e)", capped(c.v_alpha, best.x)
    if case.beta <= case.alpha:
        full = ("3.3(b)", FULL_COVER)
        if c.m > 0:
            return by_sign(c.c3, ("3.3(a)", NO_COVER), full, ("3.3(c)", quota_share))
        if c.s < 0:
            return full
        if c.s <= case.w:
            return by_sign(
                c.c4, ("3.3(d)", capped(c.v_beta)), full, ("3.3(f)", bent(c.v_beta))
            )
        return by_sign(
            c.c5, ("3.3(e)", capped(c.v_delta)), full, ("3.3(g)", bent(c.v_delta))
        )
    full = ("3.4(b)", FULL_COVER)
    if c.m > 0:
        return by_sign(c.c6, ("3.4(a)", NO_COVER), full, ("3.4(c)", quota_share))
    return by_sign(c.c7, ("3.4(d)", capped(c.v_beta)), full, ("3.4(e)", bent(c.v_beta)))


draws_in = defaultdict(list)
for case in draws:
    draws_in[printed_rule(case)[0]].append(case)
refuted_branches = []
show.glue(draw_count=f"{len(draws):,}")


def tex(value: Any) -> str:
    """A fraction as it would be written by hand."""
    assert isinstance(value, Fraction | int), "Rounding has entered an exact example."
    return str(value)


def symbol(name: str) -> str:
    if name.startswith("v_"):
        return "v_\\" + name[2:].replace("delta", "Delta")
    return "_".join(name)


def setting(case: Case) -> str:
    values = ", ".join(
        map(tex, [case.w, case.alpha, case.beta, case.kappa, case.theta])
    )
    return rf"$(w, \alpha, \beta, \kappa, \theta) = ({values})$"


def confirm(branch: str, *examples: str) -> None:
    """Test a branch against the linear program on exact examples, and against the corollary on the draws."""
    cases, drawn = list(map(exact, examples)), draws_in[branch]
    checks = [
        [label == branch, close(case.Q(cover), case.program(), abs=1e-5)]
        for case, q in itertools.product(
            cases, [Fraction(0), Fraction(1, 3), Fraction(1)]
        )
        for label, cover in [printed_rule(case, q)]
    ]
    checks += [
        close(case.Q(printed_rule(case)[1]), case.Q(corollary(case)), abs=1e-9)
        for case in drawn
    ]
    where = (
        f"at {setting(cases[0])}"
        if len(cases) == 1
        else f"under each of its {len(cases)} conditions"
    )
    ledger.record(
        f"Theorem {branch}",
        "confirmed",
        f"On a uniform loss, its treaty matches the linear program {where}"
        + (
            f". It is optimal in all {len(drawn)} random cases that fall in this branch."
            if drawn
            else ", for shares of 0, 1/3 and 1."
        ),
        as_printed=checks,
    )


def show_working(
    case: Case, treaties: dict[str, Cover], write: Callable[[Any], str] = tex
) -> None:
    columns = [rf"$\mathrm{{TVaR}}_\{name}$" for name in ("alpha", "beta", "kappa")]
    headings = [
        f"{column}, times ${write(factor)}$"
        for column, (factor, _) in zip(columns, case.terms, strict=True)
    ]
    show.table(
        {
            "Treaty": name,
            **{
                heading: f"${write(case.tvar(cover, p))}$"
                for heading, (_, p) in zip(headings, case.terms, strict=True)
            },
            "$Q$": f"${write(case.Q(cover))}$",
        }
        for name, cover in treaties.items()
    )


def refute(
    branch: str,
    example: str,
    deciding: str,
    printed: str,
    better: tuple[str, Cover],
    correction: tuple[str, str, str],
    q: Fraction = Fraction(1),
    remark: str = "",
    also: Any = (),
) -> None:
    """Show the working of an exact counterexample, and record it. `deciding` names the branch's constants."""
    case, (name, rival) = exact(example), better
    label, cover = printed_rule(case, q)
    values = ", ".join(
        f"${symbol(one)} = {tex(getattr(constants(case), one))}$"
        for one in deciding.split()
    )
    show.markdown(
        f"**Counterexample to {branch}.** Take {setting(case)}. Then {values}."
    )
    show_working(case, {f"printed: ${printed}$": cover, f"better: ${name}$": rival})
    refuted_branches.append(branch)
    ledger.record(
        f"Theorem {branch}",
        "refuted",
        f"On a uniform loss with {setting(case)}, its treaty $I = {printed}$ has $Q = {tex(case.Q(cover))}$, "
        f"and $I = {name}$ has $Q = {tex(case.Q(rival))}$. {remark}".strip(),
        as_printed=case.Q(cover) <= case.Q(rival),
        ours=[label == branch, case.program() < case.Q(rival) + 1e-5, *also],
        correction=correction,
    )


def never_applies(branch: str, evidence: str, checks: Any) -> None:
    ledger.record(
        f"Theorem {branch}",
        "confirmed",
        evidence,
        as_printed=[not draws_in[branch], checks],
    )


# %% [markdown]
# ### The insurer counts more, and is the more cautious
#
# :::{admonition} Theorem 3.1, as printed
# :class: statement
# Let $w > 1/2$ and $\beta \le \alpha$.
#
# | Branch | Condition | Treaty |
# |:--|:--|:--|
# | (a) | $m \ge 0$, $c_1 > 0$ | no cover |
# | (b) | $m \ge 0$, $c_1 < 0$ | full cover |
# | (c) | $m \ge 0$, $c_1 = 0$ | any quota share |
# | (d) | $m < 0$ | a stop-loss at $v_\alpha$ if $s \ge 0$, and at $v_\beta$ if $s < 0$ |
# :::
#
# Here $m_0$ and $s$ are positive. So if $m \ge 0$, then $W$ is never negative and ceding nothing is optimal, whatever $c_1$ is.
# That proves (a), and contradicts (b) and (c). Of all the quota shares in (c), only the share 0 survives.
#
# *The step that fails (slip A).* The proof rightly reduces $I$ to a capped stop-loss with its second kink at $v_\alpha$.
# Its two parameters are then tied by $d = (1 - q)\, v_\alpha$. But after (3.5) the proof raises $d$ to $v_\alpha$ and leaves $q$
# free, when $d = v_\alpha$ forces $q = 0$.

# %% tags=["hide-input"]
SLIP_A = r"The proof varies the deductible $d$ and the share $q$ separately after (3.5), although $d = (1 - q) v_\alpha$."
confirm("3.1(a)", "7/10 3/10 1/4 1/5 2")
refute(
    "3.1(b)",
    "3/4 4/5 3/4 1/2 2",
    "m c1",
    "x",
    ("0", NO_COVER),
    (
        r"If $m \ge 0$ and $c_1 < 0$, full cover is optimal.",
        r"If $m \ge 0$, ceding nothing is optimal, whatever $c_1$ is.",
        SLIP_A,
    ),
)
refute(
    "3.1(c)",
    "3/4 1/2 1/4 1/5 17/3",
    "m c1",
    "x",
    ("0", NO_COVER),
    (
        r"If $m \ge 0$ and $c_1 = 0$, every quota share is optimal.",
        "Ceding nothing is optimal, and a positive share need not be.",
        SLIP_A,
    ),
    remark="$Q$ is proportional to the share, so every positive share fails.",
)

# %% [markdown]
# In (d) the shape is right and the deductible is too high. The case $s < 0$ can never apply.
#
# *The step that fails (slip B).* Equation (3.11) writes the amount ceded of the loss $v_\kappa$ as $v_\kappa - d$, without the
# positive part. The slope that it finds for $Q$ in $d$, namely $-(2w - 1)\,\theta$, is therefore right only for
# $d \le v_\kappa$. The proof uses it all the way up to $v_\alpha$.
#
# The true slope at $d = v_p$ is $-G(p)$, and this is positive at $p = \alpha$. So for a loss with a positive density, the
# printed deductible is *never* optimal.

# %% tags=["hide-input"]
SLIP_B = r"The proof drops the positive part of $(v_\kappa - d)_+$, so its derivative in the deductible $d$ holds only below $v_\kappa$, the quantile at the premium's level."
P_HAT = r"$\hat p = 1 - (1 - \kappa)/(1 + \theta)$, for the premium's level $\kappa$ and loading $\theta$"


def never_optimal(branch: str) -> list[bool]:
    return [
        case.Q(printed_rule(case)[1]) > case.Q(corollary(case))
        for case in draws_in[branch]
    ]


refute(
    "3.1(d), s ≥ 0",
    "3/4 3/4 1/2 1/4 1/2",
    "m s",
    "(x - 3/4)_+",
    ("(x - 1/2)_+", capped(Fraction(1, 2))),
    (
        r"If $m < 0$, the stop-loss at $v_\alpha$ is optimal.",
        rf"The deductible is $v_{{\hat p}}$, where {P_HAT}. If $\hat p > \beta$, it is $v_\Delta$.",
        SLIP_B,
    ),
    remark=f"The printed treaty is optimal in none of the {len(draws_in['3.1(d), s ≥ 0'])} random cases in this branch.",
    also=[never_optimal("3.1(d), s ≥ 0")],
)
never_applies(
    "3.1(d), s < 0",
    "True only because it can never apply: for a weight above 1/2, $s$ is a positive term plus a non-negative one.",
    [constants(case).s >= constants(case).m0 > 0 for case in draws if case.w > 0.5],
)

# %% [markdown]
# ### The insurer counts more, and the reinsurer is the more cautious
#
# :::{admonition} Theorem 3.2, as printed
# :class: statement
# Let $w > 1/2$ and $\alpha \le \beta$.
#
# | Branch | Condition | Treaty |
# |:--|:--|:--|
# | (a) | $m \le 0$ | a stop-loss at $v_\alpha$ |
# | (b) | $m > 0$, $n \ge 0$; or $m > 0$, $n < 0$, $t_1 > 0$, $c_2 > 0$ | no cover |
# | (c) | $m > 0$, $n < 0$, $t_1 > 0$, $c_2 < 0$ | full cover |
# | (d) | $m > 0$, $n < 0$, $t_1 > 0$, $c_2 = 0$ | $\min((x - (1 - q) v_\beta)_+,\, qx)$, for any $q$ |
# | (e) | $m > 0$, $n < 0$, $t_1 \le 0$ | $\min((x - v_\alpha)_+,\, qx)$, for the best $q$ |
# :::
#
# The first half of (b) holds, because $W$ is then never negative. Branch (a) repeats slip B, in equation (11) of the appendix.

# %% tags=["hide-input"]
confirm("3.2(b), n ≥ 0", "3/4 1/2 3/4 1/4 2")
refute(
    "3.2(a)",
    "3/4 3/4 4/5 1/4 1/2",
    "m",
    "(x - 3/4)_+",
    ("(x - 1/2)_+", capped(Fraction(1, 2))),
    (
        r"If $m \le 0$, the stop-loss at $v_\alpha$ is optimal.",
        rf"The deductible is $v_{{\hat p}}$, where {P_HAT}.",
        SLIP_B,
    ),
    remark=f"The printed treaty is optimal in none of the {len(draws_in['3.2(a)'])} random cases in this branch.",
    also=[never_optimal("3.2(a)")],
)

# %% [markdown]
# In the other branches $W$ is positive, negative, then positive. The paper finds the right family, the capped stop-losses,
# but not the right member.
#
# *The step that fails (slip C).* After its equation (5), the appendix finds the slope $n\, S(d/(1 - q)) + t_1$ for $Q$ in $d$.
# It then takes the slope to be positive whenever $t_1 > 0$, although $n$ is negative. The slope also inherits slip B.
#
# Could $c_2$ be a misprint? It is not the derivative of the expression displayed before it. That derivative is
# $m E_\beta + (2w - 1)\,\theta\, v_\beta$, and its last term is a constant $t_2$ that the paper defines and never uses.
#
# That reading is always positive, so it would leave (c) and (d) empty. But it would not save (b), and nor would reading
# $c_2$ as the $Q$ of full cover. In our counterexample to (b), all three are positive.

# %% tags=["hide-input"]
SLIP_C = r"The proof reads the sign of the slope $nS + t_1$ from $t_1$ alone, although $n < 0$. That slope also lacks a positive part."
CAPPED_RULE = (
    r"For $m > 0 > n$ the optimum is no cover or a capped stop-loss $\min((x - d)_+, qx)$. "
    "Neither $t_1$ nor $c_2$ decides which; the chapter's corollary does, and gives $d$ and $q$."
)
case = exact("3/5 9/10 19/20 3/5 1")
other_readings = [
    constants(case).m * UNIFORM.excess(case.beta)
    + (2 * case.w - 1) * case.theta * case.beta,
    case.Q(FULL_COVER),
]


def displayed_cost(case: Case, q: Fraction) -> Fraction:
    """The appendix's expression just before c2, on the uniform law."""
    (insurer, alpha), (reinsurer, beta), (k, kappa) = case.terms
    ea, eb, ek = map(UNIFORM.excess, (alpha, beta, kappa))
    d = (1 - q) * beta
    return (
        insurer * ((ea - eb + q * eb) / (1 - alpha) + alpha - d)
        + reinsurer * q * (eb / (1 - beta) + beta)
        + k * ((ek - eb + q * eb) / (1 - kappa) + kappa - d)
    )


slope = displayed_cost(case, Fraction(1)) - displayed_cost(case, Fraction(0))
assert slope == other_readings[0] != constants(case).c2
refute(
    "3.2(b), n < 0",
    "3/5 9/10 19/20 3/5 1",
    "m n t1 c2",
    "0",
    (r"\min((x - 4/5)_+, x/9)", capped(Fraction(4, 5), Fraction(1, 9))),
    (
        "If $m > 0 > n$, $t_1 > 0$ and $c_2 > 0$, ceding nothing is optimal.",
        CAPPED_RULE,
        SLIP_C,
    ),
    also=[min(other_readings) > 0],
)
refute(
    "3.2(c)",
    "3/5 3/5 4/5 1/5 1",
    "m n t1 c2",
    "x",
    ("0", NO_COVER),
    (
        "If $m > 0 > n$, $t_1 > 0$ and $c_2 < 0$, full cover is optimal.",
        CAPPED_RULE,
        SLIP_C,
    ),
    remark=f"Full cover is optimal in none of the {len(draws_in['3.2(c)'])} random cases in this branch.",
    also=[never_optimal("3.2(c)")],
)

# %% [markdown]
# Branch (d) says that every $q$ is optimal. Its family includes both no cover and full cover, so it fails as soon as
# those two differ in $Q$. A kinder reading asks only that *some* $q$ be optimal, so we take the best one.
#
# Along the family, $Q$ is a quadratic in the deductible $d = (1 - q)\, v_\beta$ between one level and the next. In the
# counterexample below, none of the three pieces goes below zero, so the best member is $q = 0$.

# %% tags=["hide-input"]
case, deductible = exact("7/10 4/5 19/20 3/5 1/2"), sp.Symbol("d")
pieces = []
for low, high in itertools.pairwise([Fraction(0), case.kappa, case.alpha, case.beta]):
    points = [
        (d, case.Q(printed_rule(case, 1 - d / case.beta)[1]))
        for d in (low + (high - low) * i / 3 for i in range(4))
    ]
    piece = sp.interpolate(
        [tuple(map(sp.Rational, point)) for point in points], deductible
    )
    assert sp.degree(piece, deductible) <= 2
    pieces.append(
        (low, high, piece, sp.minimum(piece, deductible, sp.Interval(low, high)))
    )
show.table(
    {
        "Deductible $d$": f"${low}$ to ${high}$",
        "$Q$ of the printed treaty": f"${sp.latex(piece)}$",
        "Least value": f"${least}$",
    }
    for low, high, piece, least in pieces
)
refute(
    "3.2(d)",
    "7/10 4/5 19/20 3/5 1/2",
    "m n t1 c2",
    "0",
    (r"\min((x - 3/4)_+, x/10)", capped(Fraction(3, 4), Fraction(1, 10))),
    (
        r"If $m > 0 > n$, $t_1 > 0$ and $c_2 = 0$, every capped stop-loss with its second kink at $v_\beta$ is optimal.",
        CAPPED_RULE,
        SLIP_C,
    ),
    q=Fraction(0),
    remark=f"The first is the best member of the printed family; full cover, its other end, has $Q = {tex(case.Q(FULL_COVER))}$.",
    also=[min(least for *_, least in pieces) == 0],
)

# %% [markdown]
# Branch (e) puts the deductible at $v_\alpha$, by slip B again. To be fair to it, we refute every $q$ at once.
#
# Its treaties cede nothing below $\alpha$ and at most $x - \alpha$ above it, and $W$ is negative only up to $\beta$. So on
# the uniform law each of them has $Q \ge n\, (\beta - \alpha)^2 / 2$.

# %% tags=["hide-input"]
case = exact("7/10 4/5 9/10 1/5 1")
c, rival, (label, cover) = constants(case), capped(Fraction(3, 5)), printed_rule(case)
floor = c.n * (case.beta - case.alpha) ** 2 / 2
show.markdown(
    f"**Counterexample to 3.2(e).** Take {setting(case)}. Then $m = {tex(c.m)}$, $n = {tex(c.n)}$, $t_1 = {tex(c.t1)}$, "
    f"and every printed treaty has $Q \\ge {tex(floor)}$."
)
show_working(case, {"better: $(x - 3/5)_+$": rival})
refuted_branches.append("3.2(e)")
ledger.record(
    "Theorem 3.2(e)",
    "refuted",
    f"On a uniform loss with {setting(case)}, its treaty has $Q \\ge {tex(floor)}$ for every share, and "
    f"{case.Q(cover):.4f} for the best. The stop-loss at 3/5 has $Q = {tex(case.Q(rival))}$.",
    as_printed=floor <= case.Q(rival),
    ours=[label == "3.2(e)", case.Q(cover) >= floor, case.program() < case.Q(rival)],
    correction=(
        r"If $m > 0 > n$ and $t_1 \le 0$, a capped stop-loss with the deductible $v_\alpha$ is optimal.",
        CAPPED_RULE,
        SLIP_B,
    ),
)

# %% [markdown]
# ### The reinsurer counts more, and the insurer is the more cautious
#
# :::{admonition} Theorem 3.3, as printed
# :class: statement
# Let $w < 1/2$ and $\beta \le \alpha$. A *bent* treaty at $v$ is $qx + (1 - q)(x - v)_+$, for any $q$.
#
# | Condition | Constant | If it is positive | If negative | If zero |
# |:--|:--|:--|:--|:--|
# | $m > 0$, $s > 0$ | $c_3$ | (a) no cover | (b) full cover | (c) any quota share |
# | $m \le 0$, $s > w$ | $c_5$ | (e) a stop-loss at $v_\Delta$ | (b) full cover | (g) bent at $v_\Delta$ |
# | $m \le 0$, $0 \le s \le w$ | $c_4$ | (d) a stop-loss at $v_\beta$ | (b) full cover | (f) bent at $v_\beta$ |
#
# If $m \le 0$ and $s < 0$, then (b) full cover is optimal.
# :::
#
# This theorem holds. It is the first two rows of our corollary, once we see what its constants mean.
#
# The constant $c_3$ is $H(0)$, the $Q$ of full cover, which gives the first row. The constant $c_5$ is what full cover adds
# to the $Q$ of the stop-loss at $v_\Delta$, which gives the second. $Q$ is linear, so when two treaties tie, so do their mixtures.
#
# The third row has only one live entry, because $c_4$ is negative. **Branch (d) can never apply.** Branch (f) applies only
# if $v_\beta = 0$, and then its treaty is full cover.
#
# :::{dropdown} The details
# Write $F = 1 - S$. A layer of the loss at $x$ costs $G(F(x))$ for each unit, so the treaty $\min(x, v)$ has
# $Q = \int_0^v G(F(x))\, dx$. It is the difference between full cover and the stop-loss at $v$. Writing out its three TVaRs
# gives $c_4$ at $v = v_\beta$, and $c_5$ at $v = v_\Delta$ if $\beta \le \Delta$. (Always $\Delta \le \alpha$, because $m \le 0$.)
#
# Suppose that $G(\beta) = s(1 - \beta) - w \le 0$, as it is whenever $s \le w$. Then the corollary gives full cover. Since
# $W \le 0$ below $\beta$, and $W < 0$ just below it, $G$ is negative at every level below $\beta$. So $c_4 < 0$ unless $v_\beta = 0$.
#
# One case remains: $s > w$ but $\Delta < \beta$. The printed $c_5$ is then
#
# $$
# \int_0^{v_\Delta} G(F(x))\, dx + \int_{v_\Delta}^{v_\beta} \big[G(F(x)) - (s\, S(x) - w)\big]\, dx.
# $$
#
# At the level $p = F(x)$ the bracket equals $\int_p^\beta (W - s)$, which is negative. So $c_5 < 0$ unless $v_\beta = 0$, and the
# theorem gives full cover, as it should.
# :::

# %% tags=["hide-input"]
confirm("3.3(a)", "1/5 9/10 4/5 1/10 1/2")
confirm(
    "3.3(b)",
    "1/4 4/5 3/4 1/5 1",
    "1/5 4/5 3/5 2/5 1",
    "1/4 3/4 7/10 1/2 1",
    "1/4 3/4 1/2 1/4 2",
)
confirm("3.3(c)", "1/4 19/20 9/10 1/4 1/2")
confirm("3.3(e)", "1/4 9/10 3/4 2/5 1/5")
confirm("3.3(g)", "3/10 4/5 3/5 1/5 1/4")
rare_loss = Sample([0, 1, 3], weights=[0.9, 0.06, 0.04])
RARE = Law(rare_loss.var, rare_loss.stop_loss, rare_loss)


def record_empty(
    strict: str, tied: str, name: str, cases: list[Case], at_zero: Case
) -> None:
    """The constant `name` is the Q of min(x, v_beta), and is negative unless v_beta = 0."""
    values = [getattr(constants(case), name) for case in cases]
    meanings = [case.Q([*FULL_COVER, (-1, constants(case).v_beta)]) for case in cases]
    never_applies(
        strict,
        f"True only because it can never apply: under its other conditions ${symbol(name)} \\le 0$. "
        f"It is negative in all {len(cases)} random cases that meet them.",
        [close(values, meanings, abs=1e-9), max(values) < 0],
    )
    c = constants(at_zero)
    least, _ = crosscheck.linear_program(rare_loss, **at_zero.arguments)
    never_applies(
        tied,
        r"It can apply only if $v_\beta = 0$. Its treaty is then full cover, which matches the linear program on a loss that is zero nine times in ten.",
        [
            c.v_beta == 0,
            printed_rule(at_zero)[0] == tied,
            close(at_zero.Q(printed_rule(at_zero)[1]), least),
        ],
    )


low_weight = [(case, constants(case)) for case in draws if case.w < 0.5]
record_empty(
    "3.3(d)",
    "3.3(f)",
    "c4",
    [
        case
        for case, c in low_weight
        if case.beta <= case.alpha and c.m <= 0 <= c.s <= case.w
    ],
    Case(0.25, 0.75, 0.5, 0.25, 1.0, RARE),
)

# %% [markdown]
# ### The reinsurer counts more, and is the more cautious
#
# :::{admonition} Theorem 3.4, as printed
# :class: statement
# Let $w < 1/2$ and $\alpha \le \beta$.
#
# | Condition | Constant | If it is positive | If negative | If zero |
# |:--|:--|:--|:--|:--|
# | $m > 0$ | $c_6$ | (a) no cover | (b) full cover | (c) any quota share |
# | $m \le 0$ | $c_7$ | (d) a stop-loss at $v_\beta$ | (b) full cover | (e) bent at $v_\beta$ |
# :::
#
# By our corollary, the first row should turn on $c_3$, the $Q$ of full cover. Subtracting the two formulas gives
#
# $$
# c_3 = c_6 + n\, (E_\alpha - E_\beta),
# $$
#
# and $n$ is negative. So $c_6 < 0$ implies $c_3 < 0$, and (b) holds. Branches (a) and (c) fail when $c_3 < 0 \le c_6$,
# though (c) is right about the share 1. With $c_3$ in place of $c_6$ the whole theorem is right.
#
# *The step that fails (slip D).* The appendix's treaty (27) has slope 1 between $v_\alpha$ and $v_\beta$. The proof then makes
# it a quota share, but keeps that slope in (28) and (29). The stretch drops out of the derivative in $q$.
#
# In the second row $W$ is never positive, so full cover is optimal. The constant $c_7$ is the $Q$ of $\min(x, v_\beta)$, which is
# negative unless $v_\beta = 0$. So **(d) can never apply**, and (e) only when its treaty is full cover.

# %% tags=["hide-input"]
SLIP_D = r"$c_6$ lacks the negative term $n \int_{v_\alpha}^{v_\beta} S$: the proof keeps a slope of 1 there after passing to a quota share."
excess = sp.Function("E")
c = constants(
    Case(*sp.symbols("w alpha beta kappa theta"), Law(sp.Function("v"), excess, None))
)
missing = c.n * (excess(c.v_alpha) - excess(c.v_beta))
mended = [
    sp.simplify(c.c3 - c.c6 - missing) == 0,
    *(
        close(constants(case).c3, case.Q(FULL_COVER), abs=1e-9)
        for case in draws_in["3.4(a)"]
    ),
]
refute(
    "3.4(a)",
    "1/4 1/2 4/5 1/5 1",
    "m c6",
    "0",
    ("x", FULL_COVER),
    (
        "If $m > 0$ and $c_6 > 0$, ceding nothing is optimal.",
        "The condition is $c_3 > 0$, with $c_3$ as in Theorem 3.3.",
        SLIP_D,
    ),
    also=mended,
)
refute(
    "3.4(c)",
    "2/5 1/2 3/4 1/4 2",
    "m c6",
    "0",
    ("x", FULL_COVER),
    (
        "If $m > 0$ and $c_6 = 0$, every quota share is optimal.",
        "The condition is $c_3 = 0$, with $c_3$ as in Theorem 3.3.",
        SLIP_D,
    ),
    q=Fraction(0),
    remark="$Q$ is proportional to the share, so every share below 1 fails.",
)
confirm("3.4(b)", "1/4 1/2 3/4 1/4 2", "1/4 3/4 4/5 1/2 2")
record_empty(
    "3.4(d)",
    "3.4(e)",
    "c7",
    [case for case, c in low_weight if case.alpha < case.beta and c.m <= 0],
    Case(0.25, 0.5, 0.625, 0.25, 2.0, RARE),
)
show.glue(false_branches=str(len(refuted_branches)))

# %% [markdown]
# ## Tables and figures
#
# Both examples have an exponential loss of mean 1000, $\kappa = 0.9$ and $\theta = 0.2$. Example 4.1 has $\alpha = 0.99$ and
# $\beta = 0.95$, and Example 4.2 swaps them.
#
# ### The constants of Examples 4.1 and 4.2
#
# We recompute each constant by the paper's own formula. Here $v_p = -1000 \ln(1 - p)$ and $E_p = 1000\,(1 - p)$.

# %% tags=["hide-input"]
examples = {1: first_example, 2: second_example}


def compare_constants(number: int, why: str, also: Any) -> None:
    printed, terms = paper[f"example_4_{number}"], examples[number]
    assert all(
        printed[name] == terms[name] for name in ("insurer_level", "reinsurer_level")
    )
    listed = [
        (None, printed["quantiles"]),
        *((row["weight"], row["constants"]) for row in printed["rows"]),
    ]
    entries = [
        (
            w,
            f"${symbol(name)}$",
            float(value),
            getattr(constants(example_case(terms, w or 0.5)), name),
        )
        for w, values in listed
        for name, value in values.items()
    ]
    wrong = [entry for entry in entries if not ledger.rounds_to(entry[3], entry[2], 2)]
    show.markdown(
        f"**Example 4.{number}.** A blank difference means that the printed value is right."
    )
    show.table(
        [
            {
                "$w$": str(w or "any"),
                "Constant": name,
                "Printed": value,
                "Recomputed": ours,
            }
            | {"Difference": value - ours if (w, name, value, ours) in wrong else None}
            for w, name, value, ours in entries
        ],
        ".2f",
    )
    cases = [example_case(terms, row["weight"]) for row in printed["rows"]]
    branches = [printed_rule(case)[0][:6] for case in cases]
    ledger.record(
        f"Example 4.{number}",
        "not reproduced",
        f"Of its {len(entries)} printed constants, {len(entries) - len(wrong)} follow from the paper's formulas and {len(wrong)} do not. "
        f"It cites the branches {', '.join(row['cites'] for row in printed['rows'])}; the recomputed constants select {', '.join(branches)}.",
        as_printed=not wrong,
        ours=[
            close(
                [constants(case).c3 for case in cases],
                [
                    vajda.evaluate(claims, treaty.layer(0), **case.arguments).objective
                    for case in cases
                ],
            ),
            also,
        ],
        correction=(
            "; ".join(
                f"{name} = {value:g} at weight {w}" for w, name, value, _ in wrong
            )
            + ".",
            "; ".join(f"{ours:.2f}" for *_, ours in wrong) + ", in that order.",
            why,
        ),
    )


first_rows = [
    constants(example_case(first_example, w)) for w in paper["table_1"]["weight"][:3]
]
slipped = paper["example_4_1"]["rows"][0]["constants"]
compare_constants(
    1,
    r"The first row carries its $m_0$ into $s$ and $m$, and the last $v_\Delta$ is that of $\Delta$ rounded to 0.958. "
    "The example also tests $c_3$ where Theorem 3.3 asks for $c_5$, which is negative in all three rows.",
    [
        close([slipped["s"], slipped["m"]], [slipped["m0"] + 16, slipped["m0"] - 4]),
        ledger.rounds_to(
            claims.var(round(1 - 0.4 / first_rows[2].s, 3)),
            paper["table_1"]["deductible"][2],
            2,
        ),
        [c.c5 < 0 for c in first_rows],
    ],
)
show.glue(c5_values=", ".join(f"{c.c5:.2f}" for c in first_rows))

# %% [markdown]
# Some differences can be traced. At $w = 0.2$, the printed $s$ and $m$ follow from the printed $m_0$. At $w = 0.4$, the
# printed $v_\Delta$ comes from the right $s$ with $\Delta$ rounded to 0.958, so the printed $s$ is only a misprint.
#
# We could not trace the values of $c_3$. Theorem 3.3 asks for $c_5$ in these three rows, but the printed values are not
# $c_5$ either: that is {glue:text}`c5_values`. All are negative, so the paper's own theorem gives full cover, and is right.

# %% tags=["hide-input"]
swapped = [example_case(second_example, w) for w in (0.7, 0.8)]
compare_constants(
    2,
    "We could not trace these values. With the recomputed signs, Theorem 3.2 would swap the treaties at weights 0.7 and 0.8, and neither would be optimal.",
    [
        [printed_rule(case)[1] for case in swapped] == [NO_COVER, FULL_COVER],
        [
            case.Q(printed_rule(case)[1]) > case.Q(corollary(case)) + 1
            for case in swapped
        ],
    ],
)

# %% [markdown]
# The recomputed values of $c_2$ have the opposite signs, so Theorem 3.2 would swap the treaties at $w = 0.7$ and $w = 0.8$.
# Both would still be wrong.
#
# ### Tables 1 and 2

# %%
optima, as_printed = {}, {}
for number, terms in examples.items():
    table = paper[f"table_{number}"]
    for w, d in zip(table["weight"], table["deductible"], strict=True):
        optima[number, w] = vajda.solve(claims, weight=w, **terms)
        as_printed[number, w] = vajda.evaluate(
            claims, treaty.layer(d), weight=w, **terms
        )


# %% tags=["hide-input"]
def formula(d: float, q: float = 1) -> str:
    if math.isinf(d) or d == 0:
        return "$0$" if d else "$x$"
    return f"$(x - {d:.2f})_+$" if q == 1 else rf"$\min((x - {d:.2f})_+,\, {q:.4f}x)$"


wrong_rows = 0
for number, terms in examples.items():
    table = paper[f"table_{number}"]
    weights = np.array(table["weight"])
    best = [optima[number, w] for w in weights]
    least = np.array([one.objective for one in best])
    printed_q = np.array([as_printed[number, w].objective for w in weights])
    names = np.array(
        [
            list(map(formula, table["deductible"])),
            [formula(one.deductible, one.share) for one in best],
        ]
    )
    wrong = printed_q > least + 0.005
    wrong_rows += wrong.sum()
    show.markdown(f"**Table {number}.** The treaties of Example 4.{number}.")
    show.table(
        {
            "$w$": list(map(str, weights)),
            "Printed treaty": names[0],
            "Its $Q$": printed_q,
            "Optimum": names[1],
            "Least $Q$": least,
            "Difference": printed_q - least,
        },
        ".2f",
    )
    cases = [example_case(terms, w) for w in weights]
    ledger.record(
        f"Table {number}",
        "refuted",
        f"The row for weight {weights[~wrong][0]} is optimal. In the other {wrong.sum()} the printed treaty's $Q$ is too high, by "
        f"{', '.join(f'{gap:.2f}' for gap in (printed_q - least)[wrong])}. The linear program confirms each optimum.",
        as_printed=~wrong,
        ours=[
            close(least, [case.program() for case in cases], abs=0.02),
            close(least, [case.Q(corollary(case)) for case in cases]),
        ],
        correction=(
            f"At the weights {', '.join(map(str, weights[wrong]))}: {'; '.join(names[0, wrong])}.",
            "; ".join(names[1, wrong]) + ".",
            [
                "The first two apply Theorem 3.3 with wrong constants. The third follows Theorem 3.1(d), whose deductible is too high.",
                'All three rest on false branches of Theorem 3.2. The caption\'s "dual premium principle" also seems a misprint: the example uses the TVaR principle.',
            ][number - 1],
        ),
    )
show.glue(wrong_rows=str(wrong_rows))

# %% [markdown]
# Any row can be checked with a calculator. For this loss, a stop-loss has $\mathrm{TVaR}_p = v_p + 1000 - d$ if
# $d \le v_p$, and $1000\, e^{-d/1000}/(1 - p)$ otherwise. Here is the last row of Table 1.

# %% tags=["hide-input"]
show_working(
    example_case(first_example, 0.6),
    {
        f"{name}: {formula(d)}": capped(d)
        for name, d in [
            ("printed", paper["table_1"]["deductible"][3]),
            ("optimal", 1000 * math.log(12)),
        ]
    },
    "{:.2f}".format,
)

# %% [markdown]
# ### Figures 1 to 3 and A1 to A8: the comparison treaties
#
# Each proof begins by replacing a treaty $I$ with a piecewise linear $J$ that agrees with it at $v_\alpha$ or $v_\beta$. The
# figures show why that helps: $J$ cedes less than $I$ where $W$ is positive, and more where $W$ is negative.
#
# The reason is (2.2). Through any point of $I$, draw the ray from the origin and the line of slope 1. To the right of the
# point $I$ lies above the ray and below the line, and to the left it lies below the ray and above the line.
#
# The paper's figures are schematic. We chose a uniform loss, $I(x) = x^2/(x + 1)$, $\kappa = 0.2$, the levels 0.45 and 0.8, and
# for each panel a weight and a loading that give its signs.

# %% tags=["hide-input"]
LOW, HIGH = 0.45, 0.8
x = (np.arange(2000) + 0.5) / 2000


def curved(x: Any) -> Any:
    return x**2 / (x + 1)


def ray(v: float) -> np.ndarray:
    return curved(v) / v * x


def line(v: float) -> np.ndarray:
    return np.maximum(x - v + curved(v), 0)


def is_admissible(ceded: np.ndarray) -> bool:
    rises = np.r_[ceded, x - ceded, np.diff(ceded / x), np.diff(x - ceded)]
    return bool((rises > -1e-12).all())


def insurer_cautious(w: float, theta: float) -> Case:
    return Case(w, HIGH, LOW, 0.2, theta)


def reinsurer_cautious(w: float, theta: float) -> Case:
    return Case(w, LOW, HIGH, 0.2, theta)


under, over = np.minimum(line(LOW), ray(HIGH)), np.maximum(ray(LOW), line(HIGH))
# For each figure: its equation, the signs of the three steps of W, a case with those signs, and J.
comparisons = {
    "1": ("3.3", "+++", insurer_cautious(0.6, 9), np.minimum(line(HIGH), ray(HIGH))),
    "2": ("3.6", "+--", None, line(LOW)),
    "3": ("3.9", "++-", insurer_cautious(0.6, 0.2), line(HIGH)),
    "A1": ("4", "+-+", reinsurer_cautious(0.6, 0.2), under),
    "A2": ("6", "+++", reinsurer_cautious(0.6, 6), np.minimum(line(LOW), ray(LOW))),
    "A3": (
        "9",
        "+--",
        reinsurer_cautious(0.95, 0.2),
        np.where(x < HIGH, under, line(HIGH)),
    ),
    "A4": (
        "14",
        "-++",
        insurer_cautious(0.05, 0.2),
        np.where(x < HIGH, over, ray(HIGH)),
    ),
    "A5": ("17", "-+-", insurer_cautious(0.3, 0.2), over),
    "A6": ("21", "---", insurer_cautious(0.3, 2), np.maximum(ray(LOW), line(LOW))),
    "A7": (
        "26",
        "--+",
        reinsurer_cautious(0.3, 0.2),
        np.where(x < LOW, ray(LOW), under),
    ),
    "A8": ("30", "---", reinsurer_cautious(0.3, 6), np.maximum(ray(HIGH), line(HIGH))),
}
printed_a7 = np.select([x < LOW, x < HIGH], [ray(LOW), line(LOW)], ray(HIGH))
EDGES = [0.2, LOW, HIGH, 1]


def draw_comparisons(numbers: list[str], label: str, caption: str) -> None:
    rows = math.ceil(len(numbers) / 3)
    figure, grid = figures.panels(
        rows, 3, height=0.6 + 2.5 * rows, sharey=True, squeeze=False
    )
    for axes, number in zip(grid.flat, numbers, strict=False):
        _, signs, case, rival = comparisons[number]
        axes.plot(x, curved(x), label="treaty $I$")
        axes.plot(x, rival, label="comparison $J$")
        if number == "A7":
            axes.plot(x, printed_a7, ":", color="black", linewidth=1.2)
        for sign, (start, end) in zip(signs, itertools.pairwise(EDGES), strict=True):
            axes.axvspan(
                start, end, color=figures.GREEN, alpha=0.13 * (sign == "-"), linewidth=0
            )
            axes.text((start + end) / 2, 0.66, f"${sign}$", ha="center")
        order = (
            ["alpha", "beta"] if case and case.alpha < case.beta else ["beta", "alpha"]
        )
        axes.set_xticks(EDGES[:3], [rf"$v_\{name}$" for name in ["kappa", *order]])
        axes.set(
            title=f"Figure {number}", xlabel="loss $x$", xlim=(0, 1), ylim=(-0.02, 0.73)
        )
    for axes in grid.flat[len(numbers) :]:
        axes.axis("off")
    for axes in grid[:, 0]:
        axes.set_ylabel("amount ceded")
    figure.legend(
        *grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2
    )
    figures.show(figure, label, caption)
    for number in numbers:
        record_comparison(number)


def record_comparison(number: str) -> None:
    equation, signs, case, rival = comparisons[number]
    step_signs = np.array([0, *(1 if sign == "+" else -1 for sign in signs)])[
        np.searchsorted(EDGES, x)
    ]
    checks = [
        is_admissible(curved(x)),
        is_admissible(rival),
        (step_signs * (curved(x) - rival) > -1e-12).all(),
    ]
    evidence = f"The treaty of ({equation}) is admissible, and crosses $I$ as the proof needs. No parameters give this case, which asks for $s < 0$."
    if case:
        before, after = np.mean(case.W(x) * curved(x)), np.mean(case.W(x) * rival)
        checks += [(np.sign(case.W(x)) == step_signs).all(), after < before]
        evidence = f"At weight {case.w} and loading {case.theta}, the comparison treaty of ({equation}) lowers $Q$ from {before:.4f} to {after:.4f}."
    if number == "A7":
        checks.append(not is_admissible(printed_a7))
        evidence += r" We stop its slope of 1 where it meets the ray; as printed it drops at $v_\beta$, and is not admissible."
    ledger.record(f"Figure {number}", "illustrated", evidence, ours=checks)


draw_comparisons(
    ["1", "2", "3"],
    "Figures 1 to 3",
    "The proof of Theorem 3.1. The signs are those of $W$. In the shaded bands, where ceding pays, $J$ lies above $I$; on the other steps it lies below.",
)

# %% tags=["hide-input"]
draw_comparisons(
    ["A1", "A2", "A3"],
    "Figures A1 to A3",
    "The proof of Theorem 3.2. Figure A1 shows the capped stop-loss: slope 1 while ceding pays, then the least that the Vajda condition allows.",
)

# %% tags=["hide-input"]
draw_comparisons(
    ["A4", "A5", "A6", "A7", "A8"],
    "Figures A4 to A8",
    "The proofs of Theorem 3.3 (A4 to A6) and Theorem 3.4 (A7 and A8). The premium now counts as a gain, so $J$ cedes more of the small losses. "
    "In Figure A7 the dotted line is (26) as printed.",
)

# %% [markdown]
# ## Where the paper and the computation differ
#
# The comparison step is sound, once (26) is made continuous. What fails is the calculus that follows it, in four ways.
#
# | Slip | What happens | Branches affected | What is true |
# |:--|:--|:--|:--|
# | A | tied parameters are varied separately | 3.1(b), (c) | no cover |
# | B | a positive part is dropped | 3.1(d), 3.2(a), (e) | a lower deductible |
# | C | a sum's sign is read from one term | 3.2(b) with $n < 0$, (c), (d) | no cover, or a capped stop-loss |
# | D | a term is left out of $c_6$ | 3.4(a), (c) | use $c_3$ |
#
# Three branches can never apply: 3.1(d) with $s < 0$, 3.3(d) and 3.4(d). Two more, 3.3(f) and 3.4(e), apply only to a loss
# that is zero with probability at least $\beta$.
#
# Two small points change no result. Several displays in the appendix have $1 + \gamma$ for the loading factor $1 + \delta$, or
# end the first step at the wrong level. And Section 2 calls VaR a special case of TVaR, which it is not.

# %% tags=["hide-input"]
case = exact("1/4 3/4 1/2 1/4 2")
c = constants(case)
va, vb, vk = case.alpha, case.beta, case.kappa
ea, eb, ek = map(UNIFORM.excess, (va, vb, vk))
literal, mended_value = (
    c.m0 * (ek - eb)
    + c.s * (eb - ea)
    + c.m * ea
    - case.w * va
    + (1 - case.w) * vb
    + (2 * case.w - 1) * factor * vk
    for factor in (1 + case.kappa, 1 + case.theta)
)
ledger.record(
    "Appendix equations (1), (2), (13) and (25)",
    "corrected",
    f"For full cover of a uniform loss with {setting(case)}, equation (13) gives ${tex(literal)}$ as printed. "
    f"With the loading in its last term it gives ${tex(mended_value)}$, which is $Q$.",
    as_printed=literal == case.Q(FULL_COVER),
    ours=mended_value == case.Q(FULL_COVER),
    correction=(
        r"(2), (13) and (25) have the factor $1 + \gamma$. In (1), (2) and (25) the term in $m_0$ runs up to the level $\beta$.",
        r"The factor is $1 + \delta$, and in those three equations the term stops at $\alpha$.",
        "The later steps use the right factor and limits. These misprints may be the scan's.",
    ),
)
# TVaR at any level is subadditive, and VaR at 0.95 is not, for two independent losses of probability 0.04.
single, total = (
    Sample([0, 1], [0.96, 0.04]),
    Sample([0, 1, 2], [0.96**2, 2 * 0.96 * 0.04, 0.04**2]),
)
ledger.record(
    "VaR as a special case of TVaR (Section 2)",
    "refuted",
    f"Two independent losses of 1, each with probability 0.04, have a 95% VaR of {single.var(0.95):g} each and {total.var(0.95):g} together. No TVaR behaves so. The paper makes no use of the remark.",
    as_printed=total.var(0.95) <= 2 * single.var(0.95),
    ours=[total.tvar(p) <= 2 * single.tvar(p) + 1e-12 for p in midpoints],
    correction=(
        "VaR is a special case of TVaR.",
        "TVaR is an average of VaRs, and no level makes it a VaR.",
        "TVaR is subadditive at every level and VaR is not, as the same paragraph says.",
    ),
)

# %% [markdown]
# ## Beyond the paper
#
# What follows is ours.
#
# ### The whole frontier
#
# A table shows four weights. Sweeping the weight from 0 to 1 shows every bargain worth discussing. Where the optimum jumps,
# mixtures of the two treaties fill in a straight stretch.

# %%
sweep = np.linspace(0, 1, 101)
frontiers = {
    number: [vajda.solve(claims, weight=w, **terms) for w in sweep]
    for number, terms in examples.items()
}


# %% tags=["hide-input"]
def changes(outcome: vajda.Outcome, number: int) -> tuple[float, float]:
    """How far each party's risk is above what it is with no treaty."""
    bare = claims.tvar(examples[number]["insurer_level"])
    return outcome.insurer_risk - bare, outcome.reinsurer_risk


dominated = []
figure, both = figures.panels(1, 2, height=3.8)
for axes, (number, frontier) in zip(both, frontiers.items(), strict=True):
    insurer, reinsurer = np.array([changes(best, number) for best in frontier]).T
    assert (np.diff(insurer) < 1e-6).all() and (np.diff(reinsurer) > -1e-6).all()
    assert (reinsurer > -1e-6).all()
    axes.plot(insurer, reinsurer, label="Pareto frontier")
    weights = paper[f"table_{number}"]["weight"]
    printed_points, optimal_points = (
        np.array([changes(outcomes[number, w], number) for w in weights])
        for outcomes in (as_printed, optima)
    )
    axes.plot(
        *optimal_points.T, "o", color=figures.BLUE, label="optimum at a printed weight"
    )
    axes.plot(
        *printed_points.T,
        "x",
        color=figures.RED,
        markersize=8,
        markeredgewidth=2,
        label="printed treaty",
    )
    labels = defaultdict(list)
    for w, point in zip(weights, printed_points, strict=True):
        labels[tuple(point.round(3))].append(str(w))
        dominated.append(
            point[1] > np.interp(point[0], insurer[::-1], reinsurer[::-1]) + 1
        )
    for point, texts in labels.items():
        axes.annotate(
            ", ".join(texts),
            point,
            xytext=(6, 4),
            textcoords="offset points",
            color=figures.RED,
            fontsize=9,
        )
    axes.set(xlabel="change in the insurer's risk", title=f"Example 4.{number}")
    axes.margins(x=0.16, y=0.1)
both[0].set_ylabel("the reinsurer's risk")
figure.legend(*both[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
figures.show(
    figure,
    "The Pareto frontier",
    f"Down and to the left is better. Each cross is a printed treaty, labelled with its weight. Of the {len(dominated)}, {sum(dominated)} lie above "
    "the frontier: they are optimal at no weight at all, and another treaty is better for both parties.",
)
show.glue(dominated_rows=str(sum(dominated)))

# %% [markdown]
# ### When do both parties gain?
#
# Neither frontier dips below zero. **In the paper's examples, no admissible treaty leaves the reinsurer better off than
# no treaty.** A Pareto optimum need not be a deal that both would sign.
#
# The two changes in risk add up to $\mathrm{TVaR}_\beta(I(X)) - \mathrm{TVaR}_\alpha(I(X))$. So both can be negative only if
# $\beta < \alpha$, which rules out Example 4.2 at any price.
#
# In Example 4.1 the price is too low. By row 1 of the corollary at $w = 0$, the reinsurer can gain only if it gains from
# full cover. That needs $1 + \theta > \mathrm{TVaR}_\beta(X)/\mathrm{TVaR}_\kappa(X)$, or a loading above {glue:text}`least_loading`.
#
# As the weight rises the insurer's risk falls and the reinsurer's rises, so the weights at which both gain form an
# interval. We find it numerically, in steps of 0.01. At $w = 1/2$ every stop-loss up to $v_\beta$ is optimal, and the
# deductible, which we try in steps of 5, decides who gains.


# %% tags=["hide-input"]
def both_gain(case: Case, cover: Cover) -> bool:
    premium = (1 + case.theta) * case.tvar(cover, case.kappa)
    return (
        case.tvar(cover, case.beta) + 1e-6
        < premium
        < case.tvar(cover, case.alpha) - 1e-6
    )


def span(values: list[float], digits: int) -> str:
    return f"{min(values):.{digits}f} to {max(values):.{digits}f}" if values else "none"


least_loading = claims.tvar(0.95) / claims.tvar(0.9) - 1
assert [
    vajda.solve(
        claims, weight=0, **{**first_example, "loading": least_loading + step}
    ).shape
    for step in (-1e-6, 1e-6)
] == ["no cover", "full cover"]
ranges = []
for theta in [0.2, 0.25, 0.5, 0.8, 1.5]:
    even = replace(example_case(first_example, 0.5), theta=theta)
    assert close(even.Q(capped(claims.var(0.95))), even.Q(corollary(even)))
    cases = [replace(even, w=w) for w in sweep.tolist() if w != 0.5]
    ranges.append(
        {
            "Loading": theta,
            "Weights other than 1/2 at which both gain": span(
                [case.w for case in cases if both_gain(case, corollary(case))], 2
            ),
            "Deductibles at which both gain, at $w = 1/2$": span(
                [
                    d
                    for d in range(0, int(claims.var(0.95)), 5)
                    if both_gain(even, capped(d))
                ],
                0,
            ),
        }
    )
show.table(ranges, ".2f")
show.glue(least_loading=f"{least_loading:.2%}")

# %% [markdown]
# ### A map of the shapes
#
# The corollary is quick enough to evaluate everywhere. We keep the paper's loss and $\kappa = 0.9$.

# %% tags=["hide-input"]
SHAPES = ["no cover", "full cover", "stop-loss", "capped stop-loss"]
SHADES = ["#EEEEEE", figures.BLUE, figures.SKY, figures.ORANGE]


def shape_of(case: Case) -> int:
    cover = corollary(case)
    return 0 if not cover else 1 if cover == FULL_COVER else 1 + len(cover)


cells = (np.arange(70) + 0.5) / 70
maps = [
    (
        "Levels of Example 4.1",
        "weight $w$",
        r"loading $\theta$",
        cells,
        1.5 * cells,
        lambda w, theta: Case(w, 0.99, 0.95, 0.9, theta, EXPONENTIAL),
    ),
    (
        "Levels of Example 4.2",
        "weight $w$",
        r"loading $\theta$",
        cells,
        1.5 * cells,
        lambda w, theta: Case(w, 0.95, 0.99, 0.9, theta, EXPONENTIAL),
    ),
    (
        r"$w = 0.7$, $\theta = 0.2$",
        r"insurer's level $\alpha$",
        r"reinsurer's level $\beta$",
        0.9 + cells / 10,
        0.9 + cells / 10,
        lambda alpha, beta: Case(0.7, alpha, beta, 0.9, 0.2, EXPONENTIAL),
    ),
]
figure, row = figures.panels(1, 3, height=3.2)
for axes, (title, xlabel, ylabel, across, up, make) in zip(row, maps, strict=True):
    cases = [make(one, other) for other in up.tolist() for one in across.tolist()]
    shapes = np.array(list(map(shape_of, cases)))
    assert all(
        case.w > 0.5 and case.alpha < case.beta
        for case in itertools.compress(cases, shapes == 3)
    )
    assert [SHAPES[shape] for shape in shapes[::401]] == [
        vajda.solve(claims, **case.arguments).shape for case in cases[::401]
    ]
    axes.pcolormesh(
        across,
        up,
        shapes.reshape(up.size, -1),
        cmap=ListedColormap(SHADES),
        vmin=0,
        vmax=3,
    )
    axes.set(title=title, xlabel=xlabel, ylabel=ylabel)
for axes, number in zip(row, examples, strict=False):
    axes.plot(
        paper[f"table_{number}"]["weight"],
        [0.2] * 4,
        "o",
        color="white",
        markeredgecolor="black",
        clip_on=False,
    )
figure.legend(
    [Patch(facecolor=shade, edgecolor=figures.GREY, linestyle="-") for shade in SHADES],
    SHAPES,
    loc="outside lower center",
    ncols=4,
)
figures.show(
    figure,
    "The optimal shape",
    "The dots are the rows of Tables 1 and 2. A cap appears only when the insurer has the greater weight and the reinsurer looks further into the tail.",
)

# %% [markdown]
# ### What the Vajda condition costs
#
# Drop the condition, and ask only that both parts of the loss rise. Each thin layer can then be ceded or kept on its own,
# and the layer at $x$ costs $G(1 - S(x))$ for each unit. So the optimum cedes just the layers where that is negative:
#
# $$
# Q^*_{\text{plain}} = \int_0^\infty \min\big(0,\, G(1 - S(x))\big)\, dx.
# $$
#
# If those layers form one stretch that runs to infinity, this is a stop-loss and the condition costs nothing. Otherwise the
# parties would like a limit, and the condition forbids it.
#
# That happens in two ways. Below $w = 1/2$ the reinsurer would like the small, nearly certain layers, for their loading.
# Above it, a cautious reinsurer would like to be spared the far tail.


# %% tags=["hide-input"]
def plain_optimum(case: Case) -> float:
    def cost(s: np.ndarray) -> np.ndarray:
        return np.minimum(
            0, sum(factor * distortions.tvar(p)(s) for factor, p in case.terms)
        )

    return claims.layer_costs([0, np.inf], cost)[0]


figure, (left, right) = figures.panels(1, 2)
for number, frontier in frontiers.items():
    plain = np.array([plain_optimum(example_case(examples[number], w)) for w in sweep])
    price = np.array([best.objective for best in frontier]) - plain
    assert (price > -1e-6).all()
    assert (price[sweep >= 0.5].max() < 1e-6) == (number == 1)
    left.plot(sweep, price, label=f"Example 4.{number}")
left.set(
    xlabel="weight $w$",
    ylabel="rise in the least $Q$",
    title="The cost of the condition",
)
left.legend()

case = example_case(second_example, 0.8)
start, stop = (
    claims.var(optimize.brentq(case.G, *ends)) for ends in [(0.9, 0.95), (0.95, 0.99)]
)
best_layer = vajda.evaluate(claims, treaty.layer(start, stop - start), **case.arguments)
assert close(best_layer.objective, plain_optimum(case))
assert close(best_layer.objective, case.program(vajda_condition=False), abs=0.02)
right.plot(
    sizes, capped_base.treaty(sizes), "-", color=figures.RED, label="with the condition"
)
right.plot(
    sizes, best_layer.treaty(sizes), "-.", color=figures.GREEN, label="without it"
)
right.set(xlabel="loss $x$", ylabel="amount ceded", title="Example 4.2, weight 0.8")
right.legend()
forgone = 1 - capped_base.objective / best_layer.objective
figures.show(
    figure,
    "The price of the Vajda condition",
    f"In Example 4.1 the condition is free from a weight of 1/2 up. In Example 4.2 at weight 0.8, the layer {best_layer.treaty} would reach "
    f"$Q = {best_layer.objective:.2f}$ in place of {capped_base.objective:.2f}, so the condition takes {forgone:.0%} of the gain.",
)
show.glue(gain_forgone=f"{forgone:.0%}")

# %% [markdown]
# ## Your own numbers
#
# Change these values in the notebook, or from a terminal:
#
# ```text
# reinsure run vajda -p weight 0.7 -p loading 0.1 --out rerun
# ```

# %% tags=["parameters"]
weight: float = 0.8  # the weight on the insurer's risk, from 0 to 1
insurer_level: float = 0.95  # the level of the insurer's TVaR
reinsurer_level: float = 0.99  # the level of the reinsurer's TVaR
premium_level: float = 0.9  # the level of the TVaR in the premium
loading: float = 0.2  # the premium's loading on that TVaR
claim_law: str = "gamma"  # gamma, lognorm, lomax or weibull_min, as in scipy.stats
claim_shape: float = 1  # the law's shape parameter
claim_scale: float = 1000  # the law's scale parameter

# %%
your_claims = as_loss(inputs.law(claim_law, claim_shape, claim_scale))
your_terms = {
    "insurer_level": insurer_level,
    "reinsurer_level": reinsurer_level,
    "premium_level": premium_level,
    "loading": loading,
}
yours = vajda.solve(your_claims, weight=weight, **your_terms)
yours

# %% tags=["hide-input"]
your_sizes = np.linspace(
    0, 1.5 * your_claims.var(max(insurer_level, reinsurer_level, premium_level)), 121
)
your_weights = sorted({weight, *(step / 20 for step in range(21))})
steps = [vajda.solve(your_claims, weight=w, **your_terms) for w in your_weights]
figures.slider(
    your_sizes,
    {
        str(float(w)): {
            "ceded": step.treaty(your_sizes),
            "kept": step.treaty.retained(your_sizes),
        }
        for w, step in zip(your_weights, steps, strict=True)
    },
    name="weight on the insurer",
    xlabel="loss",
    ylabel="part of the loss",
    start=your_weights.index(weight),
    titles=[
        f"{step.shape}: insurer's risk {step.insurer_risk:.5g}, reinsurer's risk {step.reinsurer_risk:.5g}"
        for step in steps
    ],
    label="Your treaty",
    caption="Drag the weight upward, and watch risk pass from the insurer to the reinsurer.",
)

# %% [markdown]
# ## Exercises
#
# **1.** At $w = 1/2$ the premium drops out of $Q$. Show that the least $Q$ is
# $\min(0, \mathrm{TVaR}_\beta(X) - \mathrm{TVaR}_\alpha(X))/2$, and check it on both examples.

# %% tags=["solution"]
# If alpha <= beta, then Q = (TVaR_beta - TVaR_alpha) / 2 of the ceded loss is never negative.
# Otherwise m < 0 and s (1 - beta) = w, so row 2 of the corollary gives full cover.
for terms in examples.values():
    spread = claims.tvar(terms["reinsurer_level"]) - claims.tvar(terms["insurer_level"])
    least = vajda.solve(claims, weight=0.5, **terms).objective
    assert close(least, min(0, spread) / 2)
    print(f"Least Q: {least:.2f}")

# %% [markdown]
# **2.** Take a uniform loss and $(w, \alpha, \beta, \kappa, \theta) = (0.7, 0.8, 0.95, 0.3, 2)$. Find the optimal treaty by hand.

# %% tags=["solution"]
# The steps are m0 = 12/7, n = -25/14 and m = 59/14, so this is case B.
# H(p) = n (beta^2 - p^2) / 2 + m (1 - beta^2) / 2 vanishes at p2 = 41/50.
# G(p1) = G(p2) says m0 (alpha - p1) + n (p2 - alpha) = 0, so p1 = 187/240.
best = vajda.solve(stats.uniform(), **Case(0.7, 0.8, 0.95, 0.3, 2).arguments)
assert close([best.deductible, best.share], [187 / 240, 1 - (187 / 240) / (41 / 50)])
print(f"d = {best.deductible:.6f} and q = {best.share:.6f}")

# %% [markdown]
# **3.** In Example 4.2, above what weight is some cover better than none?

# %% tags=["solution"]
# Cover starts when H(alpha) = (1 - w) TVaR_beta + n (1 - alpha) TVaR_alpha turns negative.
# Here n (1 - alpha) = 0.6 (2w - 1) - w, so H(alpha) is linear in w.
far, near = claims.tvar(0.99), claims.tvar(0.95)
threshold = (far - 0.6 * near) / (far - 0.2 * near)
below, above = (
    vajda.solve(claims, weight=threshold + step, **second_example)
    for step in (-1e-4, 1e-4)
)
assert (below.shape, above.shape) == ("no cover", "capped stop-loss")
print(f"Above a weight of {threshold:.4f}.")
