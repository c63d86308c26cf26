"""Grade-tonnage curves of a finished map of blocks, by shape and domain."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Flags, Floats, ratio
from ..base.errors import InputError
from ..base.ledger import counted, listing
from ..blocks.maps import BlockMaps
from ..geometry.bodies import Body
from ..geometry.shape import Shape
from ..shapes.overlay import Overlay
from .tonnage import Rock, above_cutoffs, covered, grade_tonnage

ALL = "all"
_SAME_FRACTION = 1e-6


@dataclass(frozen=True, eq=False)
class Curve:
    """Of one shape, or its part in one domain. `coverage` is the share of the shape that has a grade."""

    shape: str
    domain: str | None
    columns: dict[str, Floats]
    coverage: float

    @property
    def title(self) -> str:
        return self.shape if self.domain is None else f"{self.shape}, domain {self.domain}"


def curves_of(
    grades: Floats,
    maps: BlockMaps,
    overlay: Overlay,
    shapes: Mapping[str, Body] | None,
    cutoffs: Sequence[float],
    rock: Rock,
    by_domain: bool,
) -> list[Curve]:
    """`grades` is shaped like the overlay's grid. `by_domain` goes by the map's own, unless the overlay has some."""
    curves, totals = [], np.zeros((2, 2))
    for shape, domain, coverage, (values, fractions, thickness) in _parts(grades, maps, overlay, shapes, by_domain):
        columns = grade_tonnage(values, fractions, thickness, cutoffs, overlay.grid, rock)
        curves.append(Curve(shape, domain, columns, coverage))
        if 0 in cutoffs:
            count, grade = above_cutoffs(values, fractions, [-math.inf, 0])
            totals += count, count * np.nan_to_num(grade)
    if partial := list(dict.fromkeys(curve.shape for curve in curves if curve.coverage < 1)):
        overlay.ledger.warn(
            f"{counted(len(partial), 'shape')} ({listing(partial)}): partly or wholly outside the estimated blocks, so "
            "coverage is below 1 and the tonnes are those of the estimated part."
        )
    (whole, kept), (metal, kept_metal), block_tonnes = *totals, rock.block_tonnes(overlay.grid)
    if (left := whole - kept) > 1e-9 * whole:  # a cut-off of 0 is read as 'everything', and here it is not
        tonnes = f"{left * block_tonnes:,.0f} tonnes and " if math.isfinite(block_tonnes) else ""
        overlay.ledger.warn(
            f"The cut-off of 0 leaves out {left:,.6g} negative blocks, which are {tonnes}{left / whole:.1%} of the "
            f"whole, at a mean of {(metal - kept_metal) / left:.3g}. With them the grade is {metal / whole:.4g}. "
            "To have none, estimate with CORRECTION=auto."
        )
    return curves


def _parts(
    grades: Floats, maps: BlockMaps, overlay: Overlay, shapes: Mapping[str, Body] | None, by_domain: bool
) -> Iterator[tuple[str, str | None, float, tuple]]:
    """Each shape and domain, its coverage, and its blocks' grades, fractions (None if all whole) and thickness."""
    thickness, domains = None if maps.thickness is None else maps.thickness.ravel(), overlay.domains
    if shapes is not None:
        laid = {name: region.shape for name, region in overlay.regions(shapes).items()}
    elif domains:
        laid = {ALL: overlay.all_rock.shape}
    elif overlay.surface is None and maps.rock is None and not by_domain:
        yield ALL, None, 1.0, (grades.ravel(), None, thickness)
        return
    else:
        estimated = np.flatnonzero(np.isfinite(grades))
        laid = {ALL: Shape(estimated, overlay.rock.capacity(estimated))}
    for name, shape in laid.items():
        fractions = shape.fractions
        if maps.rock is not None:
            share, room = maps.rock.ravel()[shape.blocks], overlay.rock.capacity(shape.blocks)
            fractions = np.minimum(fractions, share) if domains else _rock_in_shape(fractions, share, room)
        values = _grades_by_domain(grades, maps, overlay, shape) if domains else grades.ravel()[shape.blocks]
        has_size = shapes is not None or overlay.box is not None
        coverage = covered(fractions[np.isfinite(values)].sum(), shape.size) if has_size else 1.0
        for domain, rows in _rows_by_domain(maps, overlay, shape, by_domain).items():
            widths = None if thickness is None else thickness[shape.blocks[rows]]
            yield name, domain, coverage, (values[rows], fractions[rows], widths)


def _rock_in_shape(inside: Floats, rock: Floats, room: Floats) -> Floats:
    """Of blocks with these fractions in a shape, of rock, and under the ground, where only the fractions are known.

    Equal fractions are taken for the same boundary, and others for boundaries that cross.
    """
    return np.where(np.abs(inside - rock) < _SAME_FRACTION, inside, inside * np.minimum(ratio(rock, room, 0.0), 1))


def _grades_by_domain(grades: Floats, maps: BlockMaps, overlay: Overlay, shape: Shape) -> Floats:
    """A block has the grade of only one of the domains that share it."""
    values, names, ledger = grades.ravel()[shape.blocks], list(overlay.domains.bodies), overlay.ledger
    if maps.domains is None or not set(names) & set(maps.names):
        ledger.warn("The block model was not estimated in these DOMAINS, so a block gives one grade to all its parts.")
        return values
    for code, name in enumerate(names):
        its_codes = [i for i, mapped in enumerate(maps.names) if mapped == name]
        is_mapped = np.isin(maps.domains, its_codes) & np.isfinite(grades)
        borrowing = (shape.domains == code) & np.isfinite(values) & ~is_mapped.ravel()[shape.blocks]
        if borrowing.any() and is_mapped.any():
            tree = cKDTree(overlay.grid.centres(np.flatnonzero(is_mapped)))
            values[borrowing] = grades[is_mapped][tree.query(overlay.grid.centres(shape.blocks[borrowing]))[1]]
            ledger.note(f"Parts of '{name}' in another domain's blocks take the grade of its own nearest block.")
        elif borrowing.any():
            values[borrowing] = np.nan
            ledger.warn(f"No block has the grade of '{name}', so it is left out. Use 'Estimate polygons' for it.")
    return values


def _rows_by_domain(maps: BlockMaps, overlay: Overlay, shape: Shape, by_domain: bool) -> dict[str | None, Flags]:
    if overlay.domains:
        return {name: np.asarray(shape.domains) == code for code, name in enumerate(overlay.domains.bodies)}
    if not by_domain:
        return {None: shape.blocks >= 0}
    if maps.domains is None:
        raise InputError("BY_DOMAIN needs a block model that was estimated with domains. Or give DOMAINS.")
    return {name: maps.domains.ravel()[shape.blocks] == code for code, name in enumerate(maps.names)}
