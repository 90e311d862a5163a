# %% [markdown]
# # Policyholder, insurer and reinsurer
#
# *A replication of Sheng Chao Zhuang, Tim J. Boonen, Ken Seng Tan and Zuo Quan Xu (2017), "Optimal insurance in the
# presence of reinsurance", Scandinavian Actuarial Journal 2017(6), 535-554,
# [doi:10.1080/03461238.2016.1184710](https://doi.org/10.1080/03461238.2016.1184710).*
#
# Most of the theory of reinsurance takes the insurer's risk as given. But the insurer chose that risk when it sold the
# policy, and what it can pass on affects what it is willing to sell. **Who should hold which part of a loss, when the
# insurer designs the policy and its reinsurance together?**
#
# The paper's answer is to slice the loss into thin layers, and give each to the party to whom it costs least. A budget
# or a solvency limit only changes the costs that are compared.

# %% tags=["hide-input"]
import itertools
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.patches import Patch
from scipy import optimize, stats

from reinsure_lib import Sample, as_loss, layering, treaty
from reinsure_lib.compendium import figures, inputs, ledger, show
from reinsure_lib.compendium.ledger import close
from reinsure_lib.distortions import (
    dual_power,
    mean,
    proportional_hazard,
    risk,
    tvar,
    var,
    wang,
)
from reinsure_lib.layering.crosscheck import linear_program

# %%
loss = stats.uniform(0, 100)
market = {
    "policyholder": proportional_hazard(0.5),
    "insurer": dual_power(2),
    "reinsurer": mean(),
    "loading": 0.8,
}
base = layering.solve(loss, **market)
base

# %% tags=["hide-input"]
s = sp.symbols("s", positive=True)
golden = (3 - sp.sqrt(5)) / 2
exact_profit = 100 * (
    sp.integrate(sp.sqrt(s) - 9 * s / 5, (s, 0, sp.Rational(1, 5)))
    + sp.integrate(sp.sqrt(s) - 2 * s + s**2, (s, sp.Rational(1, 5), golden))
)
assert close(base.profit, float(exact_profit))
deductible, attachment = base.insurance.kinks[1], base.reinsurance.kinks[1]
assert close([deductible, attachment], [float(100 * (1 - golden)), 80])

PARTIES = ["policyholder", "insurer", "reinsurer"]
FILLS = [
    {"facecolor": color, "hatch": hatch, "edgecolor": "white", "linewidth": 0}
    for color, hatch in [("#D0D0D0", ""), ("#6FB1DA", "//"), ("#EE9A5C", "..")]
]
LINES = [
    {"color": color, "linestyle": dash}
    for color, dash in [(figures.GREY, "-"), (figures.BLUE, "--"), (figures.RED, "-.")]
]
HEIGHTS = (np.arange(200_000) + 0.5) / 2000
DRAWN = np.r_[HEIGHTS[::200], HEIGHTS[-1]]


def costs_at(chance: np.ndarray, terms: dict[str, Any]) -> np.ndarray:
    """g_P, g_I and h, one row each."""
    costs = np.array([terms[party](chance) for party in PARTIES])
    costs[2] *= 1 + terms.get("loading", 0)
    return costs


def parts(best: layering.Solution, x: Any) -> np.ndarray:
    """What the policyholder, the insurer and the reinsurer finally pay of a loss x."""
    return np.array([x - best.insurance(x), best.retained(x), best.reinsurance(x)])


def draw_envelope(axes: Any, x: np.ndarray, curves: Any, names: list[str]) -> None:
    for party, curve in enumerate(curves):
        axes.plot(x, curve, label=names[party], **LINES[party])
        axes.fill_between(
            x, curve, where=curves.argmin(axis=0) == party, **FILLS[party]
        )
    axes.plot(x, curves.min(axis=0), "-", color="black", linewidth=0.8)
    axes.set(xlabel="height $x$ of the layer", xlim=np.round(x[[0, -1]], 1))


def add_key(figure: Any) -> None:
    patches = [
        Patch(label=name, **fill) for name, fill in zip(PARTIES, FILLS, strict=True)
    ]
    figure.legend(handles=patches, loc="outside upper center", ncols=3)


drawn_costs = costs_at(loss.sf(DRAWN), market)
figure, (left, right) = figures.panels(1, 2)
draw_envelope(left, DRAWN, drawn_costs / loss.sf(DRAWN), PARTIES)
left.set(
    ylabel="cost per unit of expected loss", ylim=(0.8, 2.6), title="Who is cheapest?"
)
left.legend(loc="upper left")
stacked = np.cumsum(parts(base, DRAWN), axis=0)
for party, (low, high) in enumerate(itertools.pairwise([0 * DRAWN, *stacked])):
    right.fill_between(DRAWN, low, high, label=PARTIES[party], **FILLS[party])
right.set(xlabel="loss", ylabel="parts of the loss", xlim=(0, 100), title="Who pays?")
right.legend(loc="upper left", reverse=True)
figures.show(
    figure,
    "The answer",
    f"The policyholder is cheapest up to {deductible:.1f}, the insurer from there to {attachment:.0f}, and the reinsurer above. "
    "So the policy has a deductible, and the insurer buys a stop-loss.",
)

# %% [markdown]
# **What replicates.** Both theorems hold. So does the method for budgets, and what the paper says they do to each party.
# Several statements need a small repair: an end point, a sign or a missing hypothesis.
#
# **What does not.** Two side claims fail when restrictions are combined. With a budget, a solvency limit can make the
# insurer keep *more* of a large loss. And under competition a budget does not lead to the contracts that the paper
# says: in our example they earn {glue:text}`section_4_profit`, where {glue:text}`competitive_profit` is possible.
#
# We worked from a scan of the text, so a misprint that we report may be the scan's. The paper has no example, table or
# figure. All the numbers and pictures here are ours.
#
# ## The model
#
# A policyholder faces a bounded loss $X \ge 0$. The insurer pays $I(X)$ of it for a premium $\pi$, and recovers $I_R(X)$
# from a reinsurer for a premium $\pi_R$. The contracts are *admissible* if all three final parts, $x - I(x)$,
# $I(x) - I_R(x)$ and $I_R(x)$, start at 0 and increase with $x$.
#
# Each party judges a loss by a distortion risk measure $\rho_g$ (see the [primer](../book/primer.md)), with the
# distortions $g_P$, $g_I$ and $g_R$. They are increasing and left-continuous but need not be concave, so VaR is allowed.
# The reinsurer makes no decision. It quotes
#
# $$
# \pi_R = (1 + \theta)\, \rho_{g_R}(I_R(X)), \qquad \text{and we write} \quad h = (1 + \theta)\, g_R. \tag{2}
# $$
#
# The insurer chooses $I$, $I_R$ and $\pi$. It maximises its *profit* $V$, but the policyholder must be willing to buy:
#
# $$
# \text{maximise} \quad V = \pi - \pi_R - \rho_{g_I}(I(X) - I_R(X))
# $$
#
# $$
# \text{subject to} \quad \rho_{g_P}(X - I(X)) + \pi \le \rho_{g_P}(X). \tag{4}
# $$
#
# The paper writes this with dual utilities of final wealth. A dual utility is minus a risk measure, and the initial wealth cancels.
#
# ### A loss is a tower of layers
#
# Think of $X$ as a water level, and of the thin *layer* from $x$ to $x + dx$ as a bet. It pays $dx$ if the water reaches
# it, which has probability $S(x)$. To a party with the distortion $g$, that bet costs $g(S(x))\,dx$.
#
# The costs of the layers add up. For any admissible part $f$, substitute $y = f(x)$ in the definition of $\rho_g$:
#
# $$
# \rho_g(f(X)) = \int_0^\infty g\big(P(f(X) > y)\big)\,dy = \int_0^\infty g(S(x))\, f'(x)\,dx.
# $$
#
# So a pair of contracts is just a list of who holds what share of each layer. We call the three shares
# $a_P = 1 - I'$, $a_I = I' - I_R'$ and $a_R = I_R'$. They are non-negative and add up to 1, and nothing ties one height
# to another. From now on, $\int g\, a$ is short for $\int g(S(x))\, a(x)\,dx$.
#
# ### Our example
#
# The loss is uniform between 0 and 100. The policyholder has $g_P(s) = \sqrt s$, and so dreads rare losses. The insurer
# has $g_I(s) = 2s - s^2$. The reinsurer charges the mean plus 80%, so $h(s) = 1.8 s$.
#
# The solver names layers as the market does: "20 xs 60" is the layer from 60 to 80.

# %% tags=["hide-input"]
figure, (left, right) = figures.panels(1, 2)
COST_NAMES = ["policyholder, $g_P$", "insurer, $g_I$", "reinsurer, $h$"]
for axes, start in [(left, 0), (right, 55)]:
    shown = start <= DRAWN
    draw_envelope(axes, DRAWN[shown], drawn_costs[:, shown], COST_NAMES)
    axes.set_ylim(bottom=0)
right.fill_between(
    DRAWN,
    drawn_costs.min(axis=0),
    drawn_costs[0],
    color=figures.GREEN,
    alpha=0.3,
    linewidth=0,
)
right.annotate("profit", (88, 0.29), (92, 0.48), arrowprops={"arrowstyle": "-"})
right.set(title="The top of the tower, enlarged", ylim=(0, 0.85))
left.set(ylabel="cost of the layer", title="All layers")
left.legend()
example_costs = costs_at(loss.sf(HEIGHTS), market)
assert close(
    100 * (example_costs[0] - example_costs.min(axis=0)).mean(), base.profit, rel=1e-6
)
figures.show(
    figure,
    "Three costs and their lower envelope",
    "Higher layers are reached less often, and cost everyone less. Each is shaded for the party whose curve is lowest. "
    f"The green area between the policyholder's curve and the envelope will be the insurer's profit, {base.profit:.4f}.",
)

# %% [markdown]
# The curves run close together. Dividing each by $S(x)$, as in the first figure, keeps their order and makes it easier to see.
#
# | Paper | This book | Code |
# |:--|:--|:--|
# | $z$, $S_X(z)$ | $x$, $S(x)$ | `x`, `loss.sf(x)` |
# | $f_I(z)$, or $k(z)$ | $I(x)$ | `insurance` |
# | $f_R(f_I(z))$, or $j(z)$ | $I_R(x)$ | `reinsurance` |
# | $u$, $w$, $v$ | $a_P$, $a_I$, $a_R$ | `holdings` |
# | $g_P$, $g_I$, $g_R$, $\theta$ | the same | `policyholder`, `insurer`, `reinsurer`, `loading` |
# | $\pi_I$, $\pi_R$ | $\pi$, $\pi_R$ | `premium`, `reinsurance_premium` |
# | $C$, $\alpha$ | the same | `budget`, `budget_share` |
# | $\hat g_I$, $\hat C$ | $\hat g$, $\hat C$ | `solvency` |
# | $\lambda$, $\gamma$, and $\lambda$ in Remark 2 | $\ell_C$, $\ell_\alpha$, $\hat\ell$ | `shadow_prices` |
#
# ## The results
#
# We check each statement on random cases as well as deriving it. They are small samples with tied claims. Their
# distortions are concave, inverse-S or stepped, and often equal to each other, so that costs tie too.
#
# The independent check is a linear program. It has the slopes of $I$ and $I_R$ and the premium as its variables, and knows nothing of the results below.

# %% tags=["hide-input"]
MEASURES = [
    mean(),
    var(0.7),
    tvar(0.5),
    tvar(0.8),
    proportional_hazard(0.5),
    wang(0.5),
    dual_power(2),
    lambda s: s**0.6 / (s**0.6 + (1 - s) ** 0.6) ** (1 / 0.6),
    lambda s: np.ceil(4 * s) / 4,
]


class Case:
    """A sample and a market, with the whole cost to each party of the layer below each distinct claim."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.sample = Sample(rng.integers(0, 25, 16))
        picks = rng.integers([2, 1, 0], len(MEASURES))
        picks[1] = picks[0] if rng.random() < 0.25 else picks[1]
        picks[2] = rng.choice([0, 0, picks[2], picks[1], picks[0]])
        self.terms = {
            party: MEASURES[k] for party, k in zip(PARTIES, picks, strict=True)
        }
        self.terms["loading"] = rng.choice([0, 0, 0.25])
        self.x = self.sample.values
        self.costs = costs_at(
            np.r_[1, self.sample.survival[:-1]], self.terms
        ) * np.diff(self.x, prepend=0)
        self.cheapest = self.costs <= self.costs.min(axis=0) + 1e-12
        self.base, self.optimum = self.solve(), self.program()
        self.full_budget = self.costs[2] @ (
            self.cheapest[2] & (self.cheapest.sum(axis=0) == 1)
        )
        self.full_share = self.full_budget / (
            self.costs[0] @ self.cheapest[1:].any(axis=0) or 1
        )

    def solve(self, **limits: Any) -> layering.Solution:
        return layering.solve(self.sample, **self.terms, **limits)

    def program(self, **limits: Any) -> Any:
        return linear_program(self.sample, **self.terms, **limits)

    def any_optimum(self, rng: np.random.Generator) -> np.ndarray:
        """Shares that split every tie at random."""
        weights = self.cheapest * rng.uniform(0.1, 1, self.costs.shape)
        return weights / weights.sum(axis=0)

    def profit(self, shares: np.ndarray, price: np.ndarray) -> float:
        return price @ shares[1:].sum(axis=0) - (self.costs[1:] * shares[1:]).sum()


def same(value: Any, reference: Any) -> bool:
    return close(value, reference, abs=1e-7)


def at_most(value: Any, bound: Any) -> bool:
    return bool(np.all(value <= bound + 1e-9))


rng = np.random.default_rng(2017)
cases = [Case(rng) for _ in range(50)]
ceding = [case for case in cases if case.full_budget > 0]
tied = [case for case in cases if (case.cheapest.sum(axis=0)[1:] > 1).any()]
assert min(len(ceding), len(tied)) >= 15

# %% [markdown]
# ### Contracts are shares of layers
#
# One point needs care. A real reinsurance treaty is written on the insurer's loss $I(X)$, not on $X$. The paper's
# appendix shows that this makes no difference.
#
# :::{admonition} Lemmas A.1 and A.2
# :class: statement
# Let $0 \le I_R' \le I' \le 1$, and let $I^{-1}(y)$ be the least $x$ with $I(x) \ge y$. Put $f_R(y) = I_R(I^{-1}(y))$. Then
# $I(I^{-1}(y)) = y$ and $f_R(I(x)) = I_R(x)$.
#
# The pairs $(I, I_R)$ with such slopes are exactly those that come from a policy $I$ and a treaty $f_R$ on it, each with slopes between 0 and 1.
# :::
#
# The first identity holds because $I$ is continuous. For the second, $I$ is flat between $I^{-1}(I(x))$ and $x$. Since
# $I_R' \le I'$, so is $I_R$, and it has the same value at both ends.
#
# Between two amounts $y$, the function $f_R$ rises by what $I_R$ does between their inverses. That is at most what $I$
# does, which is the difference of the amounts. So $f_R$ has slopes between 0 and 1. Conversely, any such $f_R$ makes
# $f_R(I(x))$ rise, and by no more than $I$.


# %% tags=["hide-input"]
def least_inverse(cover: treaty.Treaty, paid: np.ndarray, top: float) -> np.ndarray:
    low, high = np.zeros_like(paid), np.full_like(paid, top)
    for _ in range(50):
        middle = (low + high) / 2
        reached = cover(middle) >= paid - 1e-12
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return high


identities, slopes_fit = [], []
points = np.linspace(0, 10, 101)
for _ in range(30):
    slopes = rng.choice([0, 0.4, 1], (2, 10))
    policy = treaty.Treaty(np.arange(10), slopes[0])
    recovery = treaty.Treaty(np.arange(10), slopes[0] * slopes[1])
    inverse = least_inverse(policy, policy(points), 10)
    identities += [
        same(policy(inverse), policy(points)),
        same(recovery(inverse), recovery(points)),
    ]
    paid = np.linspace(0, policy(10), 101)
    on_policy = np.diff(recovery(least_inverse(policy, paid, 10)))
    composed = np.diff(treaty.Treaty(np.arange(10), slopes[1])(policy(points)))
    slopes_fit += [
        at_most(0, np.r_[on_policy, composed]),
        at_most(on_policy, np.diff(paid)),
        at_most(composed, np.diff(policy(points))),
    ]
ledger.record(
    "Lemma A.1",
    "confirmed",
    "Both identities hold for 30 random pairs of contracts with flat stretches.",
    as_printed=identities,
)
ledger.record(
    "Lemma A.2",
    "confirmed",
    "For 30 random pairs of contracts, passing to a treaty on the insurer's loss, or back from one, keeps the slopes admissible.",
    as_printed=slopes_fit,
)

# %% [markdown]
# ### The baseline
#
# :::{admonition} Proposition 3.1
# :class: statement
# The insurer charges all that the cover is worth to the policyholder: $\pi = \rho_{g_P}(I(X))$.
# :::
#
# Layers add up, so $\rho_{g_P}(X) - \rho_{g_P}(X - I(X)) = \rho_{g_P}(I(X))$. The constraint in (4) therefore says that
# $\pi \le \rho_{g_P}(I(X))$. The profit rises with $\pi$, so equality is best.
#
# :::{admonition} Theorem 3.1
# :class: statement
# A pair of contracts is optimal if and only if almost every layer is held by those whose cost is the least of
#
# $$
# g_P(S(x)), \qquad g_I(S(x)), \qquad h(S(x)). \tag{6, 7}
# $$
#
# A tie may be split in any way. The profit is $V^* = \int \big(g_P - \min(g_P, g_I, h)\big)$.
# :::
#
# Put the premium $\int g_P\,(1 - a_P)$ into the profit:
#
# $$
# V = \int g_P - \int \big(g_P\, a_P + g_I\, a_I + h\, a_R\big). \tag{8}
# $$
#
# The first term is fixed. The second is what the loss costs all three parties together. At each height its integrand is
# an average of the three costs, so it is least exactly when all the weight lies on the cheapest.
#
# The insurer takes the whole gain from trade, and so it wants that gain to be as large as it can be.

# %% tags=["hide-input"]
ledger.record(
    "Proposition 3.1",
    "confirmed",
    f"On {len(cases)} random cases, a linear program that is free to choose the premium charges exactly the policyholder's value of the cover.",
    as_printed=[
        same(case.optimum.premium, case.costs[0] @ (1 - case.optimum.shares[0]))
        for case in cases
    ],
)
ledger.record(
    "Theorem 3.1",
    "confirmed",
    f"On {len(cases)} random cases, of which {len(tied)} have ties above the lowest layer, the rule earns the linear program's profit "
    "when ties are split at random. The program itself uses only the cheapest parties.",
    as_printed=[
        [
            same(
                case.profit(case.any_optimum(rng), case.costs[0]), case.optimum.profit
            ),
            same(case.base.profit, case.optimum.profit),
            same(case.optimum.shares * ~case.cheapest, 0),
        ]
        for case in cases
    ],
)

# %% [markdown]
# The paper sorts the heights into seven sets, by who is cheapest there:
#
# | Set | $K_1$ | $K_2$ | $K_3$ | $Q_1$ | $Q_2$ | $Q_3$ | $Q_4$ |
# |:--|:-:|:-:|:-:|:-:|:-:|:-:|:-:|
# | Policyholder | | ✓ | | ✓ | | ✓ | ✓ |
# | Insurer | ✓ | | | ✓ | ✓ | ✓ | |
# | Reinsurer | | | ✓ | ✓ | ✓ | | ✓ |
#
# Its equations (12) to (14) list each party's sets, and should read as these rows do. In our copy (12) names $Q_3$ twice
# and leaves out $Q_4$, and (14) has a spare line.

# %% tags=["hide-input"]
SETS = {
    "K1": [0, 1, 0],
    "K2": [1, 0, 0],
    "K3": [0, 0, 1],
    "Q1": [1, 1, 1],
    "Q2": [0, 1, 1],
    "Q3": [1, 1, 0],
    "Q4": [1, 0, 1],
}
printed_sets = ledger.printed("layering")["equations_12_to_14"]
ticks = [[name for name, column in SETS.items() if column[party]] for party in range(3)]


def adds_up(listed: list[list[str]]) -> bool:
    """Whether the shares still sum to 1 when each party holds its part of a tie only on its listed sets."""
    totals = []
    for case in tied:
        names = [
            next(name for name, column in SETS.items() if column == list(flags))
            for flags in case.cheapest.T
        ]
        totals.extend(
            (case.any_optimum(rng) * [np.isin(names, own) for own in listed]).sum(
                axis=0
            )
        )
    return same(totals, 1)


ledger.record(
    "Equations (12) to (14)",
    "corrected",
    "As printed, part of a layer that the policyholder shares with the reinsurer has no holder. With $Q_4$ restored, the shares add up to 1.",
    as_printed=adds_up([printed_sets[party] for party in PARTIES]),
    ours=adds_up(ticks),
    correction=(
        "(12) has $u_2$ on $Q_3$, and (14) has $w_3$ on $Q_3$ as well as on $Q_2$.",
        "$u_2$ belongs on $Q_4$, and $w_3$ on $Q_2$ only.",
        "The conditions printed below (14) say so. The misprint may be the scan's.",
    ),
)

# %% [markdown]
# :::{admonition} Proposition 3.2
# :class: statement
# The reinsurer adds $\rho_{\min(g_P, g_I)}(I_R^*(X)) - \pi_R \ge 0$ to the insurer's profit.
# :::
#
# Without a reinsurer, Theorem 3.1 gives the profit $\int (g_P - \min(g_P, g_I))$. The difference from $V^*$ is
# $\int (\min(g_P, g_I) - h)_+$. Its integrand is positive only on $K_3$, where $a_R = 1$, and $\min(g_P, g_I) = h$ on any other
# ceded layer. So it equals $\int (\min(g_P, g_I) - h)\, a_R$, which is the claim.
#
# The gain is 0 if the reinsurer is never strictly cheapest. Cover can only grow when it arrives: it takes some layers
# from the insurer, and makes others insurable for the first time.

# %% tags=["hide-input"]
alone = layering.solve(loss, **market, budget=0)
ledger.record(
    "Proposition 3.2",
    "confirmed",
    f"On {len(cases)} random cases the formula equals the profit lost when the reinsurer is priced out. In our example it is {base.profit - alone.profit:.6f}.",
    as_printed=[
        close(base.profit - alone.profit, 2 / 15),
        *(
            same(
                (case.costs[:2].min(axis=0) - case.costs[2]) @ case.any_optimum(rng)[2],
                case.optimum.profit
                - np.maximum(case.costs[0] - case.costs[1], 0).sum(),
            )
            for case in cases
        ),
    ],
)

# %% [markdown]
# ### A budget in money
#
# Now let the insurer spend at most $C$ on reinsurance. The least that a baseline optimum spends is $\bar C = \int_{K_3} h$,
# so only a smaller budget matters.
#
# A budget ties the layers together, but a price separates them again. Charge the insurer an extra $\ell_C$ for each unit
# that it spends, and let it maximise $V - \ell_C\,(\pi_R - C)$. This is the baseline problem with a dearer reinsurer, so it compares
#
# $$
# g_P, \qquad g_I, \qquad (1 + \ell_C)\, h. \tag{18}
# $$
#
# Suppose that one of its solutions spends exactly $C$. Any rival within the budget has $V \le V - \ell_C\,(\pi_R - C)$, and
# the right side is at most that solution's profit. So the solution is optimal. The lemmas say that such a price exists.
#
# :::{admonition} Lemmas A.3 and 4.1
# :class: statement
# If $C \lt \bar C$, every optimum spends the whole budget.
#
# If $0 \lt C \lt \bar C$, some $\ell_C > 0$ has a solution of (18) that spends exactly $C$. The largest such price decreases with $C$.
# :::
#
# :::{dropdown} Proof
# *An optimum exists.* Admissible contracts have slopes of at most 1 on a bounded range, so by the Arzelà-Ascoli theorem they
# form a compact set. The profit and the premiums are continuous and linear on it. Call the best profit $V(C)$.
#
# *The budget is spent.* No baseline optimum is affordable, so $V(C) \lt V^*$. If an optimum left money over, we could mix
# in a little of a baseline optimum. The mixture would be affordable and would earn more.
#
# *A price exists.* A mixture of the optima for two budgets is affordable at the mixed budget, so $V(C)$ is concave. At an inner
# point $C$ a concave function has a supporting line: $V(C') \le V(C) + \ell_C\,(C' - C)$ for all $C' \ge 0$. Taking
# $C' = \bar C$ shows that $\ell_C > 0$.
#
# Any contract that spends $\pi_R$ earns at most $V(\pi_R)$, so its $V - \ell_C\,(\pi_R - C)$ is at most $V(C)$. The optimum
# for $C$ attains that value, and so solves (18).
#
# *The price decreases.* Conversely, each price of the lemma is the slope of a supporting line. The slopes of a concave function decrease.
#
# The paper reaches the price by Sion's minimax theorem, which it quotes as Lemma A.4. Its compactness argument joins
# the two contracts end to end in (A.1), where $j(z)$ should read $j(z - M)$.
# :::
#
# The paper includes the ends $C = 0$ and $C = \bar C$. We return to them [below](#where-the-paper-and-the-computation-differ).
#
# The price is the slope of $V(C)$, a *shadow price*. In our example the reinsurer takes the layers with $S(x) \lt s$, for
# some $s$. They cost $C = 90 s^2$, and at the boundary $2s - s^2 = 1.8\,(1 + \ell_C)\, s$.

# %%
capped = layering.solve(loss, **market, budget=1.6)
capped

# %% tags=["hide-input"]
budgets = np.linspace(0, 4.5, 181)
boundary = np.sqrt(np.minimum(budgets, base.reinsurance_premium) / 90)
law_prices = (2 - boundary) / 1.8 - 1
law_profits = alone.profit + 10 * boundary**2 - 100 * boundary**3 / 3
for k in (4, 64, 120, 170):
    best = layering.solve(loss, **market, budget=budgets[k])
    assert same(
        [best.profit, best.shadow_prices["budget"]], [law_profits[k], law_prices[k]]
    )
few_claims = np.arange(1, 17) * 100 / 16 - 100 / 32
on_claims = [layering.solve(few_claims, **market, budget=limit) for limit in budgets]
figure, (left, right) = figures.panels(1, 2, height=3.3)
left.plot(budgets, law_profits - alone.profit, label="the uniform law")
left.plot(
    budgets,
    [best.profit - on_claims[0].profit for best in on_claims],
    label="16 claims",
)
right.plot(budgets, law_prices)
right.step(budgets, [best.shadow_prices["budget"] for best in on_claims], where="mid")
left.set(xlabel="budget $C$", ylabel="profit added by reinsurance")
right.set(xlabel="budget $C$", ylabel=r"shadow price $\ell_C$")
left.legend(loc="lower right")
figures.show(
    figure,
    "What a budget is worth",
    f"The first unit of budget returns {law_prices[0]:.3f}, and the return falls to 0 at $\\bar C = {base.reinsurance_premium:.1f}$. "
    "On 16 evenly spaced claims the price falls in steps, one for each layer that is bought.",
)

# %% [markdown]
# The steps hold a warning: **the price alone does not fix the contract**. Along a step one layer is tied, and the budget
# decides how much of it is ceded. Ceding all of it or none of it is wrong.
#
# A continuous law can tie too, on a whole interval. Let the policyholder and the insurer both use $\min(1, 2s)$, and let
# $h = 1.25 s$. Every layer above 50 then returns 60% on its reinsurance premium, and any of them will do. The solver takes an even share of all.

# %%
flat = layering.solve(
    loss,
    policyholder=tvar(0.5),
    insurer=tvar(0.5),
    reinsurer=mean(),
    loading=0.25,
    budget=10,
)
flat

# %% tags=["hide-input"]
assert close(
    [flat.profit, flat.reinsurance_premium, flat.shadow_prices["budget"]], [6, 10, 0.6]
)
FRACTIONS = [0.2, 0.5, 0.9]
budgeted = [
    [case.solve(budget=f * case.full_budget) for f in FRACTIONS] for case in ceding
]
programs = [case.program(budget=0.5 * case.full_budget) for case in ceding]
ledger.record(
    "Lemma A.3",
    "confirmed",
    f"In all {len(ceding)} random cases with $\\bar C > 0$, the linear program spends the whole of a budget of $\\bar C / 2$, and earns less with 1% less.",
    as_printed=[
        [
            same(optimum.reinsurance_premium, 0.5 * case.full_budget),
            case.solve(budget=0.495 * case.full_budget).profit < optimum.profit - 1e-7,
        ]
        for case, optimum in zip(ceding, programs, strict=True)
    ],
)

# %% [markdown]
# :::{admonition} Proposition 4.1
# :class: statement
# Given any baseline optimum, some optimum under the budget insures no more of any loss, and leaves the insurer with no less.
# As $C$ grows, the cover increases and the insurer's part decreases.
# :::
#
# A smaller budget has a higher price, and only the reinsurer's cost changes. So a layer can move only from the reinsurer to
# the cheaper of the other two. If two budgets share a price, let the smaller one cede less of each tied layer.
#
# Split ties between the policyholder and the insurer in the same way throughout. Then $a_P$ and $a_I$ rise at every
# height as the budget falls, and integrating from 0 to $x$ gives the claim.
#
# The printed inequality (ii) has $f_I^*(f_R^*(X))$ where it means $f_R^*(f_I^*(X))$.

# %% tags=["hide-input"]
as_written, as_meant = [], []
for case, family in zip(ceding, budgeted, strict=True):
    paid = np.array([parts(best, case.x) for best in [*family, case.base]])
    as_meant.append(at_most(np.diff(paid[:, :2], axis=0), 0))
    policy = case.base.insurance
    on_loss = case.base.reinsurance(least_inverse(policy, case.x, case.x[-1]))
    as_written.append(at_most(policy(case.x) - policy(on_loss), paid[:-1, 1] + 1e-7))
ledger.record(
    "Proposition 4.1",
    "corrected",
    f"In all {len(ceding)} random cases, over three budgets and the baseline, the policyholder and the insurer keep no more of any claim as the budget grows. "
    f"With the two contracts composed in the printed order, (ii) fails in {as_written.count(False)} of them.",
    as_printed=as_written,
    ours=as_meant,
    correction=(
        "The right side of (ii) is $f_I^*(X) - f_I^*(f_R^*(X))$.",
        "It is $f_I^*(X) - f_R^*(f_I^*(X))$, the insurer's part in the baseline.",
        "The treaty applies to what the policy pays. The conclusion stands, and the misprint may be the scan's.",
    ),
)

# %% [markdown]
# ### A budget in proportion to the premium
#
# A regulator may not want an insurer that merely passes everything on. So let the insurer spend at most a share $\alpha$ of its premium:
# $\pi_R \le \alpha \pi$. A higher premium only loosens this, so Proposition 3.1 still holds.
#
# Let $\bar\alpha$ be the least ratio $\pi_R / \pi$ of a baseline optimum. Pricing the constraint gives
# $V - \ell_\alpha\,(\pi_R - \alpha\pi)$. Each unit of premium now also earns some budget, so the costs to compare are
#
# $$
# (1 + \alpha \ell_\alpha)\, g_P, \qquad g_I, \qquad (1 + \ell_\alpha)\, h. \tag{22}
# $$
#
# :::{admonition} Lemmas A.5 and 4.2
# :class: statement
# If $0 \lt \alpha \lt \bar\alpha$, every optimum has $\pi_R = \alpha\pi$, and some $\ell_\alpha > 0$ has a solution of (22) with $\pi_R = \alpha\pi$.
# :::
#
# Repeat the last proof, with the best profit under $\pi_R - \alpha\pi \le t$ in the place of $V(C)$. It is concave in $t$.
# The point $t = 0$ is an inner one, because full cover with no reinsurance makes $\pi_R - \alpha\pi$ negative.
#
# :::{admonition} Proposition 4.2
# :class: statement
# Given any baseline optimum, some optimum under the proportional budget cedes no more of any loss, and leaves the insurer with no less.
# :::
#
# Since $\alpha \le 1$, the reinsurer's cost is marked up most in (22), and the insurer's not at all. So the reinsurer gains
# no layer, and the insurer loses none. A layer that costs its holder nothing can stay where it was.

# %% tags=["hide-input"]
shared = [case.solve(budget_share=0.5 * case.full_share) for case in ceding]
share_programs = [case.program(budget_share=0.5 * case.full_share) for case in ceding]
ledger.record(
    "Lemma A.5",
    "confirmed",
    f"In all {len(ceding)} random cases with $\\bar\\alpha > 0$, the linear program spends the whole of a share $\\bar\\alpha / 2$, and earns less with 1% less.",
    as_printed=[
        [
            same(optimum.reinsurance_premium, 0.5 * case.full_share * optimum.premium),
            case.solve(budget_share=0.495 * case.full_share).profit
            < optimum.profit - 1e-7,
        ]
        for case, optimum in zip(ceding, share_programs, strict=True)
    ],
)
changes = [
    parts(best, case.x) - parts(case.base, case.x)
    for case, best in zip(ceding, shared, strict=True)
]
ledger.record(
    "Proposition 4.2",
    "confirmed",
    f"In all {len(ceding)} random cases with $\\alpha = \\bar\\alpha / 2$, the reinsurer pays no more of any claim than in the baseline, and the insurer no less.",
    as_printed=[[at_most(change[2], 0), at_most(0, change[1])] for change in changes],
)

# %% [markdown]
# The paper notes that the cover itself may move either way. We can say more: **the proportional budget can make the insurer
# sell layers at a loss**.
#
# The lowest layers are almost sure to be reached, so they cost every party nearly 1. The mark-up in (22) tips them to
# the insurer. It takes a premium and pays about as much back, only to enlarge its budget.
#
# If $P(X > 0) = 1$, it writes such a first layer whenever $\ell_\alpha > 0$. Where the baseline had a deductible, the policy can now pay the
# smallest losses, then stop, and then start again.

# %%
proportional = layering.solve(loss, **market, budget_share=0.1)
proportional


# %% tags=["hide-input"]
def draw_tower(axes: Any, place: float, width: float, best: layering.Solution) -> None:
    for layer in best.holdings:
        start = place - width / 2
        for party, fill in zip(PARTIES, FILLS, strict=True):
            share = width * getattr(layer, party)
            axes.bar(
                start,
                layer.top - layer.bottom,
                share,
                layer.bottom,
                align="edge",
                **fill,
            )
            start += share
    axes.grid(visible=False, axis="x")


first_loss = proportional.holdings[0]
assert first_loss.insurer == 1 and proportional.holdings[1].policyholder == 1
mark_up = 1 + 0.1 * proportional.shadow_prices["budget_share"]
low = np.linspace(0, 1.5, 301)
figure, (left, right) = figures.panels(1, 2, width_ratios=[2, 3])
low_costs = costs_at(loss.sf(low), market)[:2] * [[mark_up], [1]]
draw_envelope(left, low, low_costs, [r"$(1 + \alpha\ell_\alpha)\, g_P$", "$g_I$"])
left.plot(
    low,
    low_costs[0] / mark_up,
    ":",
    color="black",
    linewidth=1.2,
    label="$g_P$, the price",
)
left.set(
    ylabel="cost of the layer", ylim=(0.99, 1.008), title=r"Our example, $\alpha = 0.1$"
)
left.legend(loc="upper right")
cheap_market = market | {"loading": 0.2}
gap_tops = []
for share in np.arange(1, 13) * 0.07:
    best = layering.solve(loss, **cheap_market, budget_share=share)
    draw_tower(right, share, 0.06, best)
    gap_tops.append(best.holdings[0].top * best.holdings[0].insurer)
assert max(gap_tops) > 10 and gap_tops[-1] == 0
right.set(
    xlabel=r"budget share $\alpha$",
    ylabel="height $x$",
    ylim=(0, 100),
    title=r"A cheaper reinsurer, $\theta = 0.2$",
)
add_key(figure)
figures.show(
    figure,
    "The gap in the cover",
    f"Left: the insurer takes the first {first_loss.top:.2f} of the loss, though the price is below its own cost. "
    f"Right: each bar is one optimal tower. When reinsurance is more attractive, that bottom layer reaches {max(gap_tops):.0f}. It vanishes once the budget is slack.",
)

# %% [markdown]
# ### Competition
#
# So far the policyholder could not approach the reinsurer. If it can, the insurer must post a price for every cover that
# leaves no reason to go there. The paper takes prices to be linear, so that the price of a cover is the sum of the prices
# of its parts. No cover may then cost more than its worth, or more than the reinsurer asks. That is problem (24).
#
# :::{admonition} Proposition 5.1
# :class: statement
# The highest such price is $\rho_{g_A}$, where $g_A = \min(g_P, h)$. Every optimum charges it for the contract that is sold.
# :::
#
# Split any cover into the layers with $g_P \le h$ and the rest. The first part can cost at most $\int g_P\, I'$ over its
# layers, and the second at most $\int h\, I'$. By linearity the whole costs at most $\int g_A\, I'$. That price itself obeys both
# limits, and the profit rises with the premium.
#
# The paper says that every optimum uses this price for *all* covers. But the profit depends only on the one that is sold.
# Pricing the unsold layers at 0 is just as feasible in (24), and just as good.

# %% tags=["hide-input"]
competing = [case.program(competition=True) for case in cases]
sold = deductible < HEIGHTS
highest_price = example_costs[[0, 2]].min(axis=0)
other_price = highest_price * sold
competitive = layering.solve(loss, **market, competition=True)
other_profit = 100 * np.maximum(other_price - example_costs[1:].min(axis=0), 0).mean()
is_also_optimal = at_most(other_price, example_costs[[0, 2]]) and close(
    other_profit, competitive.profit, rel=1e-6
)
ledger.record(
    "Proposition 5.1",
    "corrected",
    f"On {len(cases)} random cases the contract sold has the stated price. Other contracts need not: in our example, an equally profitable price list asks "
    f"{100 * other_price.mean():.2f} for full cover, and the stated one {100 * highest_price.mean():.2f}.",
    as_printed=not is_also_optimal or close(other_price, highest_price),
    ours=[
        same(optimum.premium, case.costs[[0, 2]].min(axis=0) @ (1 - optimum.shares[0]))
        for case, optimum in zip(cases, competing, strict=True)
    ],
    correction=(
        r"Every solution prices every contract with $\min(g_P, h)$.",
        "That is the highest feasible price, and every solution charges it for the contract that is sold.",
        "The objective does not depend on the prices of the others. Theorem 5.1 is unaffected.",
    ),
)

# %% [markdown]
# :::{admonition} Theorem 5.1
# :class: statement
# Every baseline optimum stays optimal under competition. Among the optima under competition, the baseline ones are best for the policyholder.
# :::
#
# Apply Theorem 3.1 with $g_A$ for $g_P$. The least of $g_A$, $g_I$ and $h$ is the same as before, and whoever attained it
# still does. That proves the first part, and gives the profit $\int (g_A - g_I)_+$.
#
# But there are new ties. A ceded layer now sells for just what the reinsurer charges, so the insurer does not care whether
# it sells it. The policyholder does care, because it gains
#
# $$
# \int (g_P - g_A)(1 - a_P) = \int (g_P - h)_+\, (1 - a_P). \tag{33}
# $$
#
# This is largest when every layer with $h \lt g_P$ is insured, as it is in each baseline optimum. The solver breaks ties in this way.

# %% tags=["hide-input"]
theorem_checks = []
for case, optimum in zip(cases, competing, strict=True):
    shares, price = case.any_optimum(rng), case.costs[[0, 2]].min(axis=0)
    best = case.solve(competition=True)
    theorem_checks += [
        same([case.profit(shares, price), best.profit], optimum.profit),
        close(
            [(case.costs[0] - price) @ (1 - shares[0]), best.policyholder_gain],
            optimum.policyholder_gain,
            abs=1e-5,
        ),
    ]
ledger.record(
    "Theorem 5.1",
    "confirmed",
    f"On {len(cases)} random cases, baseline optima with ties split at random reach the linear program's profit under competition, and the most that the policyholder can gain at that profit.",
    as_printed=theorem_checks,
)

loadings = np.linspace(0, 2.4, 25)
by_loading = [
    layering.solve(loss, **market | {"loading": theta}, competition=True)
    for theta in loadings
]
gains = np.array([[best.profit, best.policyholder_gain] for best in by_loading]).T
whole_gains = [
    100
    * (
        example_costs[0]
        - np.minimum(example_costs[:2].min(axis=0), (1 + theta) * loss.sf(HEIGHTS))
    ).mean()
    for theta in loadings
]
assert close(gains.sum(axis=0), whole_gains, rel=1e-6)
assert at_most(0, np.diff(gains[0])) and at_most(np.diff(gains[1]), 0)
figure, (left, right) = figures.panels(1, 2)
envelope, price = drawn_costs.min(axis=0), drawn_costs[[0, 2]].min(axis=0)
for axes, x, (own, theirs) in [
    (left, DRAWN, (price - envelope, drawn_costs[0] - price)),
    (right, loadings, gains),
]:
    axes.fill_between(x, own, own + theirs, label="to the policyholder", **FILLS[0])
    axes.fill_between(x, own, label="to the insurer", **FILLS[1])
    axes.plot(x, own + theirs, "-", color="black", linewidth=1.2, label="whole gain")
right.axvline(market["loading"], color=figures.GREY, linestyle=":", linewidth=1)
left.set(
    xlabel="height $x$ of the layer",
    ylabel="gain from trade",
    xlim=(55, 100),
    ylim=(0, None),
    title="Layer by layer",
)
right.set(
    xlabel=r"reinsurer's loading $\theta$",
    xlim=(0, loadings[-1]),
    ylim=(0, None),
    title="In total",
)
right.legend()
passed_on = f"{competitive.policyholder_gain / base.profit:.0%}"
show.glue(passed_to_policyholder=passed_on)
figures.show(
    figure,
    "Who gains from competition",
    f"Without competition the insurer takes the whole gain. With it, {passed_on} goes to the policyholder in our example (left, and the dotted line). "
    "A cheap reinsurer used to be the insurer's friend, and is now its rival: the profit *rises* with the loading.",
)

# %% [markdown]
# ## Tables and figures
#
# The paper has none, so here is our example in seven variants. The solvency limit is that of Remark 2, which we
# discuss in the next section. It holds the insurer's mean retained loss to 4.

# %%
VARIANTS = {
    "No reinsurer": {"budget": 0},
    "Baseline": {},
    "Money budget": {"budget": 1.6},
    "Proportional budget": {"budget_share": 0.1},
    "Both budgets": {"budget": 1.6, "budget_share": 0.1},
    "Solvency limit": {"solvency": (mean(), 4)},
    "Competition": {"competition": True},
}
variants = {
    name: layering.solve(loss, **market, **more) for name, more in VARIANTS.items()
}


# %% tags=["hide-input"]
def grid_program(best: layering.Solution, limits: dict[str, Any]) -> Any:
    """The linear program on 400 layers and more, each priced at its middle. It may cut where the solver did."""
    tops = np.union1d(
        np.linspace(0, 100, 401)[1:],
        np.round([layer.top for layer in best.holdings], 6),
    )
    chances = loss.sf(tops - np.diff(tops, prepend=0) / 2)
    grid = Sample(np.r_[0, tops], -np.diff(np.r_[1, chances, 0]))
    return linear_program(grid, **market, **limits)


figure, axes = figures.panels(height=4.2)
for place, (name, best) in enumerate(variants.items()):
    assert close(grid_program(best, VARIANTS[name]).profit, best.profit, rel=1e-3)
    draw_tower(axes, place, 0.55, best)
    for layer in best.holdings[:-1]:
        axes.annotate(
            f"{layer.top:.1f}",
            (place + 0.3, layer.top),
            va="center" if layer.top > 5 else "bottom",
            fontsize=8,
        )
axes.set_xticks(
    range(len(variants)), [name.replace(" ", "\n") for name in variants], fontsize=9
)
axes.set(ylabel="height $x$", ylim=(0, 100), xlim=(-0.5, 6.7))
axes.grid(visible=False)
add_key(figure)
assert close(competitive.insurance.kinks, base.insurance.kinks)
figures.show(
    figure,
    "Seven towers",
    r"A loss fills its tower from the bottom. A budget ($C = 1.6$ or $\alpha = 0.1$) pushes the reinsurer up, and a proportional one adds a thin first layer. "
    "A solvency limit squeezes the insurer from both sides. Competition moves nothing.",
)


def accounts(solutions: Any) -> dict[str, list[float]]:
    return {
        r"$\pi$": [best.premium for best in solutions],
        r"$\pi_R$": [best.reinsurance_premium for best in solutions],
        "Profit": [best.profit for best in solutions],
    }


def shadow_prices(solutions: Any) -> dict[str, list[float | None]]:
    symbols = {
        r"$\ell_C$": "budget",
        r"$\ell_\alpha$": "budget_share",
        r"$\hat\ell$": "solvency",
    }
    return {
        symbol: [best.shadow_prices.get(name) for best in solutions]
        for symbol, name in symbols.items()
    }


show.table(
    {"Variant": list(variants)}
    | accounts(variants.values())
    | shadow_prices(variants.values()),
    ".5f",
)

# %% [markdown]
# The limits move the boundaries much more than they move the profit. A layer near a boundary costs its two neighbours
# almost the same, so little is lost when it changes hands.
#
# ## Where the paper and the computation differ
#
# The repairs to (12), to Proposition 4.1 and to Proposition 5.1 stand beside their statements. None of what follows touches the two theorems.
#
# ### Remark 1: the sign of the discount
#
# Suppose that the policyholder buys only if it gains at least $\delta \ge 0$. The constraint in (4) becomes
# $\pi \le \rho_{g_P}(I(X)) - \delta$. The profit falls by a constant, so the best contracts are unchanged, and the insurer
# deals only if $V^* \ge \delta$. The remark says all this.
#
# But its formula *adds* $\delta$ to the premium. It also values the cover by $E^{g_P}[I(X)]$, the dual utility of a gain, which is $-\rho_{g_P}(-I(X))$.
#
# Take a risk-neutral policyholder, a loss of 1 with probability $1/4$, and $\delta = 0.1$. Full cover can be sold for 0.15. At the printed 0.35 it would be refused.

# %% tags=["hide-input"]
rare = Sample([0, 1], [3, 1])


def gain_from_full_cover(g: Any, premium: float) -> float:
    return risk(rare, g) - risk([premium], g)


def printed_premium(g: Any) -> float:
    # The dual utility of X is 1 - rho(1 - X), by translation invariance.
    return 0.1 + 1 - risk(Sample(1 - rare.values, rare.weights), g)


ledger.record(
    "Remark 1",
    "corrected",
    f"For a loss of 1 with probability 1/4, a risk-neutral policyholder who requires a gain of 0.1 pays {risk(rare, mean()) - 0.1:.2f}. "
    f"The printed formula asks {printed_premium(mean()):.2f}, at which it gains {gain_from_full_cover(mean(), printed_premium(mean())):.2f}.",
    as_printed=at_most(0.1, gain_from_full_cover(mean(), printed_premium(mean()))),
    ours=[
        same(gain_from_full_cover(g, risk(rare, g) - 0.1), 0.1)
        for g in MEASURES
        if risk(rare, g) > 0.1
    ],
    correction=(
        r"The premium is $(\underline u_P - E^{g_P}[W_P - X]) + E^{g_P}[f_I(X)]$.",
        r"It is $\rho^{g_P}(f_I(X)) - (\underline u_P - E^{g_P}[W_P - X])$.",
        "A policyholder who demands more pays less, and the cover is valued as in Proposition 3.1. The rest of the remark holds.",
    ),
)

# %% [markdown]
# ### Lemmas 4.1 and 4.2: the end points
#
# The lemmas promise a *positive* price also at $C = \bar C$ and at $\alpha = \bar\alpha$. In our example any positive
# price moves the reinsurer's boundary up, so the insurer spends less than it may. Only the price 0 works.
#
# At $C = 0$ there may be no price at all. Let $g_P = g_I = \sqrt s$ and $h = s$, on our uniform loss. However large $\ell_C$
# is, the layers with $S(x) \lt (1 + \ell_C)^{-2}$ are still ceded, at a cost of $50\,(1 + \ell_C)^{-4}$. The curve $V(C)$ starts vertically.


# %% tags=["hide-input"]
def by_the_rule(compared: np.ndarray) -> dict[str, float]:
    """The accounts of our example when each of 200,000 layers goes to the least of the `compared` costs."""
    holder = compared.argmin(axis=0)
    premium = 100 * (example_costs[0] * (holder > 0)).mean()
    kept, ceded = (
        100 * (example_costs[party] * (holder == party)).mean() for party in (1, 2)
    )
    var_kept = 100 * ((HEIGHTS < 70) & (holder == 1)).mean()
    return {
        "premium": premium,
        "ceded": ceded,
        "profit": premium - kept - ceded,
        "VaR kept": var_kept,
    }


def dual_bound(
    case: Case, best: layering.Solution, budget: float = 0, share: float = 0
) -> float:
    (price,) = best.shadow_prices.values()
    compared = case.costs * [[1 + share * price], [1], [1 + price]]
    return (compared[0] - compared.min(axis=0)).sum() + price * budget


ell = sp.symbols("ell", positive=True)
spent_at_zero = 100 * sp.integrate(s, (s, 0, (1 + ell) ** -2))
assert sp.simplify(spent_at_zero - 50 / (1 + ell) ** 4) == 0
trial_prices = np.geomspace(1e-3, 10, 9)
full_budget, full_share = (
    base.reinsurance_premium,
    base.reinsurance_premium / base.premium,
)
spent = [
    by_the_rule(example_costs * [[1], [1], [1 + price]])["ceded"]
    for price in trial_prices
]
ledger.record(
    "Lemma 4.1",
    "corrected",
    f"Inside the range it holds: in {len(ceding)} random cases a positive, decreasing price meets the budget and closes the duality gap. "
    f"In our example $\\bar C = {full_budget:.1f}$, and a price of {trial_prices[0]:g} already cuts the spending to {spent[0]:.2f}. At $C = 0$ no finite price need exist.",
    as_printed=max(spent) > full_budget - 1e-3 or not spent_at_zero.is_positive,
    ours=[
        [
            same(
                [
                    family[1].profit,
                    dual_bound(case, family[1], budget=0.5 * case.full_budget),
                ],
                optimum.profit,
            ),
            same(
                [best.reinsurance_premium / case.full_budget for best in family],
                FRACTIONS,
            ),
            at_most(np.diff([best.shadow_prices["budget"] for best in family]), 0),
            family[-1].shadow_prices["budget"] > 1e-6,
        ]
        for case, family, optimum in zip(ceding, budgeted, programs, strict=True)
    ],
    correction=(
        r"A positive multiplier exists for every $C \le \bar C$.",
        r"It exists for $0 \lt C \lt \bar C$.",
        r"At $\bar C$ the multiplier may have to be 0, and at 0 there may be none. The paper's proof leaves out both ends.",
    ),
)
ratios = [
    rule["ceded"] / rule["premium"]
    for price in trial_prices
    for rule in [
        by_the_rule(example_costs * [[1 + full_share * price], [1], [1 + price]])
    ]
]
ledger.record(
    "Lemma 4.2",
    "corrected",
    f"Inside the range it holds: in {len(ceding)} random cases a positive price meets the share and closes the duality gap. "
    f"In our example $\\bar\\alpha = {full_share:.4f}$, and a price of {trial_prices[0]:g} already cuts the ratio to {ratios[0]:.4f}.",
    as_printed=max(ratios) > full_share - 1e-4,
    ours=[
        [
            same(
                [best.profit, dual_bound(case, best, share=0.5 * case.full_share)],
                optimum.profit,
            ),
            same(best.reinsurance_premium, 0.5 * case.full_share * best.premium),
            best.shadow_prices["budget_share"] > 1e-6,
        ]
        for case, best, optimum in zip(ceding, shared, share_programs, strict=True)
    ],
    correction=(
        r"A positive multiplier exists for every $\alpha \le \bar\alpha$.",
        r"It exists for $0 \lt \alpha \lt \bar\alpha$.",
        r"At $\bar\alpha$ a baseline optimum is feasible, and the multiplier may have to be 0.",
    ),
)

# %% [markdown]
# ### Low losses can be reinsured
#
# After Proposition 4.1, the paper says that a binding budget never buys the lowest layers. The reason is that they cost the
# insurer nearly 1, and the reinsurer nearly $(1 + \ell_C)(1 + \theta)$. This needs $S(x)$ to approach 1, that is, $P(X > 0) = 1$.
#
# Most policies have no claim in most years. Let $X$ be 0 with probability $1/2$, and otherwise uniform between 0 and 1. With
# $g_P = g_I = \min(1, 2s)$ and $h = \sqrt s$, a ceded layer returns $2\sqrt s - 1$ on its premium. That is highest at the bottom.

# %%
often_zero = as_loss(stats.uniform(0, 2)).map(treaty.layer(1))
lowest = layering.solve(
    often_zero,
    policyholder=tvar(0.5),
    insurer=tvar(0.5),
    reinsurer=proportional_hazard(0.5),
    budget=0.1,
)
lowest.reinsurance

# %% tags=["hide-input"]
lowest_top = 1 - (1 - 0.3 / np.sqrt(2)) ** (2 / 3)
ledger.record(
    "Low losses are not reinsured (Section 4.1)",
    "corrected",
    f"For a loss that is 0 half of the time, a binding budget buys exactly the layer from 0 to {lowest.holdings[0].top:.6f}. "
    "The claim holds in every random case that has no zero claim.",
    as_printed=lowest.reinsurance(1e-6) == 0,
    ours=[
        close(lowest.reinsurance([lowest_top, 1]), lowest_top),
        lowest.shadow_prices["budget"] > 0,
        [
            family[1].reinsurance(case.x[0]) == 0
            for case, family in zip(ceding, budgeted, strict=True)
            if case.x[0] > 0
        ],
    ],
    correction=(
        "Under a binding budget, the insurer does not reinsure low losses.",
        "This holds if $P(X > 0) = 1$.",
        "With an atom at 0 the lowest layer is not certain to be reached, and the reinsurer can be cheapest there.",
    ),
)

# %% [markdown]
# ### Remark 2: a solvency limit
#
# The remark adds the limit $\rho_{\hat g}(I(X) - I_R(X)) \le \hat C$ to the problem with a money budget. Pricing it at
# $\hat\ell$ turns the insurer's cost into $g_I + \hat\ell\, \hat g$, as the paper says.
#
# It goes on to call this an increase by the factor $1 + \hat\ell$. That is so only if $\hat g = g_I$. In our example, limit the insurer's $\mathrm{VaR}_{0.7}$ to 2.
# Only layers below 70 count towards it, but a factor makes the insurer give up higher ones as well.

# %% tags=["hide-input"]
factor = optimize.brentq(
    lambda k: by_the_rule(example_costs * [[1], [k], [1]])["VaR kept"] - 2,
    1,
    1.1,
    xtol=1e-7,
)
scaled = by_the_rule(example_costs * [[1], [factor], [1]])
solvent = layering.solve(loss, **market, solvency=(var(0.7), 2))
solvency_checks = []
for case in cases:
    g = MEASURES[rng.integers(len(MEASURES))]
    limit = 0.5 * risk(case.sample, g, case.base.retained)
    if limit > 0:
        best = case.solve(solvency=(g, limit))
        price, compared = best.shadow_prices["solvency"], case.costs.copy()
        compared[1] += (
            price * g(np.r_[1, case.sample.survival[:-1]]) * np.diff(case.x, prepend=0)
        )
        bound = (compared[0] - compared.min(axis=0)).sum() + price * limit
        change = parts(best, case.x) - parts(case.base, case.x)
        solvency_checks.append(
            [
                same([best.profit, bound], case.program(solvency=(g, limit)).profit),
                at_most(0, change * [[1], [-1], [1]]),
            ]
        )
ledger.record(
    "Remark 2",
    "corrected",
    f"Adding $\\hat\\ell \\hat g$ to the insurer's cost gives the linear program's profit in {len(solvency_checks)} random cases. "
    f"In our example with a VaR limit it earns {solvent.profit:.3f}; scaling the cost until the limit is met earns {scaled['profit']:.3f}.",
    as_printed=close(scaled["profit"], solvent.profit, abs=1e-3),
    ours=[solvency_checks, close(scaled["VaR kept"], 2, abs=1e-2)],
    correction=(
        r"The insurer's distortion is increased by the factor $1 + \lambda^*$.",
        r"It becomes $g_I + \lambda^* \hat g_I$, as the remark first says.",
        r"The two agree only if $\hat g_I = g_I$.",
    ),
)

# %% [markdown]
# The remark also says that the limit lowers the insurer's risk and raises that of both others. Without a budget this is true
# at every loss, because only the insurer's cost goes up. With a budget, the reinsurer can take one layer only by giving up another.
#
# Take the equally likely losses 0, 0, 1 and 2, so that there are two layers. The policyholder fears the worst case, and values
# each at 1. The insurer has $g_I = 2s - s^2$, the reinsurer charges the mean, and $C = 0.25$.
#
# | Layer | Reached with probability | Insurer's cost | Reinsurer's premium | Return on budget | Counts in $\mathrm{VaR}_{0.7}$ |
# |:--|--:|--:|--:|--:|:--|
# | 1 to 2 | 1/4 | 7/16 | 1/4 | 75% | no |
# | 0 to 1 | 1/2 | 3/4 | 1/2 | 50% | yes |
#
# The budget buys the upper layer. Now limit the insurer's $\mathrm{VaR}_{0.7}$ to 0.5, so that it must shed half of the lower
# one. Ceding that half uses the whole budget and loses $1/16$, but leaving it uninsured would lose $1/8$. So the insurer takes the upper layer back.

# %%
small = {
    "policyholder": var(0.99),
    "insurer": dual_power(2),
    "reinsurer": mean(),
    "budget": 0.25,
}
before = layering.solve([0, 0, 1, 2], **small)
after = layering.solve([0, 0, 1, 2], **small, solvency=(var(0.7), 0.5))

# %% tags=["hide-input"]
worst = np.array([parts(best, 2.0) for best in (before, after)])
show.table(
    {"Who pays a loss of 2": ["Budget only", "Budget and solvency limit"]}
    | dict(zip(map(str.capitalize, PARTIES), worst.T, strict=True))
    | {"Profit": [before.profit, after.profit]},
    ".4g",
)
show.glue(kept_before=f"{worst[0, 1]:g}", kept_after=f"{worst[1, 1]:g}")
ledger.record(
    "Remark 2 (with a budget)",
    "refuted",
    f"On the losses 0, 0, 1, 2, a VaR limit raises the insurer's part of the largest loss from {worst[0, 1]:g} to {worst[1, 1]:g}, "
    f"and lowers the reinsurer's from {worst[0, 2]:g} to {worst[1, 2]:g}.",
    as_printed=at_most(0, (worst[1] - worst[0]) * [1, -1, 1]),
    ours=[
        same([before.profit, after.profit], [1, 15 / 16]),
        same(
            linear_program(
                Sample([0, 0, 1, 2]), **small, solvency=(var(0.7), 0.5)
            ).shares[1, 1:],
            [0.5, 1],
        ),
    ],
    correction=(
        "A solvency limit lowers the insurer's retained risk, and raises that of the reinsurer and the policyholder.",
        r"Without a budget this holds at every loss. With one, only the limited measure $\hat\rho_I$ is sure to fall.",
        "The limit can raise the budget's shadow price, so the insurer takes back layers that the limit counts lightly.",
    ),
)

# %% [markdown]
# The limit is met, and the insurer's worst case rises from {glue:text}`kept_before` to {glue:text}`kept_after`.
#
# ### Competition with a budget
#
# Section 5 closes by saying that the two effects separate: competition sets the prices, and a budget gives the same contracts as in Section 4.
#
# In Section 4, the insurer keeps the layers that it can no longer afford to cede, if it can sell them at $g_P > g_I$. Under
# competition it sells them at $h$, and $h \lt g_I$ is the very reason that it ceded them. Keeping them now loses money, so it does better not to sell them.

# %%
squeezed = layering.solve(loss, **market, budget=1.6, competition=True)
squeezed


# %% tags=["hide-input"]
def profit_under_competition(best: layering.Solution) -> float:
    premium = risk(loss, lambda s: np.minimum(np.sqrt(s), 1.8 * s), best.insurance)
    return (
        premium
        - best.reinsurance_premium
        - risk(loss, market["insurer"], best.retained)
    )


section_4 = profit_under_competition(capped)
squeezed_share = layering.solve(loss, **market, budget_share=0.1, competition=True)
show.glue(
    section_4_profit=f"{section_4:.4f}", competitive_profit=f"{squeezed.profit:.4f}"
)
ledger.record(
    "Competition with a budget (Section 5)",
    "refuted",
    f"In our example at competitive prices, the contracts of Section 4 earn {section_4:.4f} under the money budget and "
    f"{profit_under_competition(proportional):.4f} under the proportional one. The optimum earns {squeezed.profit:.4f} under either.",
    as_printed=[
        close(profit_under_competition(best), squeezed.profit, rel=1e-6)
        for best in (capped, proportional)
    ],
    ours=[
        close(
            [profit_under_competition(best) for best in (squeezed, squeezed_share)],
            competitive.profit,
        ),
        at_most(squeezed.reinsurance_premium, 1.6),
        at_most(squeezed_share.reinsurance_premium, 0.1 * squeezed_share.premium),
    ],
    correction=(
        "With competition and a budget, the optimal indemnities are those of Section 4.",
        "The insurer keeps its baseline layers, and those that it cannot afford to cede go uninsured. The budget costs it nothing.",
        "Under competition such a layer sells for the reinsurer's premium, which is below the insurer's own cost.",
    ),
)

# %% [markdown]
# ## Beyond the paper
#
# What follows is ours.
#
# ### What a budget does under competition
#
# :::{admonition} Competition with a budget
# :class: statement
# Under competition, neither budget changes the insurer's profit. It keeps the layers with $g_I \le \min(g_P, h)$. The best
# optimum for the policyholder spends the budget on the layers of $K_3$, in decreasing order of $g_P / h$. The rest are uninsured.
# :::
#
# The profit $\int (g_A - g_I)_+$ of Theorem 5.1 comes wholly from kept layers. It can be had with no reinsurance, so no budget
# reduces it. Keeping a layer with $g_I = g_A$ costs nothing, uses no budget and adds to the premium, so we may keep those too.
#
# By (33), ceding a layer of $K_3$ gives the policyholder $g_P - h$ and uses $h$ of the budget. The best use of a fixed sum is to
# buy in decreasing order of their ratio.
#
# A proportional budget with $\alpha \lt 1$ is a fixed sum too. If the kept layers bring in $\pi_0$, then $\pi = \pi_0 + \pi_R$, and the limit reads
# $\pi_R \le \alpha \pi_0 / (1 - \alpha)$.


# %% tags=["hide-input"]
def knapsack_gain(case: Case, budget: float) -> float:
    worth, own, charged = case.costs
    price = np.minimum(worth, charged)
    keeps = own <= price + 1e-12
    gain = (worth - price) @ keeps
    for i in sorted(
        np.flatnonzero(~keeps & (charged < worth)), key=lambda i: charged[i] / worth[i]
    ):
        share = min(1, budget / charged[i]) if charged[i] else 1
        gain, budget = (
            gain + share * (worth[i] - charged[i]),
            budget - share * charged[i],
        )
    return gain


for case in ceding:
    price = case.costs[[0, 2]].min(axis=0)
    kept_premium = price @ (case.costs[1] <= price + 1e-12)
    for limits, money in [
        ({"budget": 1}, 1),
        ({"budget_share": 0.2}, kept_premium / 4),
    ]:
        best = case.solve(**limits, competition=True)
        assert same(best.profit, np.maximum(price - case.costs[1], 0).sum())
        assert same(best.policyholder_gain, knapsack_gain(case, money))

compared = {
    "Baseline": base,
    "Money budget": capped,
    "Competition": competitive,
    "Competition and\nmoney budget": squeezed,
    "Competition and\nproportional budget": squeezed_share,
}
figure, axes = figures.panels(height=3.8)
for place, best in enumerate(compared.values()):
    draw_tower(axes, place, 0.6, best)
axes.set_xticks(
    range(len(compared)),
    [
        f"profit {best.profit:.2f}\ngain {best.policyholder_gain:.2f}\n{name}"
        for name, best in compared.items()
    ],
    fontsize=9,
)
axes.set(ylabel="height $x$", ylim=(50, 100))
add_key(figure)
hole = squeezed.holdings[2]
assert hole.policyholder == 1 and close(
    [hole.bottom, hole.top], [attachment, capped.reinsurance.kinks[1]]
)
figures.show(
    figure,
    "Who pays for a budget",
    f"The upper half of the tower. Without competition, the insurer fills the layer from {hole.bottom:.0f} to {hole.top:.1f} that the budget takes from the reinsurer. "
    f"With competition it leaves a hole. Its profit is untouched, and the policyholder's gain falls by {1 - squeezed.policyholder_gain / competitive.policyholder_gain:.0%}.",
)

# %% [markdown]
# So a rule meant to restrain the insurer is paid for by the policyholder alone. The hole also shows a limit of the model: a
# policyholder who can reach the reinsurer would buy that layer from it directly.
#
# ### All the limits at once
#
# :::{admonition} The combined rule
# :class: statement
# Let the limits $C$, $\alpha$ and $\hat C$ be positive. A feasible pair of contracts is optimal if and only if there are prices
# $\ell_C, \ell_\alpha, \hat\ell \ge 0$ such that each limit with a positive price is met exactly, and almost every layer is held by the cheapest of
#
# $$
# (1 + \alpha\ell_\alpha)\, g_P, \qquad g_I + \hat\ell\, \hat g, \qquad (1 + \ell_C + \ell_\alpha)\, h.
# $$
#
# Under competition, read $g_A$ for $g_P$.
# :::
#
# Add to $V$ each limit's price times its unused part. For feasible contracts this can only raise it. The sum has the form (8) with the three
# costs above, so by Theorem 3.1
#
# $$
# V \le \ell_C\, C + \hat\ell\, \hat C + \int \big((1 + \alpha\ell_\alpha)\, g_P - \text{the least of the three}\big).
# $$
#
# Equality holds exactly under the stated conditions. For the converse, a small quota share with no reinsurance leaves room in
# all three limits. The best profit is therefore concave in them around an inner point, and its supporting plane gives the prices, as in Lemma 4.1.
#
# The bound less the profit is the *duality gap* that every solution reports. No contract can beat the solution by more, however it was found.
#
# :::{dropdown} How the solver finds the prices
# It starts with a few thick layers, and shares them out by a small linear program in exact arithmetic. That program meets the
# limits, splits the ties and gives trial prices.
#
# It then finds, as roots, the heights at which the cheapest party changes at those prices. It cuts the layers there and
# solves again, until no layer has a cheaper holder anywhere inside it. Under competition, a second pass does the same for the
# policyholder's gain, among the contracts of equal profit.
# :::

# %%
LIMITS = {"budget": 1.6, "budget_share": 0.1, "solvency": (mean(), 6)}
subsets = [
    dict(chosen)
    for n in range(4)
    for chosen in itertools.combinations(LIMITS.items(), n)
]
sole, rivalled = (
    [layering.solve(loss, **market, **some, competition=rival) for some in subsets]
    for rival in (False, True)
)

# %% tags=["hide-input"]
for limits, *pair in zip(subsets, sole, rivalled, strict=True):
    for rival, best in zip((False, True), pair, strict=True):
        optimum = grid_program(best, limits | {"competition": rival})
        assert close(
            [optimum.profit, optimum.policyholder_gain],
            [best.profit, best.policyholder_gain],
            rel=1e-3,
            abs=1e-6,
        )
SYMBOLS = {"budget": "$C$", "budget_share": r"$\alpha$", "solvency": r"$\hat C$"}
show.table(
    {
        "Limits": [
            ", ".join(SYMBOLS[name] for name in limits) or "none" for limits in subsets
        ]
    }
    | shadow_prices(sole)
    | {
        "Profit": [best.profit for best in sole],
        "Profit, competition": [best.profit for best in rivalled],
        "Gain, competition": [best.policyholder_gain for best in rivalled],
    },
    ".4f",
)
binding = [
    {name for name, price in best.shadow_prices.items() if price} for best in sole
]
assert binding[3] == set() and binding[4:7] == [set(limits) for limits in subsets[4:7]]
assert binding[7] == {"budget_share", "solvency"}
assert close([best.profit for best in rivalled], competitive.profit)
show.glue(
    largest_gap=show.below(max(best.gap for best in sole + rivalled), 1e-10),
    baseline_mean_kept=f"{risk(loss, mean(), base.retained):.2f}",
)

# %% [markdown]
# The table has $C = 1.6$, $\alpha = 0.1$ and a mean retained loss of at most $\hat C = 6$. The prices are those without competition, and the gain
# is the policyholder's. All sixteen solutions agree with the linear program, and their duality gaps are {glue:text}`largest_gap`.
#
# The limits interact. Alone, the solvency limit is slack, because the baseline insurer keeps only {glue:text}`baseline_mean_kept` on
# average. A budget pushes layers back to the insurer and makes it bind. In the last row it frees the money budget in turn: less
# is insured, so the proportional budget is the tighter of the two.
#
# ## Your own numbers
#
# Change these values in the notebook, or from a terminal. The loss need not be bounded, provided that the premium is finite.
#
# ```text
# reinsure run layering -p budget 5 -p insurer "wang 0.4" --out rerun
# ```

# %% tags=["parameters"]
claim_law: str = "gamma"  # gamma, lognorm, lomax or weibull_min, as in scipy.stats
claim_shape: float = 2  # the law's shape parameter
claim_scale: float = 20  # the law's scale parameter
policyholder: str = "proportional_hazard 0.5"  # the policyholder's distortion
insurer: str = "dual_power 2"  # the insurer's distortion
reinsurer: str = "mean"  # the reinsurer's distortion
loading: float = 0.8  # the reinsurer's loading
budget: float = 3  # the most to spend on reinsurance; inf for no limit
budget_share: float = 1  # the same as a share of the premium; 1 never binds
solvency: str = "none"  # the distortion of a solvency limit, such as "tvar 0.99"
solvency_limit: float = 20  # the most that this measure of the retained loss may be
competition: bool = False  # whether the policyholder can go to the reinsurer

# %%
your_loss = as_loss(inputs.law(claim_law, claim_shape, claim_scale))
your_terms: dict[str, Any] = {
    "policyholder": inputs.distortion("policyholder", policyholder),
    "insurer": inputs.distortion("insurer", insurer),
    "reinsurer": inputs.distortion("reinsurer", reinsurer),
    "loading": loading,
    "budget_share": budget_share,
    "competition": competition,
}
if solvency.strip().lower() != "none":
    your_terms["solvency"] = inputs.distortion("solvency", solvency), solvency_limit
yours = layering.solve(your_loss, **your_terms, budget=budget)
yours

# %% tags=["hide-input"]
show.table(
    yours.holdings,
    dict.fromkeys(PARTIES, ".1%") | {"bottom": ".5g", "top": ".5g"},
)
wanted = layering.solve(your_loss, **your_terms).reinsurance_premium
steps = {float(f"{step:.3g}") for step in np.linspace(0, 1.1, 12) * wanted}
steps = sorted(steps | {budget})
your_sizes = np.linspace(0, your_loss.isf(1e-3), 121)
frames, titles = {}, []
for step in steps:
    best = layering.solve(your_loss, **your_terms, budget=step)
    frames[f"{step:.12g}"] = dict(zip(PARTIES, parts(best, your_sizes), strict=True))
    titles.append(
        f"Profit {best.profit:.5g}; reinsurance premium {best.reinsurance_premium:.4g}"
    )
figures.slider(
    your_sizes,
    frames,
    name="budget",
    xlabel="loss",
    ylabel="part of the loss",
    start=steps.index(budget),
    titles=titles,
    label="Your contracts",
    caption=f"Drag the budget upward, and watch the reinsurer take over layers. Nothing changes beyond {wanted:.4g}."
    if wanted
    else "On these terms the insurer spends nothing on reinsurance, so the budget has no effect.",
)

# %% [markdown]
# ## Exercises
#
# **1.** In our example, show that the deductible is $100/\varphi$, where $\varphi$ is the golden ratio. Why does the same
# survival probability mark the deductible for an exponential loss?

# %% tags=["solution"]
# With t = sqrt(s), g_P = g_I reads t^3 - 2t + 1 = (t - 1)(t^2 + t - 1) = 0.
# So t = 1/phi, and 1 - s = t. The costs depend on a height only through S(x),
# so the law only decides at which height that probability is reached.
phi = (1 + np.sqrt(5)) / 2
exponential = layering.solve(stats.expon(), **market)
assert close(base.insurance.kinks[1], 100 / phi)
assert close(exponential.insurance.kinks[1], 2 * np.log(phi))
print(base.insurance, "and", exponential.insurance)

# %% [markdown]
# **2.** Let the insurer in our example use $\mathrm{VaR}_{0.9}$ instead. Who holds which layer? What is wrong with the answer?

# %% tags=["solution"]
# A layer costs the insurer 1 below its VaR of 90, and nothing above. So it keeps
# the top layer, which its measure cannot see. Below that the reinsurer is
# cheapest once 1.8 s < sqrt(s). The worst losses go to the party that ignores them.
blind = layering.solve(loss, **market | {"insurer": var(0.9)})
assert close([layer.top for layer in blind.holdings], [100 - 100 / 1.8**2, 90, 100])
print(f"The insurer cedes {blind.reinsurance} and keeps {blind.retained}.")

# %% [markdown]
# **3.** Above what loading does the insurer in our example stop buying reinsurance? Does the reinsurer then stop mattering under competition?

# %% tags=["solution"]
# g_I / s = 2 - s stays below 2, so nothing is ceded once 1 + theta reaches 2. But
# g_P / s grows without limit, so the reinsurer's quote still caps the price of the
# top layers. It helps the policyholder without ever trading.
idle = layering.solve(loss, **market | {"loading": 1}, competition=True)
assert idle.reinsurance_premium < 1e-9
assert close(idle.policyholder_gain, 100 * (2 / 3 * 0.25**1.5 - 0.25**2))
print(f"At a loading of 1 the policyholder still gains {idle.policyholder_gain:.4f}.")
