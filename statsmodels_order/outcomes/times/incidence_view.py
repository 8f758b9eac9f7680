"""The words of competing risks."""

from ..._typing import Array
from .competing import CumulativeIncidence
from .view import SurvivalView


class IncidenceView(SurvivalView, of=CumulativeIncidence):
    """The problem's table counts the censored, the cause and the other causes."""

    curve = axis = "Cumulative incidence"
    equal = "cumulative incidence of the cause"
    ways = "a lower incidence", "a higher incidence"
    omnibus_name = "Gray"
    units = {  # noqa: RUF012
        "mean difference": "in time free of the cause up to the horizon",
        "hazard ratio": "of the subdistribution (Fine and Gray)",
    }
    event_columns = "events", "other causes"
    event_name = "an event of the cause"
    median_name = "Aalen-Johansen median"
    words = {  # noqa: RUF012
        "stochastic": (
            "share free of the cause at",
            "at {} its cumulative incidence is at most as high",
        ),
        "icv": (
            "time free of the cause up to",
            "up to {} it loses at most as much time to the cause",
        ),
        "icx": (
            "time free of the cause beyond",
            "beyond {} it loses at most as much time to the cause",
        ),
    }

    def displayed(self, values: Array) -> Array:
        return 1 - values
