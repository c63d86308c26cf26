"""A shell round the ore.

Each sample gets its distance to the nearest of the other kind, negative in ore, in a frame that flattens the body's own
plane. That distance is kriged on a lattice, and the shell is where it is 0.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Flags, Floats, Integers
from ..base.errors import InputError, require_not_negative, require_positive
from ..base.ledger import Ledger, counted
from ..base.monitor import SILENT, Monitor
from ..base.parallel import ALL_CORES, Workers
from ..blocks.model import BlockModel
from ..blocks.tiles import estimate_blocks
from ..data.samples import Samples
from ..fitting.holes import hole_labels, means
from ..fitting.planes import plane_of_ore
from ..geometry.ellipsoid import Ellipsoid
from ..geometry.grid import Grid
from ..kriging.engine import Kriging
from ..kriging.estimator import Estimator
from ..search.settings import Search
from ..variogram.model import Structure, Variogram
from .contours import zero_level
from .intercepts import Drilled

_FLATTEST = 6.0
_STEPS_A_SPACING = 5
_MOST_NODES, _MOST_KRIGED = 8_000_000, 250_000


def shell_of(
    samples: Samples,
    is_ore: Flags,
    cutoff: float | None = None,
    min_thickness: float | None = None,
    max_distance: float | None = None,
    ledger: Ledger | None = None,
    workers: Workers = ALL_CORES,
    monitor: Monitor = SILENT,
) -> tuple[Floats, Flags]:
    """Triangles, or in 2D segments, wound either way; and the samples that were taken for ore in the end."""
    ledger, points = ledger or Ledger(), samples.coordinates
    holes = hole_labels(samples) if samples.dimensions == 3 else None
    taken = is_ore
    if holes is not None:
        drilled = Drilled.of(points, holes)
        if min_thickness is None:
            min_thickness = float(f"{2 * drilled.step:.3g}")
            ledger.chose("MIN_THICKNESS", min_thickness, "two samples")
        require_not_negative("MIN_THICKNESS", min_thickness)
        order = drilled.order
        surplus = None if cutoff is None else samples.values[order] - cutoff
        is_ore = drilled.thick_enough(is_ore[order], min_thickness, surplus)
        taken = is_ore[np.argsort(order)]
        ends, their_holes = drilled.beyond_open_ends(points[order], is_ore, min_thickness)
        if len(ends):
            ledger.note(f"At {counted(len(ends), 'place')}, ore meets unsampled core or a hole's end, taken for waste.")
        points, holes = np.concatenate([points[order], ends]), np.append(drilled.holes, their_holes)
        is_ore = np.append(is_ore, np.zeros(len(ends), dtype=bool))
    elif min_thickness and samples.dimensions == 3:
        raise InputError("MIN_THICKNESS is measured down holes, and none were found. Give HOLE_FIELD, or leave it out.")
    if is_ore.sum() < 3 or is_ore.all():
        raise InputError(
            f"{counted(int(is_ore.sum()), 'sample')} of {len(samples):,} would be ore, and a shell needs three, "
            "and some waste. Change CUTOFF, CODES or MIN_THICKNESS."
        )
    origin, frame = points[is_ore].mean(axis=0), _frame(points, is_ore, holes, ledger)
    local = (points - origin) @ frame.T
    spacing = _spacing(local, is_ore, holes)
    if max_distance is None:
        max_distance = float(f"{0.75 * spacing:.2g}")
        ledger.chose("MAX_DISTANCE", max_distance, "three quarters of the spacing in the ore")
    require_positive("MAX_DISTANCE", max_distance)
    grid, field = _distance_field(local, is_ore, holes, spacing, max_distance, workers, monitor)
    pieces = (zero_level(field) + 0.5) * grid.size + grid.origin
    return pieces @ np.linalg.inv(frame).T + origin, taken


def _frame(points: Floats, is_ore: Flags, holes: Integers | None, ledger: Ledger) -> Floats:
    """The ore's principal axes as rows, shortest last, with that one stretched so that the body is rounder."""
    offsets = points[is_ore] - points[is_ore].mean(axis=0)
    pole = None if holes is None else plane_of_ore(points, is_ore.astype(float), holes)
    if pole is not None:  # surer than the scatter of all the ore, where there are several lenses
        flat = offsets - np.outer(offsets @ pole, pole)
        axes = np.linalg.eigh(flat.T @ flat)[1].T[::-1]
    else:
        axes = np.linalg.eigh(offsets.T @ offsets)[1].T[::-1]
    *_, width, thickness = np.diff(np.percentile(offsets @ axes.T, [20, 80], axis=0), axis=0)[0]
    stretch = float(np.clip(width / max(thickness, 1e-9 * width, 1e-300), 1 if pole is None else 3, _FLATTEST))
    if len(axes) == 3 and stretch > 1.5:
        dip, direction, _ = Ellipsoid.of_transform((axes.T * [1, 2, 3]) @ axes).attitude
        ledger.note(f"The ore follows a plane that dips {dip:.0f}° towards {direction:03.0f}°.")
    return axes * np.append(np.ones(len(axes) - 1), stretch)[:, None]


def _spacing(local: Floats, is_ore: Flags, holes: Integers | None) -> float:
    """The usual distance from an intercept, in the plane, or else from a sample of ore, to the fourth nearest."""
    if holes is None:
        sites, tested = local, local[is_ore]
    else:
        sites = tested = means(np.unique(holes[is_ore], return_inverse=True)[1], local[is_ore])[:, :2]
    spacing = float(np.median(cKDTree(sites).query(tested, [min(5, len(sites))])[0]))
    if not spacing:
        raise InputError("The ore is all in one hole, which gives it no shape. Change CUTOFF or CODES.")
    return spacing


def _distance_field(
    local: Floats,
    is_ore: Flags,
    holes: Integers | None,
    spacing: float,
    reach: float,
    workers: Workers,
    monitor: Monitor,
) -> tuple[Grid, Floats]:
    """A lattice, and the field on it indexed X, Y, Z. It is positive beyond `reach` of the ore."""
    ore, waste, dimensions = cKDTree(local[is_ore]), cKDTree(local[~is_ore]), local.shape[1]
    distances = np.where(is_ore, -waste.query(local)[0], ore.query(local)[0])
    low, high = ore.mins - reach, ore.maxes + reach
    occupied = len(np.unique(np.floor(local[is_ore] / reach), axis=0)) * 3 * reach**dimensions
    steps = [min(spacing, 2 * reach) / _STEPS_A_SPACING / (4 if dimensions == 2 else 1)]
    steps += [
        (room / most) ** (1 / dimensions)
        for room, most in ((np.prod(high - low), _MOST_NODES), (occupied, _MOST_KRIGED))
    ]
    step = max(steps)
    grid = Grid.covering(tuple(low - 2 * step), tuple(high + 2 * step), (step,) * dimensions)
    centres = grid.centres(np.arange(grid.block_count))
    beyond = (ore.query(centres, distance_upper_bound=reach + 2 * step)[0] - reach).reshape(grid.shape)

    kept = _thinned(local, distances, step, 3 * max(spacing, reach))
    known = Samples(local[kept], distances[kept], None if holes is None else holes[kept])
    everywhere = Ellipsoid.sphere(float(np.linalg.norm(high - low)) + 6 * max(spacing, reach))
    nearly_linear = Variogram(0.0, (Structure("spherical", 1.0, everywhere),))
    search = Search(everywhere, 1, 16, max_per_hole=None if holes is None else 3)
    model = BlockModel(grid, (1,) * dimensions, mask=beyond < step)
    kriging = Kriging(known, nearly_linear, search, Estimator("ordinary"))
    kriged = estimate_blocks(kriging, model, ["estimate"], workers=workers, monitor=monitor)["estimate"]
    field = np.fmax(kriged.reshape(grid.shape), np.minimum(beyond, 2 * step))[::-1, ::-1].T
    return grid, field if dimensions == 3 else field[..., 0]


def _thinned(local: Floats, distances: Floats, step: float, farthest: float) -> Integers:
    """Of each kind, the sample nearest a contact in each cell of the lattice. Waste far from any ore says nothing."""
    order = np.lexsort([*local.T, np.abs(distances)])
    order = order[(distances[order] < farthest) | (np.arange(len(order)) < 20)]
    cells = np.column_stack([np.floor(local[order] / step), distances[order] < 0])
    return order[np.unique(cells, axis=0, return_index=True)[1]]
