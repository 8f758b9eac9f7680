"""The cells of paired outcomes, which are stored beside the problem of the margins."""

from typing import cast

import numpy as np

from ...orders.groups import GroupOrder
from ...orders.marginal import Pairs
from ..problem import Problem
from .schema import Record


def pairs_record(pairs: Pairs) -> Record:
    cells = [side.tolist() for side in (pairs.before, pairs.after, pairs.counts)]
    return {"pairs": {"cuts": pairs.cuts, "cells": cells}}


def read_pairs(record: Record, problem: Problem) -> Pairs:
    order, cuts = cast(GroupOrder, problem.order), record["pairs"]["cuts"]
    cells = np.array(record["pairs"]["cells"], np.int64)
    cuts = None if cuts is None else tuple(cuts)
    return Pairs(order.name, order.scores, cuts, *cells)
