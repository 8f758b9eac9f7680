"""The five rules of docs/inputs.md. Each piece of advice is followed, and must work."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.tools.sm_exceptions import ValueWarning

from statsmodels_order import (
    ICXTest,
    StochasticOrderTest,
    SymmetryBiasTest,
    datasets,
)
from statsmodels_order.data.labels.identity import SAS_ZERO
from statsmodels_order.data.labels.quantities import stated_numbers

pytestmark = pytest.mark.filterwarnings(
    "ignore::statsmodels.tools.sm_exceptions.HypothesisTestWarning"
)


def model(data, formula="y ~ arm", **options):
    return StochasticOrderTest.from_formula(formula, data, **options)


def z(data, formula="y ~ arm", statistic="linear", **options):
    return (
        model(data, formula, **options).fit("asymptotic", statistic=statistic).statistic
    )


def logrank(data, formula="time ~ arm", **options):
    options = options if "censored" in options else {"event": "died"} | options
    return z(data, formula, "logrank", **options)


def notes(built):
    return " ".join(built._study.problem.notes)


def advised(error, argument, data):
    """Return the value that a message advises for an argument."""
    pattern = rf"{argument}=(data\[.*?\]'\)|{{.*?}}|'\w+')"
    return eval(re.search(pattern, str(error))[1], {"data": data})


def scipy_logrank(data):
    first, second = (
        stats.CensoredData.right_censored(part.time, part.died == 0)
        for _, part in data.groupby("arm")
    )
    return stats.logrank(first, second).statistic


def correlation_z(values, arm):
    return np.corrcoef(values, arm)[0, 1] * np.sqrt(len(arm) - 1)


@pytest.fixture
def trial():
    rng, arm = np.random.default_rng(1), np.arange(160) % 2
    time = np.ceil(rng.exponential(700 + 500 * arm))
    return pd.DataFrame({"arm": arm, "time": time, "died": rng.binomial(1, 0.6, 160)})


def amounts(size):
    rng, arm = np.random.default_rng(size), np.arange(size) % 2
    y = np.round(rng.lognormal(7 + arm / 3, 1) - 900, 2)
    return pd.DataFrame({"arm": arm, "y": y})


# Text that is a number is read as that number.


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("$10|($500)|$(1,200.50)|-$3|$-4|$ -|7", [10, -500, -1200.5, -3, -4, 0, 7]),
        ("12|(7)|3.50-|\u22122", [12, -7, -3.5, -2]),
        ("1.234,50 €|(7,25 €)|1 000 €", [1234.5, -7.25, 1000]),
        ("₹1,00,000|₹950", [100_000, 950]),
        ("CHF 1'250.50|CHF 80", [1250.5, 80]),
        ("$500|$1.2k|$3M|$1 billion", [500, 1200, 3e6, 1e9]),
        ("60 kg|61.5kg|62 KG|63", [60, 61.5, 62, 63]),
        ("0|500 mg|1.5 g", [0, 500, 1500]),
        ("800 µg/kg|5 mg/kg", [800, 5000]),
        ("3 days|2 weeks|1 day", [3, 14, 1]),
        ("5%|12.5 %|(3%)", [5, 12.5, -3]),
        ("120 mmHg|95 mmHg", [120, 95]),
        ("5 m|7 m", [5, 7]),
        ("1.2e3 copies/mL|40 copies/mL", [1200, 40]),
        *(
            (text, None)
            for text in (
                *("(1)|(2)|(3)", "20-30|31-40", "10-|20-|30-", "$5|€4", "5 mg|2 ml"),
                *("1|2b|3", "1st|2nd", "0 none|1 mild", "12 pm|1 pm", "€1.200|€950"),
                *("1|2|3+", "1 to 5|2 to 5", "1,5 kg|2.5 kg", "1|2|9 refused"),
            )
        ),
    ],
)
def test_the_numbers_that_labels_state(text, values):
    assert stated_numbers(text.split("|")) == values


def as_account(value):
    return f"(${-value:,.2f})" if value < 0 else f"${value:,.2f}"


def test_losses_in_brackets():
    data = pd.DataFrame({"arm": [0, 0, 1, 1], "y": ["$10", "$20", "($500)", "($600)"]})
    for built in model(data), ICXTest(pd.crosstab(data.arm, data.y)):
        assert built.scores.tolist() == [-600, -500, 10, 20]
        assert built.observed.to_numpy().tolist() == [[0, 0, 1, 1], [1, 1, 0, 0]]
    assert "in $: '($600)' is -600" in str(model(data).fit().summary())


@pytest.mark.parametrize("size", [10, 60, 900])
@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_money_is_scored_by_its_value(size, dtype):
    data = amounts(size)
    text = data.assign(y=data.y.map(as_account).astype(dtype))
    assert z(text) == pytest.approx(correlation_z(data.y, data.arm), rel=1e-4)
    assert "read as numbers" in notes(model(text))


@pytest.mark.parametrize("size", [20, 400])
def test_text_among_money(size):
    data = amounts(size)
    text = data.assign(y=data.y.map(as_account).mask(data.index == 0, "pending"))
    with pytest.raises(ValueError, match="'pending' among numbers") as caught:
        model(text)
    codes = advised(caught.value, "na_values", text)
    assert z(text, na_values=codes) == pytest.approx(z(data[1:]))


def test_an_odd_label_does_not_silently_rank_many_numbers():
    data = amounts(60).assign(y=lambda d: d.y.abs().astype(str))
    with pytest.warns(ValueWarning, match=r"'12.5\*'.*only ranked"):
        model(data.assign(y=data.y.mask(data.index == 0, "12.5*")))


@pytest.mark.parametrize("size", [5, 50])
def test_pairs_with_units(size):
    rng = np.random.default_rng(0)
    kilos = pd.DataFrame(rng.integers(600, 900, (size, 2)) / 10, columns=["a", "b"])
    text = kilos.assign(a=kilos.a.map("{} kg".format), b=kilos.b.map("{:g}kg".format))
    for build in (
        lambda data: model(data, "b ~ a", paired=True, order="icx"),
        lambda data: SymmetryBiasTest.from_formula("b ~ a", data),
        lambda data: SymmetryBiasTest.from_formula("~ I(b - a)", data),
    ):
        read, clean = (build(a).fit("asymptotic") for a in (text, kilos))
        assert tuple(read) == pytest.approx(tuple(clean))


def test_a_centre_with_its_unit():
    weights = ["58 kg", "61 kg", "64 kg", "64 kg", "70 kg"]
    built = SymmetryBiasTest.from_samples(weights, center="60 kg")
    assert built.observed[lambda n: n > 0].index.tolist() == [58, 61, 64, 70]


@pytest.mark.parametrize("covariates", [["pay"], "pay + I(pay ** 2)"])
def test_a_covariate_of_money(covariates):
    data = amounts(200).assign(pay=np.random.default_rng(0).normal(0, 900, 200).round())
    text = data.assign(pay=data.pay.map(as_account))
    assert z(text, covariates=covariates) == pytest.approx(
        z(data, covariates=covariates)
    )
    assert "covariate 'pay' was read as" in notes(model(text, covariates=covariates))


def test_codes_of_sites_stay_levels():
    data = amounts(400).assign(site=(np.arange(400) // 20 + 101).astype(str))
    assert z(data, covariates=["site"]) == pytest.approx(z(data, covariates="C(site)"))


@pytest.mark.parametrize(
    ("write", "note"),
    [
        (lambda time: time.map("{:,.0f}".format), ""),
        (lambda time: time.map("{:g} days".format), "in days"),
        (lambda time: pd.to_timedelta(time, "D"), "read in days"),
        (lambda time: pd.to_timedelta(time, "D").astype(object), "read in days"),
        (lambda time: time.map("{:g} days 00:00:00".format), "in days"),
    ],
)
def test_times_as_text_or_durations(trial, write, note):
    data = trial.assign(time=write(trial.time))
    assert logrank(data) == pytest.approx(scipy_logrank(trial))
    assert note in notes(model(data, "time ~ arm", event="died"))
    late = trial.assign(entry=trial.time // 3)
    entry = write(late.entry)
    assert logrank(data, entry=entry) == pytest.approx(logrank(late, entry="entry"))
    assert z(data[["time", "arm"]], "time ~ arm") == pytest.approx(
        correlation_z(trial.time, trial.arm)
    )


@pytest.mark.parametrize(
    "write", [lambda dates: dates, lambda dates: dates.astype(str)]
)
def test_dates_are_no_times(trial, write):
    dates = pd.Timestamp("2020-01-01") + pd.to_timedelta(trial.time, "D")
    with pytest.raises(ValueError, match="Convert dates"):
        logrank(trial.assign(time=write(dates)))


@pytest.mark.parametrize("name", ["time", "died", "entry"])
def test_one_cell_is_not_available(trial, name):
    clean = trial.assign(entry=trial.time // 3)
    data = clean.astype({name: str})
    data.loc[0, name] = "[Not Available]"
    with pytest.raises(ValueError, match=r"'\[Not Available\]' among") as caught:
        logrank(data, entry="entry")
    options = {"entry": "entry", "na_values": advised(caught.value, "na_values", data)}
    expected = pytest.approx(logrank(clean[1:], entry="entry"))
    assert logrank(data, **options) == expected
    built = StochasticOrderTest(
        data, group="arm", outcome="time", event="died", **options
    )
    assert built.fit(statistic="logrank").statistic == expected


@pytest.mark.parametrize(
    ("origin", "unit", "kind"),
    [(60, 10, "f8"), (60, 10, "f4"), (2000, 10, "f8"), (50, 365.25, "f8")],
)
def test_round_off_does_not_break_ties(trial, origin, unit, kind):
    steps = trial.assign(time=trial.time // 300 + 1)
    start = origin * unit + np.random.default_rng(0).integers(200, size=160)
    entered, left = ((a / unit).astype(kind) for a in (start, start + steps.time))
    data = steps.assign(time=left - entered)
    assert data.time.nunique() > steps.time.nunique()
    assert logrank(data) == pytest.approx(scipy_logrank(steps))
    assert (
        len(model(data[["time", "arm"]], "time ~ arm").scores) == steps.time.nunique()
    )


@pytest.mark.parametrize("reasons", [1, 3])
def test_the_standard_trial_file(trial, reasons):
    reason = np.where(trial.died, SAS_ZERO, trial.index % reasons + 1)
    arms = trial.arm.map({0: b"Placebo", 1: b"Xanomeline"})
    adtte = pd.DataFrame({"AVAL": trial.time, "TRTP": arms, "CNSR": reason})
    options = {"formula": "AVAL ~ TRTP", "larger": "Xanomeline"}
    with pytest.warns(ValueWarning, match="censored='CNSR'"):
        model(adtte, **options)
    read = logrank(adtte, censored="CNSR", **options)
    assert read == pytest.approx(scipy_logrank(trial))


def test_statuses_that_are_no_reasons(trial):
    with pytest.raises(ValueError, match="R's 1"):
        logrank(trial.assign(c=trial.died + 1), censored="c")
    coded = trial.assign(c=(1 - trial.died).mask(trial.index < 3, 99))
    with pytest.warns(ValueWarning, match=r"na_values={'c': \[99\]}"):
        logrank(coded, censored="c")
    read = logrank(coded, censored="c", na_values={"c": [99]})
    assert read == pytest.approx(scipy_logrank(trial[3:]))


# A bound is not a value.


def assay(size, low="<0.1", high="<1.0"):
    values = np.random.default_rng(size).lognormal(0, 2, size // 2).round(3)
    text = [
        np.where(values < a, b, values.astype(str)) for a, b in ((0.1, low), (1, high))
    ]
    arm = np.repeat([0, 1], len(values))
    return pd.DataFrame({"arm": arm, "y": np.concatenate(text)}), values


@pytest.mark.parametrize("size", [12, 80, 1000])
@pytest.mark.parametrize("limits", [("<0.1", "<1.0"), ("< 0.10", "less than 1")])
def test_two_detection_limits(size, limits):
    data, values = assay(size, *limits)
    expected = np.unique(np.where(values < 1, 0.5, values), return_counts=True)
    for built in model(data), StochasticOrderTest(pd.crosstab(data.arm, data.y)):
        assert built.scores.tolist() == expected[0].tolist()
        assert built.observed.to_numpy().tolist() == [expected[1].tolist()] * 2
        assert "below the highest, 1, were pooled" in notes(built)


def test_all_below_the_higher_limit():
    built = ICXTest.from_samples(["<0.1", "0.4"], ["<1", "2"])
    assert built.observed.to_numpy().tolist() == [[2, 0], [1, 1]]
    with pytest.raises(ValueError, match="one category"):
        ICXTest.from_samples(["<0.1", "0.4"], ["<1", "<1"]).fit()


def test_pairs_share_their_detection_limit():
    data, _ = assay(80)
    before, after = data.y.to_numpy().reshape(2, -1)
    built = StochasticOrderTest.from_samples(before, after, paired=True)
    assert built.fit().pvalue == 1


@pytest.mark.parametrize("text", ["0|1|2|3+", "0|1+|2+|3+", "<5|<10|<20", "<1|1|5|>20"])
def test_grades_with_open_ends_keep_their_ranks(text):
    labels = text.split("|")
    built = model(
        pd.DataFrame({"y": labels * 2, "arm": np.repeat([0, 1], len(labels))})
    )
    assert built.scores.to_dict() == {label: at for at, label in enumerate(labels)}


@pytest.mark.parametrize("form", [">{:g}", "{:g}+", "> {:,.0f}"])
@pytest.mark.parametrize("size", [12, 160])
def test_times_written_as_bounds(trial, form, size):
    trial = trial[:size]
    text = trial.time.map(form.format).where(
        trial.died == 0, trial.time.map("{:g}".format)
    )
    data = pd.DataFrame({"time": text, "arm": trial.arm})
    for options in {}, {"event": np.ones(size)}:
        with pytest.raises(ValueError, match="censored=") as caught:
            model(data, "time ~ arm", **options)
        read = logrank(data, censored=advised(caught.value, "censored", data))
        assert read == pytest.approx(scipy_logrank(trial))


def test_one_upper_limit_and_a_time_below_a_bound(trial):
    data = trial[["arm"]].assign(time=trial.time.where(trial.time < 900, ">900"))
    with pytest.warns(ValueWarning, match="censored="):
        read = z(data, "time ~ arm")
    assert read == pytest.approx(correlation_z(trial.time.clip(upper=900), trial.arm))
    with pytest.raises(ValueError, match="Left and interval"):
        logrank(trial.assign(time=trial.time.where(trial.time > 50, "<50")))


@pytest.mark.parametrize(
    "word", ["<LOD", "ND", "BLQ", "n.d.", "Not detected", "< LLOQ"]
)
@pytest.mark.parametrize("size", [30, 600])
def test_words_for_values_too_low_to_measure(word, size):
    values = np.random.default_rng(0).lognormal(0, 1, size).round(3)
    arm = np.arange(size) % 2
    data = pd.DataFrame(
        {"arm": arm, "y": np.where(values < 0.5, word, values.astype(str))}
    )
    with pytest.raises(ValueError, match="are the lowest") as caught:
        model(data)
    mended = eval(re.search(r"data\[.*'\)", str(caught.value))[0])
    ranks = stats.rankdata(values.clip(0.4999))
    read = z(data.assign(y=mended), statistic="rank")
    assert read == pytest.approx(correlation_z(ranks, arm))


# Records never vanish unevenly without a warning.


@pytest.mark.parametrize(("status", "word"), [(0, "censored"), (1, "event")])
def test_a_kind_of_record_has_no_time(trial, status, word):
    lacks = (trial.died == status) & (trial.index % 10 >= 3 * status)
    data, size = trial.assign(time=trial.time.mask(lacks)), (trial.died == status).sum()
    with pytest.warns(
        ValueWarning, match=f"{lacks.sum()} of {size} with the status '{word}"
    ):
        logrank(data)
    assert logrank(data, subset=~lacks) == pytest.approx(scipy_logrank(trial[~lacks]))


def test_a_flag_of_1_or_blank(trial):
    data = trial.assign(died=trial.died.replace(0, np.nan))
    with pytest.warns(ValueWarning, match=r"1 or blank.*fillna\(0\)"):
        logrank(data)
    assert logrank(data.fillna(0)) == pytest.approx(scipy_logrank(trial))


def test_a_grade_that_is_blank_for_normal_tissue():
    counts = [[30, 0, 0], [22, 6, 2], [14, 9, 7], [6, 10, 14]]
    grades = np.repeat([np.nan, 1, 2] * 4, np.ravel(counts))
    data = pd.DataFrame({"arm": np.repeat([0, 5, 15, 50], 30), "y": grades})
    with pytest.warns(ValueWarning, match=r"lack 'y'.*30 of 30 with the group 0"):
        assert model(data).nobs == 48
    assert model(data.fillna(0)).observed.to_numpy().tolist() == counts


def test_one_group_lacks_a_covariate_or_a_stratum():
    data = amounts(200).assign(x=np.arange(200) // 2 % 3)
    data["x"] = data.x.mask((data.arm == 1) & (data.index < 80))
    for options in {"covariates": ["x"]}, {"strata": "x"}:
        with pytest.warns(ValueWarning, match="40 of 100 with the group 1"):
            summary = str(model(data, **options).fit("asymptotic").summary())
        assert "0 in group 0; 40 in group 1" in " ".join(summary.split())


@pytest.mark.parametrize("size", [20, 100, 2000])
def test_a_few_blanks_are_no_cause_for_a_warning(size):
    rng = np.random.default_rng(size)
    for _ in range(10):
        data = amounts(size).assign(died=rng.integers(2, size=size))
        data = data.assign(y=data.y.abs()).mask(rng.random((size, 3)) < 0.04)
        assert model(data, event="died").nobs == len(data.dropna())


def visits(first, second):
    subjects = [*map(first.format, range(40)), *map(second.format, range(40))]
    return pd.DataFrame(
        {"subject": subjects, "visit": np.repeat([1, 2], 40), "y": np.arange(80) % 7}
    )


@pytest.mark.parametrize("forms", [("{:02}", "{}"), ("P{}", "P{} "), ("P{}", "p{}")])
def test_subjects_that_are_spelt_in_two_ways(forms):
    for build in (
        model,
        lambda data, formula, paired: SymmetryBiasTest.from_formula(formula, data),
    ):
        with pytest.raises(ValueError, match=r"subject.*look alike"):
            build(visits(*forms), "y ~ visit | subject", paired=True)


def test_subjects_that_do_not_match():
    with pytest.warns(ValueWarning, match="10 subjects have only the first visit"):
        model(visits("P{:02}", "P{}"), "y ~ visit | subject", paired=True)
    both = pd.concat([visits("0{}", "0{}"), visits("{}", "{}")])
    assert model(both, "y ~ visit | subject", paired=True).nobs == 80


def test_events_at_the_time_of_entry(trial):
    early = (trial.index < 30) & (trial.arm == 0)
    data = trial.assign(time=trial.time.mask(early, 0), died=trial.died.mask(early, 1))
    for entry in 0, np.zeros(160):
        assert logrank(data, entry=entry) == pytest.approx(scipy_logrank(data))
    data["entry"] = np.where(data.index < 100, 0, data.time // 2)
    with pytest.warns(ValueWarning, match=r"never at risk.*: 15"):
        built = model(data, "time ~ arm", event="died", entry="entry")
    assert built._study.problem.table[..., 1].sum() == data.died.sum() - 15
    later = data.assign(time=data.time + 0.5 * early)
    assert logrank(later, entry="entry") > built.fit(statistic="logrank").statistic + 1


# Rows that are not records are not tested as records.


@pytest.mark.parametrize(
    "names", ["mean sd", "Mean SEM", "weight_mean weight_std", "bw SD"]
)
def test_means_are_no_records(names):
    mean, spread = names.split()
    data = pd.DataFrame({"dose": [0, 10, 50], "n": 50, mean: [20, 21, 23], spread: 9})
    builds = [
        lambda: model(data, f"{mean} ~ dose"),
        lambda: model(data, f"{mean} ~ dose", freq_weights="n"),
        lambda: StochasticOrderTest(data, group="dose", outcome=mean, freq_weights="n"),
    ]
    if mean != "bw":
        builds += [
            lambda: StochasticOrderTest(data),
            lambda: StochasticOrderTest(data, group="dose"),
            lambda: StochasticOrderTest(data.set_index("dose")),
            lambda: model(pd.concat([data, data]), f"{mean} ~ dose", freq_weights="n"),
        ]
    for build in builds:
        with pytest.raises(ValueError, match=r"InequalityTest\.from_stats"):
            build()


@pytest.mark.parametrize("means", [[2.5, 3.1], [412, 398], ["12 ± 2", "13 ± 3"]])
def test_means_without_a_name(means):
    with pytest.raises(ValueError, match="from_stats"):
        model(pd.DataFrame({"arm": [0, 1], "y": means, "n": 10}), freq_weights="n")


def test_each_subject_may_have_a_mean():
    data = amounts(40).rename(columns={"y": "mean_bp"}).assign(sd_bp=3.5)
    assert model(data, "mean_bp ~ arm").nobs == 40


@pytest.mark.parametrize("form", ["{}/50", "{} / 50 ", "{0}/50 ({1}%)", "{} of 50"])
def test_tumours_out_of_animals(form):
    data = pd.DataFrame(
        {"arm": [0, 10, 50], "y": [form.format(a, 2 * a) for a in (1, 3, 8)]}
    )
    with pytest.raises(ValueError, match="trials="):
        StochasticOrderTest(data)
    with pytest.raises(ValueError, match="trials='n'") as caught:
        model(data)
    exec(re.search(r"data\[\[.*\)'\)", str(caught.value))[0])
    observed = model(data, "events ~ arm", trials="n").observed
    assert observed.to_numpy().tolist() == [[49, 1], [47, 3], [42, 8]]


def test_ratings_out_of_ten_are_records():
    data = pd.DataFrame({"arm": np.arange(30) % 2, "y": ["1/10", "2/10", "3/10"] * 10})
    assert model(data).nobs == 30


@pytest.mark.parametrize(
    "label", ["Total", "TOTAL:", "Grand total", "Total (all sites)"]
)
def test_a_row_of_totals(label, trial):
    data = trial.assign(name=trial.index.map("P{}".format), died=1)
    whole = pd.DataFrame([[1, data.time.sum(), 1, label]], columns=data.columns)
    each = data.groupby("arm", as_index=False).time.sum().assign(died=1, name=label)
    for totals in whole, each:
        both = pd.concat([data, totals], ignore_index=True)
        text = both.assign(time=both.time.map(as_account))
        for frame in (
            both,
            both.sample(frac=1, random_state=0),
            both.set_index("name"),
            text,
        ):
            with pytest.warns(ValueWarning, match="holds the sum of others"):
                model(frame, "time ~ arm")
    assert model(data.replace("P159", label), "time ~ arm").nobs == 160


def test_totals_among_pairs_and_counts():
    pairs = pd.DataFrame({"a": [3, 5, 9, 4], "b": [4, 8, 9, 7]}, list("wxyz"))
    pairs.loc["Total"] = pairs.sum()
    with pytest.warns(ValueWarning, match="'Total' holds the sum"):
        model(pairs, "b ~ a", paired=True)
    with pytest.warns(ValueWarning, match="'Total' holds the sum"):
        model(pairs.assign(arm=[0, 0, 1, 1, 1]), "a ~ arm", trials="b")


@pytest.mark.parametrize(
    "left", ["time + died", "died + time", "y + d", "days + status"]
)
def test_a_time_and_its_status_are_no_counts(trial, left):
    data = trial.assign(
        y=trial.time, d=trial.died, days=trial.time % 9, status=trial.died + 1
    )
    with pytest.raises(ValueError, match=r"event='(died|d|status)'"):
        model(data, f"{left} ~ arm")


def test_litters_with_at_most_one_death_are_counts(trial):
    litters = trial.assign(alive=trial.time % 12)
    assert (
        model(litters, "alive + died ~ arm").nobs == (litters.alive + trial.died).sum()
    )


# What a name or a code plainly says is heeded.


@pytest.mark.parametrize("name", ["died", "Event", "os_status", "isDead"])
def test_a_status_that_is_unused_or_reversed(trial, name):
    data = trial.rename(columns={"died": name})
    for options in {}, {"censored": name}:
        with pytest.warns(ValueWarning, match=f"pass event='{name}'"):
            model(data, "time ~ arm", **options)
    for options in {"event": name}, {"censored": data[name] == 0}:
        assert logrank(data, **options) == pytest.approx(scipy_logrank(trial))
    assert model(data.rename(columns={"time": "age"}), "age ~ arm").nobs == 160


def test_names_that_say_nothing_of_censoring(trial):
    frames = (
        trial.rename(columns={"died": "marital_status"}),
        trial.rename(columns={"time": "years_smoked"}),
        trial.assign(status=np.where(trial.died, "married", "single"), died=1),
    )
    for data in frames:
        assert model(data, f"{data.columns[1]} ~ arm").nobs == 160


@pytest.mark.parametrize("name", ["below_lod", "BLQ", "non_detect", "left_censored"])
def test_left_censoring_is_not_taken_for_right(trial, name):
    with pytest.warns(ValueWarning, match="below a detection limit"):
        logrank(trial.rename(columns={"died": name}), censored=name)


@pytest.mark.parametrize("codes", [[77, 88, 99], [99], [77, 99], [88]])
def test_codes_beside_heaped_days(codes):
    days = np.repeat([1, 2, 3, 5, 7, 10, 14, 15, 20, 30, *codes], 8)
    data = pd.DataFrame({"y": days, "arm": np.arange(len(days)) % 2})
    with pytest.warns(ValueWarning, match=re.escape(f"na_values={codes}")):
        model(data)
    assert model(data, na_values=codes).nobs == 80


@pytest.mark.parametrize("first", ["Missing; Unknown", "Form lost"])
@pytest.mark.parametrize("is_listed", [False, True])
def test_one_odd_label_hides_no_others(first, is_listed):
    levels = [first, "Not asked", "Don't know", "Low", "High"]
    y = pd.Categorical(levels * 4, levels, ordered=not is_listed)
    data = pd.DataFrame({"y": y, "arm": np.arange(20) % 2})
    with pytest.warns(ValueWarning, match="'Not asked', \"Don't know\""):
        model(data, categories=levels if is_listed else None)


def test_spells_of_one_subject(trial):
    whole = trial.assign(id=trial.index, start=0)
    half = whole.time / 2
    data = pd.concat([whole.assign(time=half, died=0), whole.assign(start=half)])
    assert logrank(data, entry="start") == pytest.approx(scipy_logrank(trial))
    for wrong in data.assign(start=data.start / 2), data.assign(died=1):
        with pytest.warns(ValueWarning, match="several rows for a subject"):
            logrank(wrong, entry="start")


def test_the_data_sets_are_read_in_silence():
    claims = datasets.liability.load_pandas().data
    assert model(claims, "loss ~ I(expenses > 5000)").nobs == len(claims)
    survey = datasets.nhanes.load_pandas().data
    assert survey.isna().any(axis=None)
    for group in "agecat", "race", "RIAGENDR":
        assert model(survey, f"HI_CHOL ~ {group}").nobs < len(survey)


def arms(first, second):
    return pd.DataFrame(
        {"y": [*first, *second], "arm": [0] * len(first) + [1] * len(second)}
    )


@pytest.mark.parametrize(
    ("low", "wide", "seen"),
    [("<0.1", "<1.0", ["2.5"] * 2), (">500", ">100", ["35"] * 2), ("<1", "<2", [])],
)
def test_two_limits_with_next_to_no_values_warn(low, wide, seen):
    data = arms([low] * 28 + seen, [wide] * 28 + seen)
    with pytest.warns(ValueWarning, match="write the wider one for both"):
        model(data)
    if seen:
        assert z(data.replace(low, wide)) == pytest.approx(0)


@pytest.mark.parametrize(
    "scale",
    ["0%|<25%|<50%|<75%|100%", "0|0.5|1+|2+|3+", "0|1|5+|10+", "1|2|3+|5+", "1|2+|3+"],
)
def test_bands_and_grades_are_not_taken_for_limits(scale):
    labels = scale.split("|")
    data = arms(labels + labels[:2] * 5, labels + labels[-2:] * 5)
    ranks = data.assign(y=data.y.map(labels.index))
    assert z(data, statistic="rank") == pytest.approx(z(ranks, statistic="rank"))


def test_a_table_of_frequencies_may_hold_averages():
    data = arms([2.5, 3, 3.5, 4], [2.5, 3, 3.5, 4]).assign(
        n=[20, 10, 5, 3, 5, 10, 20, 9]
    )
    named = data.rename(columns={"y": "average"})
    assert z(named, "average ~ arm", freq_weights="n") == z(data, freq_weights="n")


@pytest.mark.parametrize(
    "labels",
    [
        ["$129 CR", "$40"],
        ["129 mm", "131"],
        ["801 m", "1200"],
        ["$1", "50 cents"],
        ["$100", "100 €"],
        ["0.2", "30%"],
    ],
)
def test_a_unit_in_doubt_has_no_reading(labels):
    assert stated_numbers(labels) is None


def test_a_multiplier_that_is_clear_is_read():
    assert stated_numbers(["₹2 cr", "₹500"]) == [2e7, 500]
    assert stated_numbers(["1.2m", "950000"]) == [1.2e6, 950_000]
    assert stated_numbers(["850", "12M", "1.5M"]) == [850, 12e6, 1.5e6]
    assert stated_numbers(["$100", "2k"]) == [100, 2000]


@pytest.mark.parametrize(
    ("text", "end"),
    [
        *((a, "lowest") for a in ("<LLOQ (0.5)", "ND (<0.5)", "BLQ<0.5", "N/D")),
        *((a, "highest") for a in (">ULOQ", "TNTC", ">ULOQ (500)")),
    ],
)
def test_words_for_a_limit_are_not_called_missing(text, end):
    with pytest.raises(ValueError, match=f"are the {end}"):
        model(arms([text, *map(str, range(1, 30))], list(map(str, range(5, 35)))))


def test_blank_statuses_beside_causes_warn():
    data = arms(range(1, 31), range(2, 32)).assign(status=np.tile([1, 2, np.nan], 20))
    with pytest.warns(ValueWarning, match=r"every blank record.*fillna\(0\)"):
        model(data, event="status", cause=1)
    assert model(data.fillna(0), event="status", cause=1).fit().nobs == 60


@pytest.mark.parametrize("names", [("weight", "sd"), ("mean", "other")])
def test_summaries_with_a_row_for_each_sex_are_refused(names):
    columns = [20.1, 20.2, 20.3, 18.2, 18.3, 18.4], 9.1
    data = pd.DataFrame(
        {"dose": [0, 1, 2] * 2, "n": 50} | dict(zip(names, columns, strict=True))
    )
    with pytest.raises(ValueError, match="from_stats"):
        model(data, f"{names[0]} ~ dose", freq_weights="n")


def test_means_that_tie_are_still_summaries():
    data = pd.DataFrame({"dose": [0, 1, 2] * 2, "mean": [2.1, 2.2, 2.3] * 2})
    with pytest.raises(ValueError, match="from_stats"):
        model(data.assign(sd=0.9, n=50), "mean ~ dose", freq_weights="n")
