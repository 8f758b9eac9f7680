"""Type aliases that every layer uses."""

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:  # The layers that work on arrays alone do not import pandas.
    import pandas as pd

Array: TypeAlias = NDArray[Any]
Seed: TypeAlias = (
    int | np.random.Generator | np.random.SeedSequence | np.random.RandomState | None
)
#: The name of a category, a group, a stratum or a column.
Label: TypeAlias = Hashable
Labelled: TypeAlias = "pd.Series | pd.DataFrame"
#: The name of a column, or its values.
Column: TypeAlias = Label | ArrayLike
#: A number for each label, in their order or by name.
ByLabel: TypeAlias = ArrayLike | Mapping[Any, float]
#: Pairs of labels, each ``(smaller, larger)``.
Pairs: TypeAlias = Iterable[Iterable[Label]]

Method: TypeAlias = Literal["auto", "exact", "asymptotic", "monte_carlo"]
StatisticName: TypeAlias = Literal[
    "directed",
    "trend",
    "rank",
    "linear",
    "jonckheere",
    "logrank",
    "gray",
    "sign",
    "lrt",
    "pearson",
]
FittedStatisticName: TypeAlias = Literal["wald", "lrt", "williams"]
Alternative: TypeAlias = Literal["order", "two-sided"]
GroupOrderName: TypeAlias = Literal[
    "stochastic", "hazard_rate", "likelihood_ratio", "icx", "icv", "lorenz"
]
CellOrderName: TypeAlias = Literal[
    "increasing", "decreasing", "umbrella", "tree", "star", "stochastic"
]
#: Any text may be inequalities, such as ``"a <= b"``, so the names are only hints.
CellOrder: TypeAlias = CellOrderName | str | Pairs
WeightsMethod: TypeAlias = Literal["auto", "exact", "monte_carlo"]
BiasType: TypeAlias = Literal["0", "I", "II", "III", "IIIa", "IIIb", "IV"]
Missing: TypeAlias = Literal["drop", "raise"]
PlotKind: TypeAlias = Literal["order", "null", "bars", "effects", "response"]
Measure: TypeAlias = Literal[
    "win probability",
    "win odds",
    "mean difference",
    "win ratio",
    "net benefit",
    "odds ratio",
    "hazard ratio",
    "gini difference",
    "risk difference",
    "risk ratio",
    "mean ratio",
]
#: What only a fitted model gives, by its link.
LinkMeasure: TypeAlias = Literal[
    "rate ratio",
    "time ratio",
    "difference",
]
Criterion: TypeAlias = Literal["gorica", "goric", "bayes"]
Lonely: TypeAlias = Literal["raise", "certainty", "adjust", "average"]
