"""What a result holds, and how it is shown."""

import csv
import io
import shutil
import subprocess
from html.parser import HTMLParser

import brute
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.iolib.summary import Summary

from statsmodels_order import (
    ICXTest,
    LocalOrderMultinomial,
    StochasticOrderTest,
    SymmetryBiasTest,
    datasets,
    summary_table,
)

B = np.array([[6, 3, 1], [1, 3, 6]])
AWKWARD = [
    "<5",
    "a&b",
    "50%",
    "x_y",
    "{a}^2",
    "a,b",
    "=1+1",
    "<b>z</b>",
    "Größe",
    "$1-$5",
    "[0, 1)",
    "≥ 7",
    "a\\b~",
]
SIGNED = [2, 3, 4, 9, 3, 7, 6]


def awkward():
    counts = np.random.default_rng(0).integers(3, 9, (2, len(AWKWARD)))
    table = pd.DataFrame(counts, ["_c$1", "@t$ & <i>"], pd.Index(AWKWARD, name="#x_1"))
    return ICXTest(table).fit("monte_carlo", n_resamples=99, rng=0)


def every_kind():
    three = [
        [[8, 5, 3, 1], [4, 6, 4, 3], [0, 0, 0, 0]],
        [[2, 9, 6, 0], [3, 5, 7, 8], [1, 4, 6, 9]],
    ]
    yield ICXTest(B)
    yield StochasticOrderTest(three, k0=2)
    for order in brute.GROUP_ORDERS:
        yield StochasticOrderTest(three, order)
    for order in ("increasing", "star", "stochastic"):
        yield LocalOrderMultinomial(SIGNED, order, within=[5, 1, 3], reverse=True)
    for bias in brute.BIASES:
        yield SymmetryBiasTest(SIGNED, bias)
    yield SymmetryBiasTest(SIGNED[1:], reverse=True)


def flat(summary):
    return " ".join(summary.as_text().split())


def test_the_employment_summary():
    summary = ICXTest(datasets.employment.load_pandas().data).fit().summary(full=True)
    assert isinstance(summary, Summary)
    for words in [
        'Group "Failure" has a larger outcome than group "Success"',
        "(directed) 3.4788 0.0567 exact",
        "(LRT) 4.3803 0.1445 asymptotic",
        "51-60 3 4 0.1333 0.1333 8",
        "expected counts are below 5",
        "there is no evidence for H1",
    ]:
        assert words in flat(summary)
    summary.add_extra_txt(["From the protocol."])
    assert "From the protocol." in summary.as_latex()


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (B[::-1], "point the other way"),
        ([[30, 0, 30], [0, 50, 10]], "contradicted by the data"),
        ([[6, 0, 1], [1, 0, 6]], "dropped from the test: 1."),
        (pd.DataFrame(B).assign(Total=10), "'Total' holds the sums"),
        ([[1, 0, 1, 1], [0, 1, 1, 1]], "sparse"),
    ],
)
def test_notes_appear_only_where_they_apply(data, words):
    assert words in flat(ICXTest(data).fit().summary())
    assert words not in flat(ICXTest(B).fit().summary())


@pytest.mark.parametrize("model", list(every_kind()), ids=repr)
def test_every_kind_of_result_is_complete(model):
    result = model.fit("asymptotic")
    assert (result.midp, result.pvalue_bounds) == (None, None)
    assert (
        result.pvalue
        == result.pvalue_asymptotic
        == result.null_distribution.pvalue(result.statistic)
    )
    assert result.pvalue_least_favorable >= result.pvalue - 1e-15
    assert max(map(len, result.summary().as_text().splitlines())) <= 80
    assert result.summary_frame().columns.equals(
        ICXTest(B).fit().summary_frame().columns
    )
    bounds = result.conf_int()
    assert bounds.index.equals(result.effect.index)
    assert bounds.index.is_unique
    assert not (
        bounds["lower"].gt(result.effect) | bounds["upper"].lt(result.effect)
    ).any()
    assert (result.against.statistic == 0) == (not result.effect.lt(-1e-12).any())
    for kind in ("order", "null"):
        ax = plt.subplots()[1]
        assert result.plot(ax, kind=kind) is ax.figure
        assert ax.get_legend().get_texts()


def test_a_result_cannot_be_changed():
    result = ICXTest(B).fit()
    with pytest.raises(AttributeError):
        result.pvalue = 0.01
    for name in ("observed", "params", "effect"):
        copy = getattr(result, name)
        copy.iloc[0] = 0
        assert getattr(result, name).iloc[0].any()


def test_effects_are_the_orders_contrasts():
    shares = B / 10
    for order in brute.LINEAR:
        effect = StochasticOrderTest(B, order, scores=[0, 1, 5]).fit().effect
        assert effect.to_numpy() == pytest.approx(
            brute.functions(order, [0, 1, 5]) @ (shares[1] - shares[0])
        )
    assert StochasticOrderTest(B, "hazard_rate").fit().effect.tolist() == pytest.approx(
        [0.6 - 0.1, 3 / 4 - 3 / 9]
    )
    assert StochasticOrderTest(
        B, "likelihood_ratio"
    ).fit().effect.tolist() == pytest.approx([np.log(6)] * 2)
    assert LocalOrderMultinomial({"a": 2, "b": 8}).fit().effect.to_dict() == {
        "p(b) - p(a)": 0.6
    }
    assert SymmetryBiasTest([1, 2, 3, 6, 8]).fit().effect.to_dict() == pytest.approx(
        {"tail(1) - tail(-1)": 0.55, "tail(2) - tail(-2)": 0.35}
    )


def test_one_contrast_gets_the_usual_interval_in_large_samples():
    bounds = ICXTest([[6e6, 4e6], [5e6, 5e6]]).fit("asymptotic").conf_int(0.1)
    expected = stats.norm.interval(0.9, 0.1, np.sqrt(0.49 / 1e7))
    assert bounds.iloc[0].tolist() == pytest.approx(expected, abs=1e-7)


def test_intervals_at_empty_cells():
    table = [[9, 8, 0, 0], [3, 5, 6, 4]]
    assert np.diff(ICXTest(table).fit().conf_int()).min() > 0.1
    result = StochasticOrderTest(table, "likelihood_ratio").fit()
    assert np.isinf(result.conf_int()).to_numpy().tolist() == [
        [False, False],
        [False, True],
        [True, True],
    ]


@pytest.mark.parametrize(
    ("resamples", "printed"), [(99, "0.4"), (9999, "0.41"), (999_999, "0.410")]
)
def test_a_simulated_p_value_is_no_finer_than_it_is_known(resamples, printed):
    result = ICXTest([[9, 8, 7], [8, 7, 9]]).fit(
        "monte_carlo", n_resamples=resamples, rng=0
    )
    shown = result.summary().tables[0][1][2].data
    assert len(shown) == len(printed)
    assert abs(float(shown) - result.pvalue) <= 0.5 * 10.0 ** (2 - len(shown))


def test_no_p_value_prints_as_zero():
    model = ICXTest([[60, 0], [0, 60]])
    assert "2.31e-38" in flat(
        model.fit("asymptotic", statistic="lrt").summary(full=True)
    )
    simulated = flat(model.fit("monte_carlo").summary(full=True))
    assert "<1e-05 Monte Carlo" in simulated
    assert "None was as extreme" in simulated


def test_numeric_labels_are_named_and_kept_apart():
    table = pd.DataFrame(
        B, pd.Index([0.0, 1.0], name="vote"), [1, 11.1999989, 11.1999998]
    )
    result = ICXTest(table).fit()
    assert "vote = 1 vs vote = 0" in flat(result.summary())
    assert "11.1999989" in flat(result.summary())
    assert result.plot().axes[0].get_legend().get_title().get_text() == "vote"


def test_long_labels_and_many_categories_stay_readable():
    words = [
        "a very long description of the group that goes on and on",
        "日本語の長いラベル" * 6,
    ]
    labels = [
        f"{a}{b} {'x' * 90}" for a in "abcdefghijklmno" for b in "bcdfghjklmnpqrstvwxz"
    ]
    table = pd.DataFrame(np.full((2, 300), 4), words, labels)
    result = StochasticOrderTest(table, "hazard_rate", categories=labels).fit(
        "asymptotic"
    )
    assert "290 more rows" in flat(result.summary())
    summary = result.summary(full=True)
    lines = summary.as_text().splitlines()
    assert max(len(line) + sum(c > "\u3000" for c in line) for line in lines) <= 80
    assert "276 more rows" in flat(summary)
    assert summary.as_csv().count("x" * 90) > 300


def test_labels_stay_text_in_html():
    class Reader(HTMLParser):
        text, tags = "", ()

        def handle_starttag(self, tag, attributes):
            self.tags += (tag,)

        def handle_data(self, data):
            self.text += data

    summary, reader = awkward().summary(), Reader()
    reader.feed(summary._repr_html_())
    assert all(label in reader.text for label in AWKWARD)
    assert not {"b", "i"} & set(reader.tags)


def test_labels_stay_text_in_a_spreadsheet():
    rows = list(csv.reader(io.StringIO(awkward().summary().as_csv())))
    cells = {cell for row in rows for cell in row}
    assert {"a,b", "'=1+1", "'@t$ & <i>", "Größe"} <= cells
    assert not any(cell.startswith(("=", "@", "+")) for cell in cells)
    assert len(set(map(len, rows))) == 1
    assert (
        "\n'1-2,"
        in ICXTest(datasets.malformation.load_pandas().data)
        .fit()
        .summary(full=True)
        .as_csv()
    )
    assert "\n-3,2," in SymmetryBiasTest(SIGNED).fit().summary().as_csv()


@pytest.mark.parametrize(
    "label",
    ["Mar-5", "5-mar", "SEPT2", "March 5", "1/2/20", "2020-03", "13:30", "3-4 "],
)
def test_a_label_like_a_date_stays_text_in_a_spreadsheet(label):
    table = pd.DataFrame(B, ["Marital 5", "20-30"], [label, "z", "y"])
    text = ICXTest(table, larger="20-30").fit().summary(full=True).as_csv()
    assert f"\n'{label}," in text
    assert ",Marital 5," in text
    assert ",20-30," in text


def test_the_statsmodels_tables_escape_labels_too():
    table = awkward().summary(full=True).tables[1]
    assert [row[0].data for row in table[1:]] == AWKWARD
    assert "&lt;b&gt;z" in table._repr_html_()
    assert r"a\&b" in table.as_latex_tabular()
    assert r"\{a\}\textasciicircum{}2" in table._repr_latex_()
    rows = list(csv.reader(io.StringIO(table.as_csv())))
    assert {"a,b", "'=1+1"} <= {row[0].strip() for row in rows}
    assert len(set(map(len, rows))) == 1
    assert "<b>z</b>" in table.as_text()


def test_labels_stay_text_in_latex():
    text = awkward().summary().as_latex()
    for escaped in [
        r"a\&b",
        r"50\%",
        r"x\_y",
        r"\{a\}\textasciicircum{}2",
        r"\textless{}5",
        r"\toprule",
    ]:
        assert escaped in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_within_the_margins(tmp_path):
    results = [awkward(), *(model.fit("asymptotic") for model in every_kind())]
    body = "\n".join(
        s.as_latex() for s in [summary_table(results), *(r.summary() for r in results)]
    )
    (tmp_path / "a.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}",
        "utf-8",
    )
    run = subprocess.run(
        ["pdflatex", "-halt-on-error", "a.tex"],
        cwd=tmp_path,
        capture_output=True,
        check=True,
    )
    assert b"Overfull \\hbox" not in run.stdout


def test_labels_stay_text_in_plots():
    for kind in "bars", "effects":
        awkward().plot(kind=kind).canvas.draw()
    figure = awkward().plot()
    figure.canvas.draw()
    ax = figure.axes[0]
    assert [
        tick.get_text().replace("\\$", "$") for tick in ax.get_xticklabels()
    ] == AWKWARD
    assert ax.get_legend().get_texts()[0].get_text() == r"_c\$1"


def test_the_icx_plot_draws_stop_loss_curves():
    fitted, observed = ICXTest(B[::-1]).fit().plot().axes[0].lines[:2]
    assert observed.get_ydata() == pytest.approx([1.5, 0.6, 0])
    assert fitted.get_ydata() == pytest.approx([1, 0.35, 0])


def test_summary_table():
    table = summary_table(
        {"=a": ICXTest(B).fit(), "b_c": SymmetryBiasTest(SIGNED).fit()}
    )
    assert "Statistic 7.1429" in flat(table)
    assert r"b\_c" in table.as_latex()
    assert "'=a" in table.as_csv()
    wide = summary_table([ICXTest(B).fit()] * 9).as_text()
    assert wide.count("0.0081") == 9
    assert max(map(len, wide.splitlines())) <= 80
    with pytest.raises(TypeError, match="fit"):
        summary_table([ICXTest(B)])
