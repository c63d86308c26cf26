"""What became of a block."""

from __future__ import annotations

from collections import Counter
from enum import IntEnum

import numpy as np

from ..base.arrays import Integers


class Status(IntEnum):
    ESTIMATED = 0
    OUTSIDE = 1
    TOO_FEW_SAMPLES = 2
    ILL_CONDITIONED = 3
    SINGULAR_TREND = 4
    SINGULAR_DELETION = 5
    TOO_FAR = 6
    NO_MEAN = 7
    NO_THICKNESS = 8

    @classmethod
    def tally(cls, statuses: Integers) -> Counter:
        return Counter(dict(zip(cls, map(int, np.bincount(statuses)))))
