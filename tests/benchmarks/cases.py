"""The work that is timed. Each case builds its data, then returns what to time."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import baselines
import numpy as np
import pandas as pd
import panel
from scipy import stats

import statsmodels_order as smo

CASES = []


class Yardsticks(float):
    """A target in units of SciPy's permutation rank test on the stroke trial."""


@dataclass
class Case:
    name: str
    target: float | None
    prepare: Callable
    baseline: Callable | None
    megabytes: float


def add(name, target, prepare, baseline=None, megabytes=500):
    CASES.append(Case(name, target, prepare, baseline, megabytes))


def data(name):
    return getattr(smo.datasets, name).load_pandas().data


def fit(model, table, *arguments, options=None, **keywords):
    return lambda: lambda: model(table, **(options or {})).fit(*arguments, **keywords)


def summary(model, table, *arguments, **options):
    return lambda: lambda: str(model(table, **options).fit(*arguments).summary())


def icx_covariance(constraints):
    scores = np.arange(constraints + 1)
    return np.cov(np.maximum(scores - scores[:-1, None], 0))


def claims(distinct, resamples):
    rng = np.random.default_rng(0)
    samples = rng.lognormal(7, 1, distinct // 2), rng.lognormal(7, 1.1, distinct // 2)
    model = partial(smo.ICXTest.from_samples, *samples)
    return lambda: str(
        model().fit("monte_carlo", n_resamples=resamples, rng=0).summary()
    )


def differences(distinct, resamples):
    changes = np.random.default_rng(0).normal(0.02, size=distinct)
    model = partial(smo.SymmetryBiasTest.from_samples, changes, bias="IV")
    return lambda: str(model().fit(n_resamples=resamples).summary())


def records(count, segments=None):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"arm": rng.integers(2, size=count), "y": rng.integers(4, size=count)}
    )
    return frame.assign(site=rng.integers(segments, size=count)) if segments else frame


def segments(count, size, groups, shares):
    """Test segments of `size` records, in equal groups, with no difference."""
    rng, places = np.random.default_rng(0), np.arange(count * size)
    outcome = rng.choice(len(shares), len(places), p=shares)
    frame = pd.DataFrame({"site": places // size, "arm": places % groups, "y": outcome})
    return partial(smo.fit_by, smo.StochasticOrderTest, "y ~ arm", frame, "site")


def survey(count):
    rng = np.random.default_rng(0)
    psu = rng.integers(2000, size=count)
    return records(count).assign(psu=psu, h=psu // 20, w=rng.gamma(2, size=count))


def refuse():
    with suppress(ValueError):
        smo.ICXTest([[200] * 10, [200] * 9 + [260]]).fit("exact")
        raise AssertionError("The work was not refused.")


TRAUMA = data("trauma").loc[["Placebo", "High"]].to_numpy()
FIVE = np.array([[240, 200, 400, 700, 460], [200, 190, 410, 680, 520]])
SIX = np.array([[30, 35, 40, 40, 30, 25], [22, 30, 41, 39, 35, 33]])
STROKE = data("stroke").to_numpy()
# With p near one half, bounds settle the fewest tables: the slow case for the LRT.
SEVEN = [[5, 21, 40, 43, 58, 17, 49], [2, 15, 44, 44, 75, 28, 59]]
PLAN = smo.OrderPower(smo.ICXTest, STROKE / STROKE.sum(axis=1, keepdims=True))
EVERYDAY = Yardsticks(1.5)
DESIGN = smo.Design("w", "psu", "h")
INCOMES = {"order": "icv", "between": (5000, 20_000)}
TIMES = {"event": "seen", "between": (0.2, 1.5)}

for name, arguments in panel.PUBLISHED.items():
    add(f"Default: {name}", EVERYDAY, partial(panel.dataset, *arguments))
for name, prepare in panel.SIMULATED.items():
    for size, effect in ("large", 0), ("small", 5):
        add(f"Default: {name}, {size} p", EVERYDAY, partial(prepare, effect))


def amounts(groups, size, order="icx", method="auto", **options):
    samples = np.random.default_rng(0).lognormal(7, 1, (groups, size))
    model = partial(smo.StochasticOrderTest.from_samples, *samples, order=order)
    return lambda: str(model(**options).fit(method).summary())


def censored(size, groups=2, **options):
    shape = 2, groups, size // groups
    time, end = np.random.default_rng(0).exponential([[[1]], [[3]]], shape)
    samples, seen = np.minimum(time, end), list(time <= end)
    model = partial(smo.StochasticOrderTest.from_samples, *samples, event=seen)
    return lambda: str(model(**options).fit().summary())


def cohort(count, groups=2):
    """Draw weighted, clustered records with an income, and a time to either cause."""
    rng = np.random.default_rng(0)
    times = rng.exponential([[3], [2], [2]], (3, count))
    return survey(count).assign(
        arm=np.arange(count) % groups,
        income=rng.lognormal(10, 0.7, count),
        time=times.min(axis=0),
        cause=times.argmin(axis=0),
        seen=times.argmin(axis=0) > 0,
    )


def of_cohort(count, outcome, **options):
    formula, frame = f"{outcome} ~ arm", cohort(count)
    model = partial(smo.StochasticOrderTest.from_formula, formula, frame, **options)
    return lambda: str(model().fit().summary())


def regions(count, size):
    frame, model = cohort(count * size, count), smo.StochasticOrderTest.from_formula
    return lambda: model("income ~ arm", frame, order="icv", design=DESIGN).pairwise()


def revenues(count, size):
    rng, places = np.random.default_rng(0), np.arange(count * size)
    spent = rng.lognormal(3, 1, len(places)).round(2) * (rng.random(len(places)) < 0.05)
    frame = pd.DataFrame({"site": places // size, "arm": places % 2, "y": spent})
    return partial(smo.fit_by, smo.StochasticOrderTest, "y ~ arm", frame, "site")


for shape in (2, 24_000), (2, 100_000), (2, 1_000_000), (6, 900), (50, 2000):
    target = Yardsticks(5 if shape[0] == 6 else 10)
    add("Amounts: {} groups of {:,}".format(*shape), target, partial(amounts, *shape))
add(
    "Amounts: 2 groups of 500, icv, asymptotic",
    Yardsticks(0.5),
    partial(amounts, 2, 500, "icv", "asymptotic"),
)
add(
    "Amounts: pairwise, 9 regions of 15,000, weighted and clustered",
    Yardsticks(15),
    partial(regions, 9, 15_000),
)
add("Censored: a million records", Yardsticks(10), partial(censored, 10**6))
add(
    "Censored: ten million records",
    Yardsticks(25),
    partial(censored, 10**7),
    None,
    3000,
)
add("Censored: a million in 50 groups", None, partial(censored, 10**6, 50), None, 600)
for name, target, outcome, options in [
    ("weighted, clustered times", 10, "time", {"event": "seen", "design": DESIGN}),
    ("competing risks", 6, "time", {"event": "cause", "cause": 1}),
    ("Lorenz order", 6, "income", {"order": "lorenz"}),
    ("amounts in a range", 10, "income", INCOMES),
    ("weighted amounts in a range", 10, "income", INCOMES | {"design": DESIGN}),
    ("times in a range", 10, "time", TIMES),
    ("weighted times in a range", 10, "time", TIMES | {"design": DESIGN}),
]:
    work = partial(of_cohort, 10**6, outcome, **options)
    add(f"A million records: {name}", Yardsticks(target), work, megabytes=1000)

NINETY = [[8, 7, 6, 5, 4], [6, 6, 6, 6, 6], [4, 5, 6, 7, 8]]
for name, target, table, statistics in [
    ("stroke", 2, STROKE, ["rank", "linear"]),
    ("3 by 5, N = 90", 5, NINETY, ["rank", "linear"]),
    ("20 centres of 2 by 5", 5, panel.table(20, 2, 5, 10, 2), ["rank", "linear"]),
    ("3 by 4, N = 60", 5, [[7, 5, 5, 3], [5, 5, 5, 5], [3, 5, 5, 7]], ["trend"]),
    ("trauma, four arms", None, data("trauma"), ["rank", "linear"]),
]:
    for statistic in statistics:
        add(
            f"Exact {statistic}: {name}",
            target and Yardsticks(target),
            fit(smo.StochasticOrderTest, table, "exact", statistic=statistic),
        )
for name, target, table in [
    ("trauma, placebo and high dose", 0.1, TRAUMA),
    ("five categories, N = 4000", 1.5, FIVE),
    ("six categories, N = 400", 1, SIX),
    ("stroke", Yardsticks(2), STROKE),
    ("malformation", 0.5, data("malformation").to_numpy()),
]:
    add(
        f"Directed, exact: {name}",
        target,
        fit(smo.ICXTest, table, "exact"),
        partial(baselines.quadratic_programs, table),
    )
add(
    "LRT, exact: streptomycin",
    30,
    fit(smo.ICXTest, data("streptomycin"), "exact", statistic="lrt"),
)
for bias in ("0", "I", "II", "III", "IIIa", "IIIb", "IV"):
    add(
        f"Symmetry, exact: vision, Type {bias}",
        5,
        fit(smo.SymmetryBiasTest, data("vision"), "exact", options={"bias": bias}),
    )
add(
    "Monte Carlo: a million tables, directed, five categories",
    1,
    fit(smo.ICXTest, TRAUMA, "monte_carlo", n_resamples=10**6),
    partial(baselines.quadratic_programs, TRAUMA, 10**6),
)
add(
    "Monte Carlo: 99,999 tables, ICX LRT, seven categories",
    5,
    fit(smo.ICXTest, SEVEN, "monte_carlo", statistic="lrt"),
)
add(
    "Monte Carlo: 2,000 claim sizes, 9,999 resamples, summary",
    60,
    partial(claims, 2000, 9999),
)
add(
    "Monte Carlo: 5,000 differences, 99,999 resamples, summary",
    None,
    partial(differences, 5000, 99_999),
)
add(
    "A small table, from frame to summary",
    0.03,
    summary(smo.ICXTest, data("employment")),
)
add("Refusing an exact test", 1, lambda: refuse)
add(
    "level_probabilities, unequal weights, k = 12",
    0.005,
    lambda: partial(smo.level_probabilities, np.arange(1, 13)),
    lambda: baselines.kudo(
        np.diff(np.diff(np.diag(1 / np.arange(1, 13)), axis=0), axis=1)
    ),
)
add(
    "level_probabilities, unequal weights, k = 100",
    1,
    lambda: partial(smo.level_probabilities, np.arange(1, 101)),
)
for size, target in (11, 0.08), (16, 10):
    add(
        f"chibar_weights, {size} constraints",
        target,
        lambda size=size: partial(
            smo.chibar_weights, icx_covariance(size), method="exact"
        ),
        partial(baselines.kudo, icx_covariance(size)),
    )
for order in ("stochastic", "hazard_rate", "likelihood_ratio", "icx", "icv"):
    add(
        f"Four doses, asymptotic summary: {order}",
        1,
        summary(smo.StochasticOrderTest, data("trauma"), "asymptotic", order=order),
    )
    add(
        f"motor_claims, Monte Carlo LRT: {order}",
        30,
        fit(
            smo.StochasticOrderTest,
            data("motor_claims"),
            "monte_carlo",
            statistic="lrt",
            options={"order": order},
        ),
    )
add(
    "Power: 10,000 studies, seven categories",
    3,
    lambda: partial(PLAN.power, 500, rng=0),
)
add("solve_power, seven categories", 20, lambda: partial(PLAN.solve_power, rng=0))
add(
    "solve_power, a two-arm survival trial",
    Yardsticks(30),
    lambda: partial(
        smo.OrderPower(
            smo.StochasticOrderTest,
            [stats.expon(scale=20), stats.expon(scale=30)],
            censoring=stats.uniform(12, 24),
        ).solve_power,
        rng=0,
    ),
)
add(
    "fit_by: 1,000 small segments",
    15,
    lambda: partial(smo.fit_by, smo.ICXTest, "y ~ arm", records(60_000, 1000), "site"),
)
add(
    "Many results: 1,000 segments of 2 by 4, N = 40",
    Yardsticks(3),
    partial(segments, 1000, 40, 2, [0.25] * 4),
)
add(
    "Many results: 300 segments of 3 by 6, N = 600, rare ends",
    Yardsticks(12),
    partial(segments, 300, 600, 3, [0.006, 0.144, 0.35, 0.35, 0.144, 0.006]),
)
add(
    "Many results: 20 segments of 20,000 revenues, 95% of them zero",
    Yardsticks(5),
    partial(revenues, 20, 20_000),
)
add(
    "Many results: a small exact test and its summary",
    Yardsticks(0.02),
    summary(smo.ICXTest, data("employment")),
)
add(
    "Many results: stroke, exact, in stochastic order",
    Yardsticks(1),
    summary(smo.StochasticOrderTest, data("stroke"), "exact"),
)
add(
    "Counting ten million records",
    None,
    lambda: partial(smo.ICXTest, records(10**7)),
    lambda: baselines.group_by(records(10**7)),
)
add(
    "Design: a million records in 2,000 clusters, summary",
    1.2,
    lambda: partial(
        lambda frame: str(
            smo.StochasticOrderTest.from_formula("y ~ arm", frame, design=DESIGN)
            .fit()
            .summary()
        ),
        survey(10**6),
    ),
    lambda: baselines.design_group_by(survey(10**6)),
)
add(
    "solve_power, two groups with a rare category, auto",
    60,
    lambda: partial(
        smo.OrderPower(
            smo.ICXTest,
            [[0.93, 0.06, 0.01], [0.8, 0.12, 0.08]],
            allocation=[10, 1],
            method="auto",
        ).solve_power,
        rng=0,
    ),
)
add(
    "Monte Carlo: 9,999 tables, LRT, 4 by 5 with a large p",
    None,
    fit(
        smo.StochasticOrderTest,
        panel.table(1, 4, 5, 20, 0),
        "monte_carlo",
        statistic="lrt",
        n_resamples=9999,
    ),
)
for count in 200, 2000:
    add(
        f"Monte Carlo: 9,999 tables, directed, {count:,} strata",
        None,
        fit(
            smo.StochasticOrderTest,
            panel.table(count, 2, 4, 3, 0),
            "monte_carlo",
            n_resamples=9999,
        ),
    )

# Ten times the usual size. Counts grow tenfold, and their departures by its root.
TENFOLD = np.rint(10 * FIVE.mean(axis=0) + np.sqrt(10) * (FIVE - FIVE.mean(axis=0)))
MANY = np.random.default_rng(0).multinomial(2500, np.full(70, 1 / 70), 2)
GROUPS = np.random.default_rng(0).multinomial(200, np.full(5, 0.2), 40)
add(
    "Tenfold: directed, exact, five categories, N = 40,000",
    None,
    fit(smo.ICXTest, TENFOLD, "exact"),
)
add("Tenfold: 70 categories, auto, summary", None, summary(smo.ICXTest, MANY))
add(
    "Tenfold: 40 groups, asymptotic summary",
    None,
    summary(smo.StochasticOrderTest, GROUPS, "asymptotic"),
)
add(
    "Tenfold: ten million Monte Carlo tables",
    None,
    fit(smo.ICXTest, TRAUMA, "monte_carlo", n_resamples=10**7),
)
add(
    "Tenfold: 20,000 claim sizes, 999 resamples, summary",
    None,
    partial(claims, 20_000, 999),
)
add(
    "At the limit: level_probabilities, k = 300",
    None,
    lambda: partial(smo.level_probabilities, np.arange(1, 301)),
)
add(
    "At the limit: chibar_weights, 18 constraints",
    None,
    lambda: partial(smo.chibar_weights, icx_covariance(18), method="exact"),
)
