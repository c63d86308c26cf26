"""A shell round the ore.

Each sample gets its distance to the nearest of the other kind, negative in ore, in a frame that flattens the body's own
plane. That distance is kriged on a lattice, and the shell is where it is 0.
"""

from __future__ import annotations

import numpy as np
from scipy.ndimage import distance_transform_edt
from scipy.spatial import cKDTree

from ..base.arrays import Flags, Floats, Integers
from ..base.errors import InputError, require_not_negative, require_positive
from ..base.groups import means
from ..base.ledger import Ledger, counted
from ..base.monitor import SILENT, Monitor
from ..base.parallel import ALL_CORES, Workers
from ..blocks.model import BlockModel
from ..blocks.tiles import estimate_blocks
from ..data.samples import Samples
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
    holes = samples.ground.lines if samples.dimensions == 3 else None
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
    bridged = spacing if max_distance is None else 0.0
    if max_distance is None:
        max_distance = float(f"{0.75 * spacing:.2g}")
        ledger.chose("MAX_DISTANCE", max_distance, "three quarters of the spacing in the ore")
    require_positive("MAX_DISTANCE", max_distance)
    grid, beyond = _lattice(local[is_ore], spacing, max_distance, bridged)
    field = _distance_field(local, is_ore, holes, grid, beyond, 3 * max(spacing, max_distance), workers, monitor)
    pieces = (zero_level(field) + 0.5) * grid.size + grid.origin
    # A matrix product may round one corner differently in two of its triangles, which would open the shell.
    return sum(pieces[..., axis, None] * row for axis, row in enumerate(np.linalg.inv(frame).T)) + origin, taken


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


def _lattice(ore: Floats, spacing: float, reach: float, bridged: float) -> tuple[Grid, Floats]:
    """A lattice round the ore, and how far each node is out of `reach`.

    The reach is first grown in the plane by `bridged` and then shrunk again, so that a gap in the sampling is no hole.
    """
    dimensions, low, high = ore.shape[1], ore.min(axis=0) - reach - bridged, ore.max(axis=0) + reach + bridged
    occupied = len(np.unique(np.floor(ore / reach), axis=0)) * 3 * reach**dimensions
    rooms = np.prod(high - low) / _MOST_NODES, occupied / _MOST_KRIGED
    step = max(min(spacing, 2 * reach) / _STEPS_A_SPACING, max(rooms) ** (1 / dimensions))
    grid = Grid.covering(tuple(low - 2 * step), tuple(high + 2 * step), (step,) * dimensions)
    distances = cKDTree(ore).query(
        grid.centres(np.arange(grid.block_count)), distance_upper_bound=reach + bridged + 2 * step
    )[0]
    beyond = (distances - reach).reshape(grid.shape)
    for layer in beyond if bridged else ():
        if (grown := layer < bridged).any():
            np.minimum(layer, bridged + step * (1 - distance_transform_edt(grown)), out=layer)
    return grid, beyond


def _distance_field(
    local: Floats,
    is_ore: Flags,
    holes: Integers | None,
    grid: Grid,
    beyond: Floats,
    farthest: float,
    workers: Workers,
    monitor: Monitor,
) -> Floats:
    """Indexed X, Y, Z. It is positive where a node is `beyond` reach."""
    dimensions, step = grid.dimensions, grid.size[0]
    distances = np.where(is_ore, -cKDTree(local[~is_ore]).query(local)[0], cKDTree(local[is_ore]).query(local)[0])
    kept = _thinned(local, distances, step, farthest)
    known = Samples(local[kept], distances[kept], None if holes is None else holes[kept])
    everywhere = Ellipsoid.sphere(step * float(np.linalg.norm(grid.counts)) + 2 * farthest)
    nearly_linear = Variogram(0.0, (Structure("spherical", 1.0, everywhere),))
    search = Search(everywhere, 1, 16, max_per_hole=None if holes is None else 3)
    model = BlockModel(grid, (1,) * dimensions, mask=beyond < step)
    kriging = Kriging(known, nearly_linear, search, Estimator("ordinary"))
    kriged = estimate_blocks(kriging, model, ["estimate"], workers=workers, monitor=monitor)["estimate"]
    field = np.fmax(kriged.reshape(grid.shape), np.minimum(beyond, 2 * step))[::-1, ::-1].T
    return field if dimensions == 3 else field[..., 0]


def _thinned(local: Floats, distances: Floats, step: float, farthest: float) -> Integers:
    """Of each kind, the sample nearest a contact in each cell of the lattice. Waste far from any ore says nothing."""
    order = np.lexsort([*local.T, np.abs(distances)])
    order = order[(distances[order] < farthest) | (np.arange(len(order)) < 20)]
    cells = np.column_stack([np.floor(local[order] / step), distances[order] < 0])
    return order[np.unique(cells, axis=0, return_index=True)[1]]
