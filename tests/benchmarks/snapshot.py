"""Record every number of some hundred seeded analyses, or compare two such records.

    python tests/benchmarks/snapshot.py after.json
    PYTHONPATH=<another checkout> python tests/benchmarks/snapshot.py before.json
    python tests/benchmarks/snapshot.py before.json after.json

A change that is meant to move no number must leave the two records alike.
"""

import json
import re
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf

import statsmodels_order as smo

CASES = 480
ORDERS = ("stochastic", "icx", "icv", "hazard_rate", "likelihood_ratio")
STATISTICS = (None, None, "trend", "rank", "linear", "lrt", "pearson")
BIASES = ("0", "I", "II", "III", "IIIa", "IIIb", "IV")
MEMBERS = (
    "statistic",
    "pvalue",
    "effect",
    "summary_frame()",
    "params",
    "params_null",
    "contrasts()",
    "contrasts(pooled=True)",
    "effect_size()",
    "holds(0.05)",
    "against",
    "omnibus",
    "pvalue_asymptotic",
    "pvalue_least_favorable",
    "null_distribution.isf(0.05)",
)


def pick(options, rng):
    return options[rng.integers(len(options))]


def counts(shape, rng):
    return rng.poisson(pick([1.5, 4, 12, 60], rng) * rng.gamma(5, 0.2, shape))


def fit_options(rng):
    method = pick(["auto", "auto", "auto", "asymptotic", "monte_carlo"], rng)
    options = {
        "method": method,
        "alternative": pick(["order"] * 4 + ["two-sided"], rng),
    }
    return options | ({"n_resamples": 499, "rng": 1} if method == "monte_carlo" else {})


def groups(rng):
    shape = pick([1, 1, 1, 3], rng), pick([2, 2, 3, 4], rng), rng.integers(2, 6)
    extra = pick([{}, {}, {}, {}, {"control": 0}], rng) if shape[1] > 2 else {}
    table = counts(shape, rng)
    model = smo.StochasticOrderTest(
        table if shape[0] > 1 else table[0], pick(ORDERS, rng), **extra
    )
    return model.fit(statistic=pick(STATISTICS, rng), **fit_options(rng))


def one_sample(rng):
    order = pick(["increasing", "decreasing", "star", "stochastic"], rng)
    model = smo.LocalOrderMultinomial(counts(rng.integers(3, 7), rng).tolist(), order)
    return model.fit(**fit_options(rng))


def symmetry(rng):
    table = counts(rng.integers(3, 10), rng).tolist()
    return smo.SymmetryBiasTest(table, pick(BIASES, rng)).fit(**fit_options(rng))


def records(rng):
    size = pick([150, 400, 1500], rng)
    frame = pd.DataFrame(
        {
            "group": rng.integers(pick([2, 2, 3], rng), size=size),
            "unit": rng.integers(pick([12, 40], rng), size=size),
            "weight": rng.gamma(3, size=size),
            "age": rng.normal(size=size),
        }
    )
    frame["x"] = 0.1 * frame["group"] + 0.3 * frame["age"] + rng.normal(size=size)
    return frame.assign(y=np.digitize(frame["x"], [-1, 0, 1]), ill=1 * (frame["x"] > 0))


def design(rng):
    options = pick(
        [
            {"design": smo.Design(weights="weight")},
            {"design": smo.Design(weights="weight", cluster="unit")},
            {"covariates": ["age"]},
        ],
        rng,
    )
    model = smo.StochasticOrderTest.from_formula(
        "y ~ group", records(rng), order=pick(ORDERS, rng), **options
    )
    alternative = pick(["order", "order", "two-sided"], rng)
    return model.fit(statistic=pick(STATISTICS, rng), alternative=alternative)


def regression(rng):
    frame = records(rng).assign(group=lambda f: f["group"] + 2 * (f["weight"] > 3))
    if rng.random() < 0.5:
        kind = pick(["nonrobust", "HC3"], rng)
        fitted = smf.ols("x ~ C(group) + age", frame).fit(cov_type=kind)
    else:
        fitted = smf.logit("ill ~ C(group) + age", frame).fit(disp=0)
    hypothesis = pick(
        [
            {"term": "C(group)"},
            {"term": "C(group)", "order": "tree", "root": 0},
            {"constraints": "age >= 0, C(group)[T.1] >= 0"},
            {"constraints": "0 <= age <= 1"},
        ],
        rng,
    )
    statistic = pick(["wald", "wald", "lrt"], rng)
    return smo.InequalityTest(fitted, **hypothesis).fit(statistic=statistic)


def outcome_options(frame, rng):
    """Draw what amounts and times share: strata, a partial order and cuts."""
    options = pick([{}, {}, {"cuts": 4}, {"cuts": [0.6, 1.0, 1.5]}], rng)
    if frame["group"].max() > 1 and rng.random() < 0.3:
        options["control"] = 0
    return options | pick([{}, {}, {"strata": "site"}], rng)


def positive_records(rng):
    frame = records(rng)
    return frame.assign(x=np.exp(frame["x"]).round(3), site=frame["unit"] % 3)


def amounts(rng):
    frame = positive_records(rng)[:400]
    options = outcome_options(frame, rng)
    options |= pick([{}, {}, {"design": smo.Design(weights="weight")}], rng)
    model = smo.StochasticOrderTest.from_formula(
        "x ~ group", frame, order=pick(ORDERS[:3], rng), **options
    )
    return model.fit(statistic=pick(STATISTICS[:5], rng))


def censored(rng):
    frame = positive_records(rng)
    ends = rng.uniform(0.5, 6, len(frame))
    frame = frame.assign(seen=frame["x"] <= ends, x=np.minimum(frame["x"], ends))
    options = outcome_options(frame, rng) | pick([{}, {"horizon": 2.5}], rng)
    if rng.random() < 0.2:
        options["entry"] = frame["x"] * rng.random(len(frame)) * (frame["age"] > 0)
    model = smo.StochasticOrderTest.from_formula(
        "x ~ group", frame, order=pick(ORDERS[:4], rng), event="seen", **options
    )
    return model.fit(
        pick(["auto", "asymptotic"], rng),
        statistic=pick([None, None, "trend", "logrank"], rng),
        alternative=pick(["order", "order", "two-sided"], rng),
    )


def pairs(rng):
    order = pick(ORDERS[:3], rng)
    if rng.random() < 0.6:
        square = counts(np.repeat(rng.integers(2, 6), 2), rng)
        model = smo.StochasticOrderTest(square, order, paired=True)
    else:
        frame = positive_records(rng)[: pick([40, 150], rng)]
        after = frame["x"] * rng.lognormal(0.1, 0.5, len(frame))
        cuts = pick([None, 4, [0.6, 1.0, 1.5]], rng)
        model = smo.StochasticOrderTest.from_samples(
            frame["x"], after.rename("y"), order=order, paired=True, cuts=cuts
        )
    return model.fit(**fit_options(rng))


def plain(value):
    if isinstance(value, pd.DataFrame | pd.Series):
        return value.to_numpy().tolist()
    return list(value) if np.iterable(value) else float(value)


def observe(number):
    kinds = groups, groups, groups, one_sample, symmetry, design, design, regression
    kinds += amounts, censored, censored, pairs
    try:
        result = kinds[number % len(kinds)](np.random.default_rng(number))
    except ValueError:
        return {"refused": True}
    values = {"kind": kinds[number % len(kinds)].__name__}
    for member in MEMBERS:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                values[member] = plain(eval(f"result.{member}"))
            except ValueError:
                values[member] = None
        values[f"warns: {member}"] = bool(caught)
    values["printed"] = re.findall(r"\d+\.\d+", result.summary(full=True).as_text())
    with tempfile.TemporaryDirectory() as folder:
        result.save(path := Path(folder, "result.json"))
        values["file"] = json.loads(path.read_text())
    del values["file"]["sha256"]
    return values


def record(path):
    cases = []
    for number in range(CASES):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            cases.append(observe(number) | {"warnings": len(caught)})
    Path(path).write_text(json.dumps(cases))


def differences(old, new, where):
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old.keys() | new.keys():
            yield from differences(old.get(key), new.get(key), f"{where} {key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for place, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{where}[{place}]")
    elif isinstance(old, float) and isinstance(new, float):
        if not np.isclose(old, new, 1e-12, 1e-15, equal_nan=True):
            yield f"{where}: {old} became {new}"
    elif old != new:
        yield f"{where}: {old!s:.100} became {new!s:.100}"


def compare(*paths):
    old, new = (json.loads(Path(path).read_text()) for path in paths)
    lines = [
        line
        for number, pair in enumerate(zip(old, new, strict=True))
        for line in differences(*pair, f"{pair[0].get('kind')} {number}")
    ]
    print(*lines, f"{len(lines)} differences", sep="\n")


if __name__ == "__main__":
    (record if len(sys.argv) == 2 else compare)(*sys.argv[1:])
