"""Put the groups in their rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..._checks import warn
from ..._typing import Array
from ..arguments.group_ranking import GroupRanking, Ranked
from ..arguments.labelled import label_list
from ..counts import MAX_GROUPS, Axis, check_size
from ..labels.grammars import own_order, sort_keys
from ..labels.identity import Finder, as_numbers, listing
from ..labels.order import Scale, listed_scale, natural_scale, sorted_scale
from ..labels.seen import Seen, distinct_labels
from ..labels.vocabulary import means_missing
from ..sources.frame_roles import NAME_COLUMNS


@dataclass(frozen=True)
class GroupRows:
    """Orders the groups of a table that has so many `categories`."""

    only_two: bool
    group_order: Sequence[Any] | None
    ranking: GroupRanking
    categories: int

    def scale(self, seen: Seen) -> Scale:
        """Return the groups from the smallest to the largest, if they have to be."""
        larger = self.ranking.larger
        if self.group_order is not None:
            scale = listed_scale(seen, self.group_order, "group_order", "group")
            self._check_count(scale.axis.labels, seen)
            last = len(scale) - 1
            if larger is not None and Finder(scale.axis.labels).get(larger) != last:
                raise ValueError(
                    "larger= must be the last of group_order=; leave one of them out."
                )
            return scale
        labels, places = distinct_labels(
            seen, "group", None if self.only_two else "group_order"
        )
        self._check_count(labels, seen)
        if larger is not None:
            if len(labels) > 2:
                raise ValueError(
                    f"larger= is for two groups, and there are {len(labels)}: "
                    f"{listing(labels)}. List them in group_order=, smallest first."
                )
            place = Finder(labels).find(larger, "larger", "groups")
            return sorted_scale(seen, labels, places, [place == 0, place == 1])
        if self.ranking.needs_order(len(labels)):
            return self._own_scale(seen, labels, places)
        return sorted_scale(seen, labels, places, _display_keys(seen, labels))

    def _own_scale(self, seen: Seen, labels: list[Any], places: Array) -> Scale:
        # pd.crosstab has only sorted the words, so they count for no more than records.
        is_sorted = seen.is_crosstab and seen.sequence == "given"
        if not (is_sorted and len(labels) == 2 and own_order(labels) is None):
            argument = "larger" if len(labels) == 2 else "group_order"
            if natural := natural_scale(seen, "group", argument):
                return natural
        scale = sorted_scale(seen, labels, places, _display_keys(seen, labels))
        if len(labels) > 2:
            return self._unordered(scale, seen, labels)
        first, second = scale.axis.labels
        size = "smaller" if self.ranking.reverse else "larger"
        warn(
            f"{second!r} is taken as the {size} group, only because it sorts after "
            f"{first!r}. Pass larger= to state the direction."
        )
        return scale

    def _unordered(self, scale: Scale, seen: Seen, labels: list[Any]) -> Scale:
        """Keep groups such as regions for tests in pairs, which need no order."""
        reason = (
            f"The groups {listing(labels)} have no order of their own. List them in "
            "group_order=, smallest first." + _if_missing(seen, labels)
        )
        ranking = self.ranking
        if ranking.named or ranking.reverse or ranking.group_scores is not None:
            raise ValueError(reason)
        reason += " To compare them in pairs, call dominance_matrix() or pairwise()."
        return replace(scale, axis=replace(scale.axis, why_no_order=reason))

    def _check_count(self, labels: Sequence[Any], seen: Seen) -> None:
        shape = (
            f"{len(labels)} ({listing(labels, 6)}), in a table of shape "
            f"{(len(labels), self.categories)}"
        )
        turn = (
            ""
            if seen.sequence == "none"
            else "If the groups are in the columns, pass the table's .T. "
        )
        if len(labels) < 2:
            raise ValueError(
                f"The test needs at least two groups, and the data have {shape}. "
                f"{turn}For one sample, use LocalOrderMultinomial."
            )
        if self.only_two and len(labels) > 2:
            raise ValueError(
                f"ICXTest compares two groups, and the data have {shape}. {turn}"
                "For more groups, use StochasticOrderTest with order='icx'."
                + _if_missing(seen, labels)
            )
        check_size(
            "groups",
            len(labels),
            MAX_GROUPS,
            f"{turn}If the data are records, {NAME_COLUMNS}.",
        )


def ranked_groups(
    groups: Axis, group_order: Sequence[Any] | None = None, **arguments: Any
) -> Ranked:
    """Rank groups that were read before, by a model's arguments."""
    ranking = GroupRanking(**arguments)
    listed = None if group_order is None else label_list("group_order", group_order)
    seen = Seen(list(groups.labels), "declared")
    return ranking.apply(GroupRows(False, listed, ranking, 2).scale(seen))


def _if_missing(seen: Seen, labels: Sequence[Any]) -> str:
    codes = {seen.name or "group": list(filter(means_missing, labels))}
    return f" To drop the missing, pass na_values={codes!r}." * any(codes.values())


def _display_keys(seen: Seen, labels: Sequence[Any]) -> Sequence[Any]:
    """Return keys for groups whose sequence states nothing."""
    is_kept = seen.sequence in ("declared", "positions") or (
        seen.sequence == "given" and not (seen.is_crosstab or as_numbers(labels))
    )
    if not is_kept and (keys := sort_keys(labels)) is not None:
        return keys
    is_kept |= seen.is_categorical or seen.sequence == "given"
    return range(len(labels)) if is_kept else list(map(str, labels))
