"""Test statistics, for batches of tables. To add one, list it in `STATISTICS`."""

from .._checks import one_of
from .._typing import Array
from ..orders.base import Order
from ..orders.bias import BiasOrder
from .at_cuts import AT_CUTS
from .base import Statistic
from .directed import Directed, Trend
from .jonckheere import Jonckheere
from .likelihood import LikelihoodRatio, Pearson
from .scored import LinearByLinear, Rank
from .signed import Sign, SignedRank

STATISTICS: dict[str, type[Statistic]] = {
    "directed": Directed,
    "trend": Trend,
    "rank": Rank,
    "linear": LinearByLinear,
    "jonckheere": Jonckheere,
    "lrt": LikelihoodRatio,
    "pearson": Pearson,
    "sign": Sign,
}


def statistic_type(name: str, order: Order) -> type[Statistic]:
    """Return the statistic of that name; about a centre, ranks are signed."""
    if order.is_cut and name in AT_CUTS:
        return AT_CUTS[name]
    is_signed_rank = name == "rank" and isinstance(order, BiasOrder)
    return SignedRank if is_signed_rank else STATISTICS[name]


def choose_statistic(
    order: Order, table: Array, name: str | None, tiebreak: bool = False
) -> str:
    """Check the name of a statistic, or return that of the default one."""
    if name is None:
        name = "lrt" if Directed.obstacle(order, table) else "directed"
    known = isinstance(name, str) and name in STATISTICS
    if not known or statistic_type(name, order).obstacle(order, table):
        others = [
            n for n in STATISTICS if not statistic_type(n, order).obstacle(order, table)
        ]
        if known:
            ways = filter(None, [", ".join(map(repr, others[:-1])), repr(others[-1])])
            raise ValueError(
                f"statistic={name!r} does not apply here: "
                f"{statistic_type(name, order).obstacle(order, table)}. Use "
                f"{' or '.join(ways)}."
            )
        one_of("statistic", name, others)
    if tiebreak and not issubclass(STATISTICS[name], Directed):
        raise ValueError(
            f"tiebreak is for the directed and trend statistics, not for {name!r}."
        )
    return name
