"""Published tables of counts, and one survey's records, each with its source.

Examples
--------
>>> from statsmodels_order import datasets
>>> datasets.employment.load_pandas().data.to_numpy().tolist()
[[1, 6, 19, 4], [0, 4, 11, 8]]
>>> datasets.stroke.SOURCE
'doi:10.1056/NEJMoa1411587, counts as in the R package CORPlot'
"""

import json
from importlib.resources import files

import pandas as pd
from statsmodels.datasets.utils import Dataset

_TABLES = json.loads(files(__name__).joinpath("tables.json").read_text("utf-8"))


class _Table:
    """One data set. ``DESCRSHORT`` describes it, and ``SOURCE`` credits it."""

    def __init__(self, name: str) -> None:
        self._entry = _TABLES[name]
        self.DESCRSHORT: str = self._entry["about"]
        self.SOURCE: str = self._entry["source"]
        self.__doc__ = f"{self.DESCRSHORT}\n\nSource: {self.SOURCE}."

    def __repr__(self) -> str:
        return f"<data set: {self.DESCRSHORT}>"

    def load_pandas(self) -> Dataset:
        """Return a fresh copy, whose ``data`` goes straight into a model."""
        entry = self._entry
        rows = pd.Index(entry["rows"], name=entry["row_name"])
        columns = pd.Index(entry["columns"], name=entry["column_name"])
        extras = {
            name: pd.Series(entry[name], columns, name=name)
            for name in ("null", "scores")
            if name in entry
        }
        data = pd.DataFrame(entry["counts"], rows, columns)
        return Dataset(data=data, about=self.DESCRSHORT, source=self.SOURCE, **extras)


class _Nhanes:
    """8,591 people from the US health survey NHANES 2009-2010, a row for each.

    ``WTMEC2YR`` is the weight, and the clusters ``SDMVPSU`` are nested in the strata
    ``SDMVSTRA``. ``HI_CHOL`` is 1 for high total cholesterol, and missing where that
    was not measured. ``RIAGENDR`` is 1 for male and 2 for female, ``agecat`` the age
    band, and ``race`` a code from 1 to 4.

    Source: US National Center for Health Statistics (public domain), as extracted in
    the R package survey.
    """

    DESCRSHORT = "Cholesterol, age, sex and race in NHANES 2009-2010, with its design."
    SOURCE = (
        "US National Center for Health Statistics (public domain), as extracted in "
        "the R package survey"
    )

    def __repr__(self) -> str:
        return f"<data set: {self.DESCRSHORT}>"

    def load_pandas(self) -> Dataset:
        """Return a fresh copy, whose ``data`` are the records."""
        with files(__name__).joinpath("nhanes.csv.gz").open("rb") as file:
            data = pd.read_csv(file, compression="gzip")
        return Dataset(data=data, about=self.DESCRSHORT, source=self.SOURCE)


admissions = _Table("admissions")
employment = _Table("employment")
life_stresses = _Table("life_stresses")
malformation = _Table("malformation")
motor_claims = _Table("motor_claims")
nhanes = _Nhanes()
self_rated_health = _Table("self_rated_health")
streptomycin = _Table("streptomycin")
stroke = _Table("stroke")
trauma = _Table("trauma")
vision = _Table("vision")

__all__ = [
    "admissions",
    "employment",
    "life_stresses",
    "malformation",
    "motor_claims",
    "nhanes",
    "self_rated_health",
    "streptomycin",
    "stroke",
    "trauma",
    "vision",
]
