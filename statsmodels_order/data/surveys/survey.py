"""Counted records with their design and covariates, and what is kept of them."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..._typing import Array
from ...designs.adjustment import Adjustment, adjust, kish
from ...designs.balance import Unbalanced
from ...designs.estimate import DesignEstimate, estimate
from ...designs.sampling import Sampling
from ..arguments.options import CodesByColumn
from ..columns import without_codes
from ..counts import Counts, Layout, check_missing
from ..losses import warn_of_uneven_loss
from .covariates import Covariates, Matrix
from .design import Design, names_in
from .units import Members


@dataclass(frozen=True)
class Described:
    """The names of a design's parts and of the covariates, for a summary."""

    has_design: bool
    weights: str | None
    covariates: tuple[str, ...]
    #: The number of observations whose weight is 0.
    weightless: int = 0


@dataclass(frozen=True, eq=False)
class Survey:
    """All that a model keeps of a design and of covariates."""

    estimate: DesignEstimate
    described: Described


@dataclass(frozen=True, eq=False)
class Sample:
    """The records that are tested: each one's cell, design, covariates and segment."""

    cells: Array
    sampling: Sampling
    covariates: Matrix | None
    described: Described
    #: Each one's place among the records that were read.
    rows: Array
    segments: Array | None = None

    def take(self, rows: Array) -> "Sample":
        matrix = self.covariates
        return Sample(
            self.cells[rows],
            self.sampling.keeping(rows),
            matrix and replace(matrix, values=matrix.values[rows]),
            self.described,
            self.rows[rows],
        )

    def _cells_in(self, table: Array) -> Array:
        """Place the records in their counts, less empty strata and categories."""
        places = np.cumsum(np.bincount(self.cells) > 0) - 1
        return np.flatnonzero(table)[places[self.cells]]

    def with_weight(self, table: Array) -> Array:
        """Take from the records' counts those whose weight is 0."""
        has_weight = self.sampling.copies * (self.sampling.weights > 0)
        counts = np.bincount(self._cells_in(table), has_weight, table.size)
        return counts.reshape(table.shape)

    def _weighted(self) -> "Sample":
        """Return the records whose weight is above 0."""
        has_weight = self.sampling.weights > 0
        sample = self if has_weight.all() else self.take(np.flatnonzero(has_weight))
        if self.described.has_design:
            return sample
        own = sample.sampling
        return replace(sample, sampling=Sampling.of(own.weights, own.copies))

    def weights(self, shape: tuple[int, ...]) -> tuple[Array, Array]:
        """Return the rows' weights in a table's shares, and its distributions' sizes.

        The weights count the copies, and are balanced on any covariates.
        """
        sample, weights = self._weighted(), np.zeros(len(self.cells))
        sampling, distribution = sample.sampling, sample.cells // shape[-1]
        own = sampling.weights
        sizes = kish(own, distribution, sampling.copies, math.prod(shape[:-1]))
        if sample.covariates is not None and len(own):
            covariates = sample.covariates.values
            with suppress(Unbalanced):  # `survey` will say why.
                balanced = adjust(sample.cells, shape, sampling, covariates)
                own, sizes = balanced.weights, balanced.sizes
        weights[self.sampling.weights > 0] = own * sampling.copies
        return weights, sizes

    def survey(self, table: Array, layout: Layout) -> Survey:
        """Summarise the records, given their counts."""
        return self.balanced(table, layout)[0]

    def balanced(
        self, table: Array, layout: Layout
    ) -> tuple[Survey, "Sample", Adjustment | None]:
        """Also return the records that have a weight, and how they were balanced."""
        weightless = int(self.sampling.copies[self.sampling.weights <= 0].sum())
        sample = replace(self, cells=self._cells_in(table))._weighted()
        sampling, matrix, adjustment = sample.sampling, sample.covariates, None
        if matrix is not None:
            try:
                adjustment = adjust(sample.cells, table.shape, sampling, matrix.values)
            except Unbalanced as error:
                raise ValueError(_unbalanced(error, matrix, layout)) from None
        estimated = estimate(sample.cells, table.shape, sampling, adjustment)
        if estimated.df < 1:
            raise ValueError(
                "No degrees of freedom are left for the variance. That needs more "
                "records, clusters or distinct replicates, or fewer covariates."
            )
        described = replace(self.described, weightless=weightless)
        return Survey(estimated, described), sample, adjustment


def _unbalanced(error: Unbalanced, matrix: Matrix, layout: Layout) -> str:
    assert layout.groups is not None
    group, where = error.distribution, " within the strata" * bool(layout.strata)
    return (
        f"The groups cannot be balanced: no weights give the group "
        f"{layout.groups.labels[group]!r} the pooled means of the covariates{where}, "
        f"above all of {matrix.labels[error.covariate]}. The groups overlap too "
        "little. Drop that covariate, merge its rare levels, or use subset= to keep "
        "the range that all groups share."
    )


@dataclass(frozen=True, eq=False)
class SurveyReader:
    """The arguments ``design`` and ``covariates``; it is false if neither is given."""

    design: Design | None
    covariates: Covariates | None
    missing: str
    codes: CodesByColumn

    @property
    def is_clustered(self) -> bool:
        design = self.design or Design()
        return design.cluster is not None or design.replicates is not None

    def __bool__(self) -> bool:
        return self.design is not None or self.covariates is not None

    @classmethod
    def of(
        cls,
        missing: str,
        design: Design | None,
        covariates: Covariates | None,
        na_values: Any,
    ) -> Self:
        """Check the arguments of a model's constructor."""
        if not isinstance(design, Design | None):
            raise TypeError(
                "design must be a Design, such as Design(weights='w', cluster='psu'); "
                f"got {type(design).__name__}."
            )
        return cls(design, covariates, missing, CodesByColumn(na_values))

    @property
    def names(self) -> list[Any]:
        """What may be the names of the columns that these arguments use."""
        design = self.design or Design()
        parts: tuple[Any, ...] = (
            design.weights,
            design.cluster,
            design.strata,
            design.replicates,
        )
        parts += (design.fpc,)
        names = [name for part in parts for name in names_in(part)[:10_000]]
        names += self.covariates.names if self.covariates else []
        return [name for name in names if name is not None]

    def _refusal(self) -> ValueError:
        argument = "design=" if self.design else "covariates="
        return ValueError(
            f"{argument} needs records, a row for each observation, and these data are "
            "a table of counts (or, in OrderPower, of probabilities). Pass the records "
            "to from_formula. To plan a study, use OrderPower.from_pilot."
        )

    def read(self, counts: Counts) -> tuple[Counts, Sample]:
        """Return the counts, less any records that lack a covariate, and the rest."""
        origin = counts.origin
        if origin is None:
            raise self._refusal()
        places, rows, copies = origin.places(), origin.rows(), origin.copies()
        tested = np.flatnonzero((places >= 0) & (copies > 0))
        matrix, frame = None, without_codes(origin.frame, self.codes)
        if self.covariates is not None:
            matrix = self.covariates.matrix(frame, rows[tested], self.codes)
            if (outcome := counts.layout.categories.name) in matrix.names:
                raise ValueError(
                    f"The outcome {outcome!r} is among the covariates, and balancing "
                    "it would hide any difference. Take it out of them; if that is a "
                    "baseline with the same name, rename it."
                )
            counts = replace(counts, notes=(*counts.notes, *matrix.notes))
        if matrix and (lacking := np.isnan(matrix.values).any(axis=1)).any():
            lost = tested[lacking]
            counts = _without(counts, places[lost], copies[lost], self.missing)
            tested = tested[~lacking]
            matrix = replace(matrix, values=matrix.values[~lacking])
        partners = None if origin.partners is None else origin.partners[tested]
        places, rest = places[tested], copies > 0
        rest[tested] = False
        outside = np.zeros(0) if origin.outside is None else origin.outside
        members = Members(
            frame,
            np.concatenate([rows[tested], rows[rest], np.flatnonzero(outside)]),
            np.concatenate([copies[tested], copies[rest], outside[outside > 0]]),
            len(tested),
            partners,
            self.codes,
        )
        design, weights = self.design or Design(), None
        if design.weights is not None:
            name = next(iter(names_in(design.weights)), None)
            weights = "given" if name is None else str(name)
        assert origin.tally_cells is not None
        return counts, Sample(
            origin.tally_cells[places],
            members.sampling(design),
            matrix,
            Described(self.design is not None, weights, matrix.names if matrix else ()),
            tested,
            None if counts.segments is None else counts.segments.codes[places],
        )


def _without(counts: Counts, places: Array, copies: Array, missing: str) -> Counts:
    """Drop some records, given their rows of the tally, as lacking a covariate."""
    check_missing(copies.sum(), missing, "The covariates have missing values")
    assert counts.origin is not None and counts.origin.tally_cells is not None
    cells, segments = counts.origin.tally_cells[places], counts.segments
    lost, by_group = np.bincount(cells, copies, counts.table.size), counts.lost.copy()
    groups = np.unravel_index(cells, counts.table.shape)[1]
    rows = segments.codes[places] if segments else np.zeros(len(places), int)
    np.add.at(by_group, (rows, groups), copies)
    if counts.layout.groups is not None:
        sizes = counts.table.sum(axis=(0, 2))
        own, labels = (
            np.bincount(groups, copies, len(sizes)),
            counts.layout.groups.labels,
        )
        warn_of_uneven_loss("a covariate", "group", labels, own, sizes)
    if segments is not None:
        dropped = np.bincount(segments.codes[places], copies, len(segments.dropped))
        segments = replace(
            segments,
            weights=segments.weights - np.bincount(places, copies, len(segments.codes)),
            dropped=segments.dropped + dropped,
        )
    return replace(
        counts,
        table=counts.table - lost.reshape(counts.table.shape),
        dropped=counts.dropped + int(copies.sum()),
        segments=segments,
        lost=by_group,
    )
