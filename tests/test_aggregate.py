import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from reinsure_lib import InputError, compound_poisson


def test_actuar_vignette_on_its_lattice():
    total = compound_poisson(stats.gamma(2), intensity=10, step=0.5)
    levels = [0.9, 0.95, 0.99]
    assert [total.var(p) for p in levels] == [30.5, 34, 41]
    assert [total.tvar(p) for p in levels] == pytest.approx([35.0467, 38.1754, 44.6617], abs=1e-4)
    beyond_var = [total.var(p) + total.stop_loss(total.var(p)) / total.sf(total.var(p)) for p in levels]
    assert beyond_var == pytest.approx([35.42, 38.55, 45.01], abs=5e-3)


def test_panjer_recursion_gives_the_same_masses():
    x = 0.5 * np.arange(-1, 302)
    stop_loss = np.where(x < 0, 2 - x, (2 + x) * np.exp(-x))
    claim = np.diff(stop_loss, 2) / 0.5
    masses = [np.exp(-10 * (1 - claim[0]))]
    for n in range(1, 150):
        masses.append(10 / n * (np.arange(1, n + 1) * claim[1 : n + 1]) @ masses[::-1])
    assert compound_poisson(stats.gamma(2), intensity=10, step=0.5).weights[:150] == pytest.approx(masses)


@pytest.mark.parametrize("intensity", [1e-4, 3, 1000, 1e7])
@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
def test_claims_of_one_size_give_the_poisson_law(intensity, unit):
    total = compound_poisson([unit], intensity=intensity)
    assert total.weights.sum() == pytest.approx(1) and (total.weights > 0).all()
    assert total.mean == pytest.approx(intensity * unit, rel=1e-9)
    counts = np.round(total.values / unit)
    # Summed from the masses: scipy's own sf is 4% out in the tail at a mean of 1e7.
    masses = stats.poisson(intensity).pmf(np.arange(counts[0] + 1, counts[-1] + 20_000))
    exact = np.cumsum(masses[::-1])[::-1][(counts - counts[0]).astype(int)]
    assert total.survival == pytest.approx(exact, rel=1e-7, abs=1e-9)


@pytest.mark.parametrize("intensity", [0.2, 10, 2000])
def test_gamma_claims_match_the_series(intensity):
    total = compound_poisson(stats.gamma(2), intensity=intensity)
    n = np.arange(1, 3000)
    for level in (0.9, 0.999):
        d = total.var(level)
        terms = 2 * n * special.gammaincc(2 * n + 1, d) - d * special.gammaincc(2 * n, d)
        assert total.stop_loss(d) == pytest.approx(stats.poisson(intensity).pmf(n) @ terms, rel=5e-4)


def test_a_heavy_tail_keeps_its_mean_body_and_tail():
    claim = stats.lomax(1.2)
    total = compound_poisson(claim, intensity=10)
    assert total.mean == pytest.approx(50, rel=1e-9)
    assert total.sf(1e6) == pytest.approx(10 * claim.sf(1e6), rel=2e-3)
    rng = np.random.default_rng(1)
    period = np.repeat(np.arange(100_000), rng.poisson(10, 100_000))
    simulated = np.bincount(period, claim.rvs(period.size, random_state=rng), minlength=100_000)
    for x in (5, 20, 100):
        assert total.sf(x) == pytest.approx((simulated > x).mean(), abs=0.006)


@given(
    st.lists(st.sampled_from([0, 0.37, 1, np.pi, 10, 1e3, 1e9]), min_size=1, max_size=6), st.floats(0.01, 300)
)
def test_mean_and_variance(values, intensity):
    total = compound_poisson(values, intensity=intensity)
    assert total.mean == pytest.approx(intensity * np.mean(values), rel=1e-8)
    variance = (total.values - total.mean) ** 2 @ total.weights
    assert variance == pytest.approx(intensity * np.mean(np.square(values)), rel=1e-4)


def test_refusals():
    with pytest.raises(InputError, match="intensity is 0"):
        compound_poisson([1], intensity=0)
    with pytest.raises(InputError, match="infinite mean"):
        compound_poisson(stats.lomax(0.9), intensity=1)
    with pytest.raises(InputError, match="larger step"):
        compound_poisson([1], intensity=10, step=1e-9)
