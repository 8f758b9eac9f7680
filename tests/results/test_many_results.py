"""Several results in one table, one figure and a Word file."""

import csv
import io
import pickle
import sys

import docx
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot as plt
from statsmodels.stats.multitest import multipletests

from statsmodels_order import (
    Design,
    InequalityTest,
    StochasticOrderTest,
    SymmetryBiasTest,
    fit_by,
    summary_plot,
    summary_table,
)

SCALE = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]
PARTIES = ["Republican", "Independent", "Democrat"]


def fit(counts, groups=None, categories=None, **options):
    frame = pd.DataFrame(counts, groups, categories)
    return StochasticOrderTest(frame, **options).fit(statistic="rank")


def rows(results, **options):
    text = summary_table(results, layout="rows", **options).as_csv()
    return list(csv.reader(io.StringIO(text)))


def row(results, name, **options):
    return next(own for own in rows(results, **options) if own[0] == name)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def poll():
    rng = np.random.default_rng(0)
    tilts = np.exp(np.outer([-0.2, 0, 0.2], np.arange(5)))
    shares = tilts / tilts.sum(axis=1, keepdims=True)
    frames = [
        pd.DataFrame(rng.multinomial(200, shares), PARTIES, SCALE) for _ in range(10)
    ]
    return {
        f"Item {number}": StochasticOrderTest(frame).fit("asymptotic")
        for number, frame in enumerate(frames)
    }


@pytest.fixture(scope="module")
def visits():
    """Week 2 has only the two highest grades, and week 3 only one arm."""
    cells = [(1, arm, y, 5 + arm * y) for arm in (0, 1) for y in range(1, 6)]
    cells += [(2, 0, 4, 9), (2, 0, 5, 2), (2, 1, 4, 1), (2, 1, 5, 9), (3, 0, 1, 4)]
    frame = pd.DataFrame(cells, columns=["week", "arm", "y", "n"])
    return fit_by(
        StochasticOrderTest,
        "y ~ arm",
        frame,
        "week",
        freq_weights="n",
        keep_results=True,
    )


def test_ten_items_make_one_table_that_says_the_rest_once(poll):
    table = summary_table(poll, layout="rows", adjust="holm")
    assert table.as_latex().count(r"\toprule") == table.as_html().count("<table") == 1
    assert len(str(summary_table(poll, layout="rows")).splitlines()) <= 60
    lines = table.as_text().splitlines()
    # Plain text splits this table in two, and each part names the groups.
    assert sum("  Independent  " in line for line in lines) == 20
    assert max(map(len, lines)) <= 80
    for shared in (
        "H1:",
        "1 = Strongly disagree",
        "with the reference",
        "20 comparisons",
    ):
        assert table.as_csv().count(shared) == 1


def test_quartiles_are_those_of_the_records():
    rng = np.random.default_rng(1)
    for size in 4, 7, 12:
        samples = rng.integers(-20, 60, (2, size))
        result = StochasticOrderTest.from_samples(*samples).fit(statistic="rank")
        cells = row({"a": result}, "a")
        for sample, n, text in zip(samples, cells[1:5:2], cells[2:5:2], strict=True):
            parts = np.quantile(
                sample, [0.5, 0.25, 0.75], method="averaged_inverted_cdf"
            )
            assert (n, text.lstrip("'")) == (
                str(size),
                "{:g} ({:g}, {:g})".format(*parts),
            )


def test_a_binary_outcome_has_counts_and_one_style_of_p():
    results = {"a": fit([[30, 10], [5, 35]]), "b": fit([[20, 20], [18, 22]])}
    assert row(results, "a")[1:5] == ["40", "10 (25.0)", "40", "35 (87.5)"]
    adjusted = multipletests([r.pvalue for r in results.values()], method="fdr_by")[1]
    assert row(results, "a", adjust="fdr_by")[6:8] == ["<0.001", "<0.001"]
    assert row(results, "b", adjust="fdr_by")[7] == f"{adjusted[1]:.3f}"
    assert "p, adjusted" in summary_table(results, adjust="holm").as_text()


def test_weights_move_the_percentage_and_not_the_count():
    data = pd.DataFrame({"g": [0] * 40 + [1] * 40, "y": [0, 1] * 40})
    data["w"] = 1 + 2 * data["y"]
    model = StochasticOrderTest.from_formula("y ~ g", data, design=Design("w"))
    assert row({"a": model.fit()}, "a")[1:3] == ["40", "20 (75.0)"]


def test_a_measure_compares_the_same_groups_as_the_verdict():
    result = fit([[9, 5, 2], [6, 6, 4], [2, 5, 9]], [1 / 3, 2 / 3, 1])
    odds = result.effect_size(versus=1 / 3, measures=["odds ratio"]).iloc[-1, 2:]
    cell = "{:.2f} ({:.2f}, {:.2f})".format(*odds)
    assert cell in rows({"a": result}, measure="odds ratio")[5]
    ax = summary_plot([result], measure="odds ratio").axes[0]
    assert ax.get_xscale() == "log"
    assert ax.collections[0].get_segments()[1][:, 0] == pytest.approx(list(odds[1:]))
    assert ax.lines[-1].get_xdata()[0] == 1


def test_unlike_results_are_laid_out_or_refused(poll):
    results = {
        "item": poll["Item 0"],
        "other": fit([[2, 30], [30, 2]]),
        "pairs": SymmetryBiasTest([1, 2, 5, 6, 8]).fit(),
        "model": InequalityTest([1.0], "x1 >= 0", cov=[[0.25]]).fit(),
    }
    cells = rows(results)
    assert {"Group", "Comparison", "Notes"} <= set(cells[2])
    note = next(own for own in cells if "contradict" in own[1])
    assert note[0].removeprefix("Note ") in row(results, "other")[-1]
    with pytest.raises(ValueError, match="'pairs' has no odds ratio"):
        summary_table(results, measure="odds ratio")
    with pytest.raises(ValueError, match="no counts"):
        summary_plot(results, kind="bars")
    with pytest.raises(ValueError, match="same categories"):
        summary_plot([results["item"], results["other"]], kind="bars")
    means = [results["item"], fit([[9, 5, 2], [2, 5, 9]], None, [0, 10, 50])]
    with pytest.raises(ValueError, match="different measures"):
        summary_plot(means, measure="mean difference")


def test_segments_keep_the_whole_scale_and_their_reasons(visits):
    assert visits.columns[-1] == "result"
    assert visits["result"][0].pvalue == visits["pvalue"][0]
    assert visits["result"][2] is None
    assert row(visits, "2")[1:5] == ["11", "4 (4, 4)", "10", "5 (5, 5)"]
    assert "not tested" in row(visits, "3")
    assert len(summary_plot(visits, kind="bars").axes[0].patches) == 4 * 5
    assert summary_plot(visits).axes[0].get_ylabel() == "week"
    with pytest.raises(ValueError, match="keep_results=True"):
        summary_table(visits.drop(columns="result"))


def test_bars_diverge_from_the_middle_category():
    result = fit([[10, 20, 40, 20, 10], [0, 10, 20, 30, 40]], ["a", "b"], SCALE)
    ax = summary_plot({"$x$": result}, kind="bars").axes[0]
    assert [bar.get_x() for bar in ax.patches[:2]] == pytest.approx([-0.5, -0.2])
    assert len(ax.get_legend().get_texts()) == 5
    assert ax.get_yticklabels()[0].get_text() == "a (n = 100)"


def test_single_bars_name_the_outcome_and_the_sizes():
    groups, grades = pd.Index([0, 1], name="arm"), pd.Index([1, 2], name="grade")
    ax = fit([[6, 4], [3, 9]], groups, grades).plot(kind="bars").axes[0]
    assert ax.get_title() == "Grade by arm"
    assert ax.get_yticklabels()[1].get_text() == "1\n(n = 12)"


def test_word_has_real_tables_whose_labels_stay_text(poll, tmp_path):
    names = ["<w:b/> & co", "=1+1", "{ PAGE }", "a\x00b\uffff", "痛み"]
    table = summary_table(dict(zip(names, poll.values(), strict=False)), layout="rows")
    pickle.loads(pickle.dumps(table)).to_docx(tmp_path / "a.docx")
    (grid,) = docx.Document(tmp_path / "a.docx").tables
    names[3] = "a b\N{REPLACEMENT CHARACTER}"
    assert [cell.text for cell in grid.columns[0].cells[1::3]] == names
    assert [cell.text for cell in grid.columns[1].cells[1:4]] == PARTIES
    poll["Item 0"].summary().to_docx(tmp_path / "b.docx")
    assert len(docx.Document(tmp_path / "b.docx").tables) == 2


def test_word_gives_an_install_hint(poll, monkeypatch):
    monkeypatch.setitem(sys.modules, "docx", None)
    with pytest.raises(ImportError, match=r"pip install python-docx.*\[word\]"):
        summary_table(poll).to_docx(io.BytesIO())


@pytest.mark.parametrize(
    "counts", [[[60, 40], [45, 55], [30, 70]], [[60, 40], [30, 70], [46, 54]]]
)
@pytest.mark.filterwarnings("ignore:The data contradict the order of the doses")
def test_a_dose_table_decides_at_its_own_level(counts):
    model = StochasticOrderTest(pd.DataFrame(counts, [0, 10, 20]))
    usual, strict = (model.step_down(alpha=a, keep_results=True) for a in (0.05, 0.01))
    assert usual["effective"].sum() > strict["effective"].sum()
    expected = summary_table(strict, layout="rows").as_text()
    assert "99% CI" in expected
    assert summary_table(usual, layout="rows", alpha=0.01).as_text() == expected


def test_a_table_keeps_the_level_of_its_frame():
    cells = pd.DataFrame({"g": [0, 0, 1, 1], "y": [0, 1] * 2, "n": [60, 40, 45, 55]})
    tests = fit_by(
        StochasticOrderTest,
        "y ~ g",
        cells.assign(site="north"),
        "site",
        freq_weights="n",
        alpha=0.001,
        keep_results=True,
    )
    assert "Verdict,no evidence" in summary_table(tests).as_csv()
    assert "Verdict,shown" in summary_table(tests, alpha=0.05).as_csv()
