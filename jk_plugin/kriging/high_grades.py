"""High grades that count in full near a block, and as capped from farther away."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Flags, Floats
from ..base.errors import InputError, require_finite, require_length
from ..base.ledger import Ledger, counted, in_domain
from ..data.samples import Samples


@dataclass(frozen=True, eq=False)
class HighGrades:
    """Each array is (N,). Beyond its radius, a sample that `is_high` counts as its value in `capped`.

    `ceilings` are the grades above which they are high, and are endless in a domain that has none.
    """

    ceilings: Floats
    radii: Floats
    is_high: Flags
    capped: Floats

    @classmethod
    def of(
        cls,
        samples: Samples,
        ceilings: Mapping[str, float],
        radii: Mapping[str, float],
        ledger: Ledger,
        grades: Floats | None = None,
    ) -> HighGrades | None:
        """From the two settings of each domain. If the samples hold a transform of some `grades`, give those."""
        if alone := sorted(set(ceilings) ^ set(radii)):
            raise InputError(
                f"HIGH_GRADE and HIGH_GRADE_RADIUS go together{in_domain(alone[0])}. Give both, or neither."
            )
        if not ceilings:
            return None
        (ceiling, radius), capped = np.full((2, len(samples)), np.inf), samples.values.copy()
        assays = samples.values if grades is None else grades
        for name, rows in ((name, rows) for name, rows in samples.by_domain().items() if name in ceilings):
            require_finite("HIGH_GRADE", ceilings[name])
            require_length("HIGH_GRADE_RADIUS", radii[name])
            is_high = assays[rows] > ceilings[name]
            if is_high.all():
                raise InputError(f"HIGH_GRADE{in_domain(name)} is {ceilings[name]:g}, below every grade. Raise it.")
            ceiling[rows], radius[rows] = ceilings[name], radii[name]
            capped[rows[is_high]] = ceilings[name] if grades is None else samples.values[rows[~is_high]].max()
            ledger.note(
                f"HIGH_GRADE{in_domain(name)} restricts {counted(int(is_high.sum()), 'sample')} above "
                f"{ceilings[name]:g}. They count in full within {radii[name]:g} of a block's centre, and as that "
                "grade beyond."
            )
        return cls(ceiling, radius, assays > ceiling, capped)
