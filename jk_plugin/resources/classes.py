"""The classes of a mineral resource, and the sums of them that may be reported."""

from __future__ import annotations

import re

import numpy as np

from ..base.arrays import Integers
from ..geometry.shape import Shape

CLASSES = ("unclassified", "measured", "indicated", "inferred")
"""A class's code is its place here."""
UNCLASSIFIED, MEASURED, INDICATED, INFERRED = range(4)
BOTH = "measured+indicated"
REPORTED = {
    "measured": (MEASURED,),
    "indicated": (INDICATED,),
    BOTH: (MEASURED, INDICATED),
    "inferred": (INFERRED,),
    "unclassified": (UNCLASSIFIED,),
}
"""The reporting codes forbid adding inferred to the others."""


def class_code(label: str) -> int | None:
    """Of a name such as 'Indicated', 'IND' or 'indicated resource', or of a code itself."""
    word = re.sub(r"( mineral)? resources?$|\.$", "", label.strip().lower())
    found = (code for code, name in enumerate(CLASSES) if word == str(code) or (word[2:] and name.startswith(word)))
    return next(found, None)


def by_class(shape: Shape, codes: Integers) -> list[Shape]:
    """A shape's part in each class, given the class of each of its blocks. What is off the grid is unclassified."""
    return shape.shared([np.where(codes == code, shape.fractions, 0.0) for code in range(len(CLASSES))])
