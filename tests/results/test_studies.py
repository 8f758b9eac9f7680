"""Five studies, each from a data frame to one Word table and one figure."""

import io

import docx
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.duration.survfunc import SurvfuncRight
from statsmodels.stats.multitest import multipletests

from statsmodels_order import (
    Design,
    StochasticOrderTest,
    datasets,
    fit_by,
    summary_plot,
    summary_table,
)

from_formula = StochasticOrderTest.from_formula


def page(results, **options):
    """Return the one table's rows, and the text of the title and the notes."""
    file = io.BytesIO()
    summary_table(results, layout="rows", **options).to_docx(file)
    document = docx.Document(file)
    (table,) = document.tables
    texts = [paragraph.text for paragraph in document.paragraphs if paragraph.text]
    return [[cell.text for cell in row.cells] for row in table.rows], texts


def ticks(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def journal(pvalue):
    return (
        "<0.001" if pvalue < 0.001 else ">0.999" if pvalue > 0.999 else f"{pvalue:.3f}"
    )


def exact_rank_test(larger, smaller):
    """Sum over every way to share out three grades between two groups of 40."""
    own, totals = np.bincount(larger), np.bincount([*larger, *smaller])
    ranks = totals.cumsum() - totals / 2
    ways = np.array([(a, b, 40 - a - b) for a in range(41) for b in range(41 - a)])
    extreme = ways[ways @ ranks >= own @ ranks]
    return stats.multivariate_hypergeom(totals, 40).pmf(extreme).sum()


def test_a_trial_of_three_arms_and_four_visits():
    rng, arms = np.random.default_rng(1), ["Placebo", "High", "Low"]
    week = np.repeat([2, 4, 8, 12], 120)
    state = rng.normal(size=480) + np.tile([0, 0.9, 0.3], 160) * week / 12
    trial = pd.DataFrame({"week": week, "arm": arms * 160})
    trial["grade"] = np.digitize(state, [-0.5, 0.7])
    options = {"statistic": "rank", "method": "asymptotic", "keep_results": True}
    visits = fit_by(
        StochasticOrderTest, "grade ~ arm", trial, "week", group_order=arms, **options
    )
    (head, *rows), texts = page(visits, title="Table 2", notes=["Ours."])
    assert head[4:7] == ["Win probability (95% CI)", "Adjusted P", "Overall P"]
    assert (texts[0], texts[-1][4:], len(rows)) == ("Table 2", "Ours.", 12)
    for start, (_, visit) in zip(range(0, 12, 3), trial.groupby("week"), strict=True):
        placebo, *others = (visit.grade[visit.arm == arm] for arm in arms)
        holm = multipletests(
            [exact_rank_test(own, placebo) for own in others], method="holm"
        )[1]
        assert rows[start][4] == "Reference"
        for row, own, p in zip(rows[start + 1 :], others, holm, strict=False):
            wins = stats.mannwhitneyu(own, placebo).statistic / 40**2
            assert float(row[4][:4]) == pytest.approx(wins, abs=0.0051)
            assert row[5] == journal(p)
    ax = summary_plot(visits).axes[0]
    assert ticks(ax)[:2] == ["week 2: High", "week 2: Low"]
    assert "vs Placebo" in ax.get_xlabel()


def test_a_dose_study_with_its_lowest_effective_dose():
    doses, free = [0, 10, 50, 200], np.array([4, 7, 16, 20])
    study = pd.DataFrame({"dose": np.repeat(doses, 40)})
    study["free"] = (np.arange(40) < free[:, None]).ravel()
    steps = from_formula("free ~ dose", study).step_down(keep_results=True)
    (head, *rows), texts = page(steps, alpha=0.1)
    assert head[3] == "Risk difference (90% CI)"
    assert [row[2] for row in rows] == [f"{n} ({2.5 * n:.1f})" for n in free]
    differences = [float(row[3].split()[0]) for row in rows[1:]]
    assert differences == pytest.approx((free[1:] - 4) / 40, abs=0.0051)
    fisher = stats.fisher_exact([[7, 33], [4, 36]], "greater").pvalue
    assert rows[1][4] == journal(fisher)
    assert [row[-1] for row in rows] == ["", "no", "yes", "yes"]
    assert "The lowest effective dose is 50." in texts[1]
    ax = summary_plot(steps, measure="risk ratio").axes[0]
    assert ticks(ax) == ["10", "50", "200"]
    assert 1 in ax.get_xticks()


def test_an_adjusted_survival_study_by_stage():
    men = datasets.larynx.load_pandas().data
    options = {"event": "delta", "reverse": True}
    result = from_formula("time ~ stage", men, covariates=["age"], **options).fit()
    (head, *rows), texts = page({"Death": result})
    assert head[4] == "Hazard ratio (95% CI)"
    deaths = men.groupby("stage").delta
    assert [row[1:4] for row in rows] == [
        [str(stage), str(len(own)), f"{own.sum()} ({100 * own.mean():.1f})"]
        for stage, own in deaths
    ]
    ratios = result.effect_size(versus=1, measures=["hazard ratio"]).estimate
    assert [row[4][:4] for row in rows[1:]] == [f"{r:.2f}" for r in ratios[::-1]]
    assert "allow for the covariates (age). The horizon is" in texts[1]
    ax = result.plot().axes[0]
    assert ax.get_title() == "Time by stage, adjusted for age"
    assert [text.get_text() for text in ax.get_legend().texts[:4]] == list("1234")
    assert len(ax.collections) == 4

    plain = from_formula("time ~ stage", men, **options).fit(statistic="logrank")
    medians = [row[3] for row in page([plain], describe="median")[0][1:]]
    curves = [SurvfuncRight(own.time, own.delta) for _, own in men.groupby("stage")]
    assert medians == [f"{curve.quantile(0.5):g}" for curve in curves]


def test_revenue_in_ten_segments():
    rng, size = np.random.default_rng(2), 3000
    users = pd.DataFrame({"country": np.repeat(list("ABCDEFGHIJ"), size // 10)})
    users["variant"] = ["old", "new"] * (size // 2)
    buys = rng.random(size) < np.where(users.variant == "new", 0.3, 0.22)
    users["revenue"] = buys * rng.lognormal(3, 0.5, size).round(2)
    options = {"larger": "new", "statistic": "rank", "method": "asymptotic"}
    segments = fit_by(
        StochasticOrderTest,
        "revenue ~ variant",
        users,
        "country",
        keep_results=True,
        **options,
    )
    (_, head, *rows), _ = page(segments, measure="mean ratio", adjust="holm")
    assert head[2::3] == ["Mean (SD)", "Mean ratio (95% CI)"]
    both = users.groupby(["country", "variant"]).revenue
    means, deviations = both.mean().unstack(), both.std().unstack()
    for row in rows:
        mean, deviation = means.loc[row[0]], deviations.loc[row[0]]
        assert row[2] == f"{mean.old:.1f} ({deviation.old:.1f})"
        assert row[5].startswith(f"{mean.new / mean.old:.2f} (")
    ax = summary_plot(segments[:3], measure="mean ratio").axes[0]
    assert ax.get_xlabel() == "Mean ratio (95% CI), new vs old"
    assert ax.get_xscale() == "log"


def test_ten_weighted_likert_items_with_the_share_who_agree():
    rng = np.random.default_rng(3)
    scale = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]
    staff = pd.DataFrame({"remote": ["no", "yes"] * 150, "w": rng.gamma(5, size=300)})
    results = {}
    for item in "jihgfedcba":
        staff[item] = pd.Categorical(rng.choice(scale, 300), scale, ordered=True)
        model = from_formula(
            f"{item} ~ remote", staff, larger="yes", design=Design(weights="w")
        )
        results[item] = model.fit(statistic="rank", alternative="two-sided")
    (groups, _, *rows), texts = page(results, describe=scale[3:])
    assert groups[1:5:2] == ["remote = no", "remote = yes"]
    remote = staff[staff.remote == "yes"]
    for row in rows:
        agrees = remote[row[0]].isin(scale[3:])
        share = np.average(agrees, weights=remote.w)
        assert row[4] == f"{agrees.sum()} ({100 * share:.1f})"
    assert 'The effect compares "yes" with "no".' in texts[2]
    assert len(texts) <= 7
    ax = summary_plot(results, kind="bars").axes[0]
    assert [text.get_text() for text in ax.texts[-10:]] == list(results)
    legend = [text.get_text().replace("\n", " ") for text in ax.get_legend().texts]
    assert legend == scale
