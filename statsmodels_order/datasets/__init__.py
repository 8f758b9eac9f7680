"""Published tables of counts and sets of records, each with its source.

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
from typing import Any

import pandas as pd
from statsmodels.datasets.utils import Dataset

_TABLES = json.loads(files(__name__).joinpath("tables.json").read_text("utf-8"))
_RECORDS = json.loads(files(__name__).joinpath("records.json").read_text("utf-8"))


class DataSet:
    """One data set. ``DESCRSHORT`` describes it, and ``SOURCE`` credits it."""

    def __init__(self, entry: dict[str, Any]) -> None:
        self._entry = entry
        self.DESCRSHORT: str = entry["about"]
        self.SOURCE: str = entry["source"]
        parts = self.DESCRSHORT, entry.get("details"), f"Source: {self.SOURCE}."
        self.__doc__ = "\n\n".join(filter(None, parts))

    def __repr__(self) -> str:
        return f"<data set: {self.DESCRSHORT}>"


class _Table(DataSet):
    """A table of counts, from ``tables.json``."""

    def __init__(self, name: str) -> None:
        super().__init__(_TABLES[name])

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


class RecordSet(DataSet):
    """A row for each subject, from ``<name>.csv.gz``; ``records.json`` describes it."""

    def __init__(self, name: str) -> None:
        super().__init__(_RECORDS[name])
        self._name = name

    def load_pandas(self) -> Dataset:
        """Return a fresh copy, whose ``data`` are the records."""
        with files(__name__).joinpath(f"{self._name}.csv.gz").open("rb") as file:
            data = pd.read_csv(file, compression="gzip")
        return Dataset(data=data, about=self.DESCRSHORT, source=self.SOURCE)


class _Nhanes(RecordSet):
    """Older pickles name this class, and hold no state for it."""

    def __new__(cls) -> Any:
        return RecordSet("nhanes")


admissions = _Table("admissions")
channing = RecordSet("channing")
employment = _Table("employment")
eyes = RecordSet("eyes")
larynx = RecordSet("larynx")
liability = RecordSet("liability")
life_stresses = _Table("life_stresses")
litter = RecordSet("litter")
malformation = _Table("malformation")
mgus = RecordSet("mgus")
migraine = _Table("migraine")
motor_claims = _Table("motor_claims")
nhanes = RecordSet("nhanes")
self_rated_health = _Table("self_rated_health")
streptomycin = _Table("streptomycin")
stroke = _Table("stroke")
trauma = _Table("trauma")
vision = _Table("vision")
wages = RecordSet("wages")
wilms = RecordSet("wilms")

__all__ = [
    "admissions",
    "channing",
    "employment",
    "eyes",
    "larynx",
    "liability",
    "life_stresses",
    "litter",
    "malformation",
    "mgus",
    "migraine",
    "motor_claims",
    "nhanes",
    "self_rated_health",
    "streptomycin",
    "stroke",
    "trauma",
    "vision",
    "wages",
    "wilms",
]


def __dir__() -> list[str]:
    return [*__all__]
