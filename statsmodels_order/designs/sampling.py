"""How records were drawn, and the covariance that this gives to sums over them.

A record's influence is a row of ``values @ loadings``: a few values of its own, and
what each of those adds to the sums. So no matrix of records by sums is ever formed.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from .._arrays import ratio
from .._typing import Array
from .factor import CovarianceFactor


def indicators(
    codes: Array, count: int, values: Array | float = 1.0
) -> sparse.csr_array:
    """Return a row for each code, with its value in that column."""
    data = np.broadcast_to(values, codes.shape).astype(float)
    return sparse.csr_array(
        (data, codes, np.arange(len(codes) + 1)), (len(codes), count)
    )


@dataclass(frozen=True, eq=False)
class Influence:
    """That of one copy of each of some `rows`, on some sums: ``values @ loadings``."""

    rows: Array
    values: Array
    loadings: Array


@dataclass(frozen=True, eq=False)
class Sampling:
    """Records in units, and units in strata; or records with replicate weights.

    `units` counts the units in each stratum of the whole sample, whichever records
    are kept. A record is its own unit where `cluster` is None, and then `stratum`
    has an entry for each record; else it has one for each cluster. A row stands
    for `copies` equal records. `unsampled` is each stratum's finite population
    correction, and `lonely` says what a stratum of one unit adds.
    """

    weights: Array
    copies: Array
    stratum: Array
    units: Array
    cluster: Array | None = None
    replicates: Array | None = None
    scale: Array | None = None
    df: float | None = None
    unsampled: Array | None = None
    lonely: str = "raise"

    @classmethod
    def of(
        cls,
        weights: Array,
        copies: Array | None = None,
        cluster: Array | None = None,
        stratum: Array | None = None,
        df: float | None = None,
    ) -> "Sampling":
        """Count the units. Codes run from 0, and each cluster lies in one stratum."""
        copies = np.ones(len(weights)) if copies is None else copies.astype(float)
        stratum = np.zeros(len(weights), np.intp) if stratum is None else stratum
        weights = weights / (weights.max(initial=0) or 1)
        if cluster is None:
            return cls(weights, copies, stratum, np.bincount(stratum, copies), df=df)
        homes = np.zeros(cluster.max(initial=-1) + 1, np.intp)
        homes[cluster] = stratum
        return cls(weights, copies, homes, np.bincount(homes), cluster, df=df)

    def replicated(self, replicates: Array, scale: Array) -> "Sampling":
        """Take the variance from these columns of weights, with a scale for each."""
        replicates = replicates * (
            self.copies @ self.weights / (self.copies @ replicates).mean()
        )
        df = self.df
        if df is None:
            values = np.linalg.eigvalsh(replicates.T @ replicates)
            df = int((values > 1e-10 * values[-1]).sum()) - 1
        return replace(self, replicates=replicates, scale=scale, df=df)

    def keeping(self, rows: Array) -> "Sampling":
        """Keep some records, and every unit in the count."""
        return replace(
            self,
            weights=self.weights[rows],
            copies=self.copies[rows],
            stratum=self.stratum[rows] if self.cluster is None else self.stratum,
            cluster=None if self.cluster is None else self.cluster[rows],
            replicates=None if self.replicates is None else self.replicates[rows],
        )

    @property
    def domain_df(self) -> float:
        """The units that hold a record, less their strata: a domain's own df."""
        if self.cluster is None:
            return self.copies.sum() - np.count_nonzero(np.bincount(self.stratum))
        homes = self.stratum[np.flatnonzero(np.bincount(self.cluster))]
        return len(homes) - len(np.unique(homes))

    def _inflation(self, strata: Array) -> Array:
        """Return what these strata's sums of squares are multiplied by."""
        units = self.units[strata]
        unsampled = (
            np.ones(len(units)) if self.unsampled is None else self.unsampled[strata]
        )
        inflation = unsampled * ratio(units, units - 1, 1.0 * (self.lonely == "adjust"))
        if self.lonely == "average":
            inflation *= len(units) / max(((units > 1) | (unsampled == 0)).sum(), 1)
        return inflation

    def changes(self) -> Array:
        """Return each replicate weight over the record's own weight, less 1."""
        assert self.replicates is not None
        return self.replicates / self.weights[:, None] - 1

    def in_clusters(self, values: sparse.csr_array) -> sparse.csr_array:
        """Add up the records' rows in each cluster."""
        assert self.cluster is not None
        members = indicators(self.cluster, len(self.stratum), self.copies)
        return sparse.csr_array(members.T.tocsr() @ values)

    def covariance(self, parts: Iterable[Influence], size: int, overlap: bool) -> Array:
        """Return the covariance of so many sums; `overlap` if a row is in two parts.

        With the units' totals t, it is the sum over strata of ``n / (n - 1)`` times
        ``sum(t t') - sum(t) sum(t)' / n``. That counts a unit with no record as a 0.
        """
        if self.replicates is not None:
            assert self.scale is not None
            changes = np.zeros((len(self.scale), size))
            for part in parts:
                own = self.keeping(part.rows)
                changes += (own.changes().T * own.copies) @ part.values @ part.loadings
            return (changes.T * self.scale) @ changes
        homes = self.stratum if self.cluster is None else self.stratum[self.cluster]
        held, inflation = np.flatnonzero(np.bincount(homes)), np.zeros(len(self.units))
        inflation[held] = self._inflation(held)
        if self.cluster is not None or overlap:
            parts = self._by_unit(parts, size)
        squares, totals = np.zeros((size, size)), np.zeros((len(self.units), size))
        for part in parts:
            stratum = self.stratum[part.rows]
            copies = self.copies[part.rows] if self.cluster is None else 1.0
            gram = (part.values.T * (copies * inflation[stratum])) @ part.values
            squares += part.loadings.T @ gram @ part.loadings
            members = indicators(stratum, len(self.units), copies).T
            totals += members @ part.values @ part.loadings
        centring = inflation * (self.units > 1) / self.units.clip(1)
        return squares - (totals.T * centring) @ totals

    def _by_unit(self, parts: Iterable[Influence], size: int) -> list[Influence]:
        """Add up the influences in each cluster, or else in each row."""
        totals, is_held = (
            np.zeros((len(self.stratum), size)),
            np.zeros(len(self.stratum)),
        )
        for part in parts:
            is_row = self.cluster is None
            units = part.rows if self.cluster is None else self.cluster[part.rows]
            held, places = _renumbered(units, len(totals))
            members = indicators(
                places, len(held), 1.0 if is_row else self.copies[part.rows]
            )
            totals[held] += members.T @ part.values @ part.loadings
            is_held[held] = 1
        rows = np.flatnonzero(is_held)
        return [Influence(rows, totals[rows], np.eye(size))]

    def factor(
        self, values: sparse.csr_array, loadings: sparse.csr_array
    ) -> CovarianceFactor:
        """Return that covariance for all of a table's cells, as a sparse factor.

        The first columns of `values` are the cells, and a record has one of those.
        """
        if self.replicates is not None:
            assert self.scale is not None
            sums = values.T @ (self.changes() * self.copies[:, None])
            return CovarianceFactor.of(
                (loadings.T @ sums * np.sqrt(self.scale)).T
            ).reduced()
        copies, stratum = self.copies, self.stratum
        if self.cluster is not None:
            values = self.in_clusters(values)
            held = np.flatnonzero(np.diff(values.indptr))
            values, copies, stratum = values[held], np.ones(len(held)), stratum[held]
        strata, stratum = _renumbered(stratum, len(self.units))
        units = self.units[strata]
        means = (
            indicators(
                stratum, len(units), (copies / units[stratum]) * (units > 1)[stratum]
            ).T
            @ values
        )
        # The units that hold no record lie as far from the mean as 0 does.
        absent = np.maximum(units - np.bincount(stratum, copies), 0)
        rows = sparse.block_array(
            [
                [values, indicators(stratum, len(units), -1.0)],
                [None, -sparse.eye_array(len(units))],
            ],
            format="csr",
        )
        inflation = self._inflation(strata)
        sizes = np.concatenate([copies * inflation[stratum], absent * inflation])
        whole = CovarianceFactor(
            sparse.csr_array(sparse.diags_array(np.sqrt(sizes)) @ rows),
            sparse.csr_array(sparse.vstack([loadings, means @ loadings])),
        )
        return whole.reduced(loadings.shape[1] if self.cluster is None else 0)


def _renumbered(codes: Array, count: int) -> tuple[Array, Array]:
    """Return the codes in use, and each entry's place among them."""
    used = np.bincount(codes, minlength=count) > 0
    return np.flatnonzero(used), (np.cumsum(used) - 1)[codes]
