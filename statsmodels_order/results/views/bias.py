"""The view of the types of bias about a centre."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ..._arrays import shares, tail_sums
from ..._typing import Array
from ...data import as_numbers, print_label, print_labels
from ...inference.effects import sample_mean
from ...inference.ratios import sample_win_ratio
from ...orders.bias import BiasOrder
from ...spaces.signs import pair_totals
from ..formats import numbers
from ..formats.numbers import Numeral
from ..plots.axes import COLOURS, MANY, add_legend, axes_for, set_ticks, wrapped
from ..problem import Wording
from ..reports.verdict import MEAN_DIFFERENCE, NET_BENEFIT
from .base import Compared, View

_MASS = "there is at least as much probability {heavy} the centre as {light} it"
_RATIO = "the ratio of the probability {heavy} the centre to that {light} it"
_WORDS = {
    "0": _MASS,
    "I": (
        "from every distance outwards, the tail {heavy} the centre is at least "
        "the tail {light} it"
    ),
    "II": (
        "at every distance, the probability {heavy} the centre is at least "
        "that {light} it"
    ),
    "III": _RATIO + " never falls as the distance grows",
    "IIIa": _MASS + ", and the ratio of the two never falls as the distance grows",
    "IIIb": _MASS
    + ", and the ratio of the two tails never falls as the distance grows",
    "IV": _RATIO + " is at least 1, and never falls as the distance grows",
}
#: Changes on a scale of up to seven grades have at most so many distances.
_FEW_DISTANCES = 6


def _claim(order: BiasOrder) -> dict[str, str]:
    """Return the title and the alternative."""
    sign, heavy, light = (
        ("negative", "below", "above")
        if order.reverse
        else ("positive", "above", "below")
    )
    meaning = _WORDS[order.name].format(heavy=heavy, light=light)
    if order.name == "III":
        trend = "Falling" if order.reverse else "Rising"
        return {
            "title": f"Symmetry Test Against a {trend} Ratio of Up to Down, Type III",
            "alternative": (
                f"It is of Type III: {meaning}. This does not imply a shift: most of "
                "it may lie on either side."
            ),
        }
    return {
        "title": f"Symmetry Test Against {sign.title()} Bias, Type {order.name}",
        "alternative": f"It has a {sign} bias of Type {order.name}: {meaning}.",
    }


def wording(model: str, order: BiasOrder, subject: str, centre: str) -> Wording:
    claim = _claim(order)
    return Wording(
        model,
        claim["title"],
        f"{order.name}, reversed" if order.reverse else order.name,
        f"The distribution of {subject} is symmetric about {centre}.",
        claim["alternative"],
    )


class BiasView(View, of=BiasOrder):
    order: BiasOrder
    space = "ways to put the observed distances on either side of the centre"
    win_meaning = (
        "The net benefit is the share up less the share down. The win probability is "
        "the share above the centre, with half of that at it."
    )

    @property
    def wording(self) -> Wording:
        """Type III is worded afresh, as stored results call it a bias."""
        stored = self.problem.wording
        if self.order.name != "III":
            return stored
        claim = _claim(self.order)
        return replace(stored, title=claim["title"], alternative=claim["alternative"])

    @property
    def sparse_remedy(self) -> str:
        if self.order.name == "0":
            return 'statistic="sign", the sign test'
        return 'statistic="rank", the signed-rank test; or bias="IV"'

    @property
    def scope(self) -> str:
        return "(which does not imply a shift)" if self.order.name == "III" else ""

    @property
    def loophole(self) -> str:
        return "through a shift either way" if self.order.name == "III" else ""

    @property
    def stated_measures(self) -> tuple[str, ...]:
        return (
            (NET_BENEFIT, MEAN_DIFFERENCE) if self.has_many_amounts else (NET_BENEFIT,)
        )

    @property
    def effect_lead(self) -> str:
        p, k = shares(self.table), len(self.table) // 2
        up, down = (numbers.percent(side.sum()) for side in (p[k + 1 :], p[:k]))
        return f"{up}% are up (above the centre) and {down}% are down. For"

    def facts(self) -> list[tuple[str, str]]:
        k = len(self.counts) // 2
        return [
            *super().facts(),
            ("No. Up", Numeral(self.counts[k + 1 :].sum())),
            ("No. Down", Numeral(self.counts[:k].sum())),
        ]

    def compared(self, table: Array) -> Compared:
        """Take the mean signed distance from the centre as the mean difference."""
        steps = np.arange(len(table)) - len(table) // 2
        values = np.array(as_numbers(self.layout.categories.labels) or [np.nan])
        if not (np.isfinite(values).all() and (np.diff(values) >= 0).all()):
            values = steps - np.sign(steps) / 2 * (not self.layout.has_centre)
        moves = [-1, 1] * (len(table) == 1)  # None moved, but others may.
        return Compared(
            [("up", "down")],
            partial(sample_mean, table, (1 + np.sign(steps)) / 2, [0, 1]),
            partial(sample_mean, table, (values - values[::-1]) / 2, moves),
            partial(sample_win_ratio, table, 1.0 * (steps > 0), 1.0 * (steps < 0)),
        )

    def contrast_index(self) -> pd.Index:
        labels = print_labels(self.layout.categories.labels)
        names = _contrast_names(self.order, self.table, labels)
        return pd.Index(names, name="contrast", dtype=object)

    def notes(self) -> Iterator[str]:
        if not self.order.cells(self.table).any():
            yield (
                "All observations lie at the centre, so there is nothing to test and p "
                "is 1."
            )

    def advice(self, statistic: str) -> Iterator[str]:
        """Types I and II leave each distance free, which spreads their power thin."""
        distances = np.count_nonzero(np.atleast_2d(pair_totals(self.table)).any(axis=0))
        if (
            statistic in ("lrt", "pearson")
            and self.order.name in ("I", "II")
            and distances > _FEW_DISTANCES
            and not (self.order.is_wide and self.order.is_sparse(self.table))
        ):  # Sparse data get a warning that says the same.
            yield (
                f"This test spreads its power over {distances} distances from the "
                'centre. For a plain shift, statistic="rank", the signed-rank test, '
                "has more. Choose the test before you see its p-value."
            )

    def draw(
        self, ax: Any, fitted: Callable[[], Array], stratum: Any, alpha: float
    ) -> tuple[Any, str]:
        """Draw what lies above the centre upwards, and its mirror downwards."""
        ax, table, labels = axes_for(ax), self.table, self.layout.categories.labels
        k = len(table) // 2
        sides = np.array([np.arange(k + 1, 2 * k + 1), np.arange(k - 1, -1, -1)])
        observed, fit = shares(table)[sides], fitted()[sides]
        x, entries = np.arange(k), []
        names = "above the centre", "below the centre"
        if k > MANY:  # Single bars would hold one observation each.
            x = np.array(as_numbers(labels[k + 1 :]) or x)
            for side, name in enumerate(names):
                entries.append(
                    (
                        ax.plot(x, tail_sums(observed[side]), ":", color=COLOURS[side])[
                            0
                        ],
                        f"{name}, observed",
                    )
                )
                entries.append(
                    (
                        ax.plot(x, tail_sums(fit[side]), color=COLOURS[side])[0],
                        f"{name}, fitted",
                    )
                )
            ax.set_ylabel("Share this far out, or further")
        elif k:
            signs = np.array([[1], [-1]])
            for side, name in enumerate(names):
                entries.append(
                    (
                        ax.bar(
                            x,
                            signs[side] * observed[side],
                            0.7,
                            color=COLOURS[5 - side],
                        ),
                        name,
                    )
                )
            both = np.tile(x, 2)
            entries.append(
                (
                    ax.plot(both, (signs * fit).ravel(), "o", color="black", ms=5)[0],
                    "fitted under the bias",
                )
            )
            entries.append(
                (
                    ax.hlines(
                        (signs * observed.mean(axis=0)).ravel(),
                        both - 0.42,
                        both + 0.42,
                        color="black",
                        lw=1,
                    ),
                    "symmetry",
                )
            )
            ax.axhline(0, color="black", lw=0.6)
            ax.yaxis.set_major_formatter(lambda value, _: f"{abs(value):.3g}")
            ax.set_ylabel("Share")
        if k:
            add_legend(ax, entries)
            pairs = [
                labels[up]
                if k > MANY
                else f"{print_label(labels[up])} / {print_label(labels[down])}"
                for up, down in sides.T
            ]
            set_ticks(ax, x, pairs)
        name = self.layout.categories.name or "Value"
        hidden = f", with {shares(table)[k]:.1%} at the centre (not drawn)"
        ax.set_xlabel(wrapped(name + hidden if table[k] else name))
        return ax, ""


def _contrast_names(order: BiasOrder, table: Array, labels: Sequence[Any]) -> list[str]:
    k, sign = len(table) // 2, -1 if order.reverse else 1
    steps = (np.flatnonzero(pair_totals(table)) + 1).tolist()
    if not steps:
        return []
    pairs = [(labels[k + sign * step], labels[k - sign * step]) for step in steps]
    balance = [" - ".join(["p(above)", "p(below)"][::sign])]
    ratios = [f"log p({a})/p({b})" for a, b in pairs]
    tails = [f"log tail({a})/tail({b})" for a, b in pairs]

    def rises(names: list[str]) -> list[str]:
        return [f"{later} - {earlier}" for earlier, later in pairwise(names)]

    return {
        "0": balance,
        "I": [f"tail({a}) - tail({b})" for a, b in pairs],
        "II": [f"p({a}) - p({b})" for a, b in pairs],
        "III": rises(ratios),
        "IIIa": balance + rises(ratios),
        "IIIb": balance + rises(tails),
        "IV": ratios[:1] + rises(ratios),
    }[order.name]
