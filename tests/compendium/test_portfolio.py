"""The portfolio report, from a claims file to its page and its CSV files."""

import contextlib
import csv
import html
import re

import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from reinsure_lib import read_claims
from reinsure_lib.compendium._outputs import outputs
from reinsure_lib.compendium._paths import ROOT
from reinsure_lib.compendium._rerun import rerun
from reinsure_lib.errors import BuildError
from tests.compendium.page_checks import faults_in

SIMULATED = ROOT / "data" / "simulated_claims.csv"
MODELS = ["lundberg", "game", "vajda", "moment", "layering"]
TABLES = ["read", "layers", "scores", "bands"]
FILES = {"portfolio.html", "portfolio.ipynb", *(f"portfolio_{name}.csv" for name in TABLES)}
FILE_NAME = "=<i id='mine'>$a$ \"{{ 1 + 1 }}\" **b**.csv"
HEADER = '=SUM(A1) <b id="mine">$c$</b> {d} `e`;@f'


def run(out, **parameters):
    given = {"years": 10, "resamples": 6, "jobs": 1} | parameters
    rerun("portfolio", [(name, str(value)) for name, value in given.items()], out)
    assert {path.name for path in out.iterdir()} == FILES
    shown = list(outputs(nbformat.read(out / "portfolio.ipynb", 4)))
    assert [output.text for output in shown if output.output_type == "stream"] == []
    assert "contradict" not in cautions(out)
    return out


def write(path, amounts, header="loss"):
    pd.DataFrame({header: amounts}).to_csv(path, index=False)
    return path


def table(out, name):
    return pd.read_csv(out / f"portfolio_{name}.csv")


def cautions(out):
    page = (out / "portfolio.html").read_text(encoding="utf-8")
    return html.unescape("\n".join(re.findall(r'<p class="[^"]*caution">(.*?)</p>', page)))


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    return run(tmp_path_factory.mktemp("simulated"), claims=SIMULATED)


@pytest.fixture(scope="module")
def rescaled(tmp_path_factory):
    """The same claims in another unit and another order, under awkward names, run by two workers."""
    folder = tmp_path_factory.mktemp("rescaled")
    write(folder / FILE_NAME, read_claims(SIMULATED).amounts[::-1] / 7.3e6, HEADER)
    with contextlib.chdir(folder):
        return run(folder / "out", claims=FILE_NAME, column=HEADER, jobs=2)


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    """Two claims, one flat reinsurer, and a discount rate too low for the game."""
    folder = tmp_path_factory.mktemp("tiny")
    claims = write(folder / "two.csv", [10, 300])
    return run(folder / "out", claims=claims, resamples=12, discount=0.01, claim_reinsurers=[[0.25, 0]])


def test_the_report_says_what_was_read_and_solves_every_model(simulated):
    read = dict(table(simulated, "read").to_numpy())
    assert (read["Claims"], read["Total"], read["Largest"]) == ("433", "8,277,859.32", "286,582.76")
    assert read["Skipped: comment"] == "1 (line 1)"
    assert list(table(simulated, "layers").model.unique()) == MODELS
    bands = table(simulated, "bands")
    assert len(bands) == 15 and (bands.solved == 6).all() and (bands.lower_5 < bands.upper_95).all()
    shown = outputs(nbformat.read(simulated / "portfolio.ipynb", 4))
    assert not any("Danish" in str(output) or "Copenhagen" in str(output) for output in shown)


def test_like_is_scored_with_like_and_a_model_wins_by_its_own_criterion(simulated):
    scores = table(simulated, "scores").pivot(index="treaty", columns="criterion", values="score")
    assert scores.loc[MODELS[:2], MODELS[2:]].isna().all(axis=None)
    assert scores.loc[MODELS[2:], MODELS[:2]].isna().all(axis=None)
    assert scores["lundberg"].idxmin() == "lundberg"
    assert all(scores.loc[model, model] == scores[model].max() > 0 for model in ("moment", "layering"))
    assert scores.loc["vajda", "vajda"] >= scores.loc["Best stop-loss", "vajda"] >= 0


def test_the_best_excess_of_loss_is_the_classical_one(tiny):
    # At a flat loading theta, the exponent is largest where the retention is ln(1 + theta) / R.
    x = np.array([10, 300])

    def surplus(d):
        r, kept = np.log(1.25) / d, np.minimum(x, d)
        return 1.15 * x.mean() - 1.25 * (x - kept).mean() - np.expm1(r * kept).mean() / r

    retention = optimize.brentq(surplus, 1, 300)
    assert table(tiny, "layers").attachment[0] == pytest.approx(retention, rel=1e-4)
    scores = table(tiny, "scores").set_index(["criterion", "treaty"]).score
    capital = np.log(100) / np.log(1.25) * retention
    assert scores["lundberg", "Best stop-loss"] == pytest.approx(capital, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "amounts"),
    [
        ("layers", ["attachment", "limit"]),
        ("scores", ["score"]),
        ("bands", ["estimate", "lower_5", "upper_95"]),
    ],
)
def test_the_unit_the_order_and_the_workers_change_nothing(simulated, rescaled, name, amounts):
    before, after = (table(out, name).drop(columns="terms", errors="ignore") for out in (simulated, rescaled))
    after[amounts] *= 7.3e6
    pd.testing.assert_frame_equal(before, after, check_dtype=False, rtol=2e-4)


def test_names_stay_text_in_the_notebook_and_the_csv(rescaled):
    notebook = nbformat.read(rescaled / "portfolio.ipynb", 4)
    data = [output.get("data", {}) for output in outputs(notebook)]
    assert not any("mine" in one.get("text/markdown", "") for one in data)
    assert sum(html.escape(HEADER, quote=False) in one.get("text/html", "") for one in data) == 1
    read = dict(table(rescaled, "read").to_numpy())
    assert (read["File"], read["Column"]) == ("'" + FILE_NAME, "'" + HEADER.replace(";", ";'"))
    for separator in ",;":
        with (rescaled / "portfolio_read.csv").open(newline="") as file:
            assert not any(
                cell.startswith(tuple("=+-@")) for r in csv.reader(file, delimiter=separator) for cell in r
            )


def test_a_relative_path_stays_relative(rescaled):
    for path in rescaled.iterdir():
        text = path.read_text(encoding="utf-8")
        assert str(rescaled.parent) not in text and str(ROOT) not in text


def test_names_stay_text_in_the_page(rescaled, visit):
    with visit(rescaled / "portfolio.html", width=375) as (page, faults):
        assert page.locator("#mine").count() == 0
        assert FILE_NAME in page.inner_text("body") and HEADER in page.inner_text("body")
        assert faults_in(page) + faults == []


def test_with_nothing_to_reinsure_every_section_says_so_and_no_old_table_survives(tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    (out / "portfolio_layers.csv").write_text("model\nstale\n")
    run(out, claims=write(tmp_path / "zeros.csv", [0, 0, 0]))
    assert all(f"The {model} model does not apply. Every claim is 0" in cautions(out) for model in MODELS)
    assert all(table(out, name).empty for name in TABLES[1:])


def test_one_model_may_fail_and_failed_resamples_are_counted(tiny):
    empty = sum(np.random.default_rng(seed).poisson(2) == 0 for seed in np.random.SeedSequence(0).spawn(12))
    bands = table(tiny, "bands")
    assert set(bands.model) == set(MODELS) - {"game"}
    assert empty and (bands.failed == empty).all() and (bands.solved == 12 - empty).all()
    for words in (
        "The game model does not apply. discount is 0.01",
        f"In {empty} of 12 resamples, lundberg, vajda, moment and layering failed",
        "The fitted tail does not apply",
        "rest on a handful of claims",
    ):
        assert words in cautions(tiny)


def test_an_infinite_variance_is_not_hidden_by_the_splice(tmp_path):
    claims = write(tmp_path / "heavy.csv", stats.lomax(1.25).ppf(np.arange(0.5, 600) / 600))
    out = run(tmp_path / "out", claims=claims, resamples=0, claim_reinsurers=[[0.3, 0.03]])
    assert "The fitted tail has an infinite variance" in cautions(out)
    assert re.findall(r"With the fitted tail, the (\w+) model", cautions(out)) == ["lundberg", "layering"]


def test_the_years_are_never_guessed(tmp_path):
    with pytest.raises(BuildError, match="years is not given"):
        rerun("portfolio", [("claims", str(SIMULATED))], tmp_path)
    assert list(tmp_path.iterdir()) == []
