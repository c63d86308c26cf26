"""Classes that a geologist has redrawn in part."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..base.errors import require_choice
from ..base.ledger import Ledger
from ..geometry.bodies import Body
from ..geometry.mesh import Mesh
from ..shapes.overlay import Overlay
from .classes import BY_CONFIDENCE, CLASSES
from .classification import Classification


def overridden(
    found: Classification, drawn: Mapping[str, Body | Mesh], overlay: Overlay, ledger: Ledger
) -> Classification:
    """A part of a block takes the class that is drawn over most of it. Where two overlap, the higher has the ground."""
    for name in drawn:
        require_choice("A class", name, CLASSES)
    parts, bodies = found.parts.shape, [Body.of(drawn.get(CLASSES[code], Body())) for code in BY_CONFIDENCE]
    (pieces,) = overlay.divided([overlay.all_rock._replace(shape=parts)], bodies)
    rest, *shares = (parts.fractions_in(piece) for piece in pieces)
    is_drawn = np.sum(shares, axis=0) >= rest
    codes = np.where(is_drawn, np.array(BY_CONFIDENCE)[np.argmax(shares, axis=0)], found.codes)
    bulk = found.parts.bulk / found.parts.bulk.sum()
    if not is_drawn.any():
        ledger.warn(
            "OVERRIDES change nothing, as they cover no more than half of any estimated block. Check their position."
        )
    else:
        ledger.note(
            f"OVERRIDES hold {bulk[is_drawn].sum():.1%} of the estimated rock, and change the class of "
            f"{bulk[codes != found.codes].sum():.1%}."
        )
    return replace(found, codes=codes)
