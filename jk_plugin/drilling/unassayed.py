"""Core that was drilled and not assayed, which is usually barren."""

from __future__ import annotations

from collections.abc import Mapping

from ..base.ledger import Ledger

_MATERIAL_SHARE = 0.02


def warn_of_unassayed(drilled: float, elements: Mapping[str, tuple[float, float]], ledger: Ledger) -> None:
    """Each element has its assayed length, and the sum of length × grade over that."""
    effects = [
        f"'{name}' has no assay for {1 - assayed / drilled:.0%} of it, and its mean of {metal / assayed:.3g} would "
        f"be {metal / drilled:.3g} with that as zero"
        for name, (assayed, metal) in elements.items()
        if 0 < assayed < (1 - _MATERIAL_SHARE) * drilled
    ]
    if effects:
        ledger.warn(
            f"Unassayed core is ignored, so ground there takes the grade of the assays nearby. Of a drilled length of "
            f"{drilled:,.0f}, {'; '.join(effects)}. If it was left for being barren, the tonnes of ore are overstated, "
            "perhaps severalfold: composite with UNASSAYED=zero."
        )
