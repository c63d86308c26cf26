"""A picture in 3D of the domains, the holes and the pit.

matplotlib's own 3D is slow on a shell's many faces, and draws holes in front of the rock that hides them. So points are
spread over the faces and along the holes, and each pixel takes the nearest.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import cycle, product
from typing import Any, Callable

import numpy as np

from ...jk_plugin.base.arrays import Floats
from ...jk_plugin.geometry.mesh import Mesh
from ...jk_plugin.variogram.notation import compass_point
from ..outputs.styles import COLOURS
from .charts import exaggeration, exaggeration_in_words
from .fonts import chart_text
from .page import Page

_PIXELS = 1000  # across
_POINTS_A_PIXEL, _MOST_POINTS = 5, 4_000_000
_LOOKING_DOWN, _OFF_SQUARE = math.radians(28), 35  # the second in degrees
_AMBIENT = 0.4
_HOLE, _PIT = "#404040", "#c0392b"
_CONTOURS = 8


@dataclass(frozen=True)
class _Camera:
    """It looks along the `bearing`, in degrees, and down."""

    bearing: float
    stretch: int

    def __call__(self, points: Floats) -> Floats:
        """Rightwards, upwards and away: (..., 3)."""
        east, north = math.sin(math.radians(self.bearing)), math.cos(math.radians(self.bearing))
        sine, cosine = math.sin(_LOOKING_DOWN), math.cos(_LOOKING_DOWN)
        axes = np.array(
            [[north, -east, 0], [east * sine, north * sine, cosine], [east * cosine, north * cosine, -sine]]
        )
        return points @ (axes * [1, 1, self.stretch]).T


def picture_of(
    solids: Mapping[str, Mesh], holes: Sequence[Floats], pit: Mesh | None, unit: str
) -> Callable[[Page], None]:
    """What adds it to a page, with the slow part done. `holes` are paths of (K, 3) points."""
    whole = Mesh.joined(list(solids.values()))
    box = whole.bounds if pit is None else Mesh.joined([whole, pit]).bounds
    box = box + np.array([[-0.04], [0.04]]) * np.ptp(box, axis=0)
    plan = whole.triangles[:, 0, :2]
    across = np.linalg.eigh(np.cov(plan.T))[1][:, 0]
    across *= -1 if across @ whole.pole[:2] * whole.pole[2] > 0 else 1  # facing the upper side of a sheet
    camera = _Camera(
        math.degrees(math.atan2(*across)) + _OFF_SQUARE,
        exaggeration(np.ptp(box, axis=0)[:2].max() / 2, np.ptp(box[:, 2])),
    )
    caption = f"The domains and the holes, looking {compass_point(camera.bearing)} and down."
    caption += " Red lines are contours of the pit." * (pit is not None) + exaggeration_in_words(camera.stretch)
    lines = {_HOLE: np.concatenate([np.stack([path[:-1], path[1:]], axis=1) for path in holes])}
    if pit is not None:
        levels = np.linspace(pit.bounds[0, 2], pit.bounds[1, 2], _CONTOURS + 2)[1:-1]
        lines[_PIT] = np.concatenate([pit.cut(pit.triangles[..., 2] - level) for level in levels])
    colours = dict(zip(solids, cycle(COLOURS[4::-1])))
    corners = camera(np.array(list(product(*box.T))))
    low, pixel = corners.min(axis=0), np.ptp(corners[:, :2], axis=0).max() / _PIXELS
    spread = [_on_faces((camera(solid.triangles) - low) / pixel, _rgb(colours[name])) for name, solid in solids.items()]
    for colour, segments in lines.items():
        points = _along(segments, pixel / camera.stretch)
        points = points[((box[0] <= points) & (points <= box[1])).all(axis=1)]
        spread.append(((camera(points) - low) / pixel - [0, 0, 1], np.tile(_rgb(colour), (len(points), 1))))
    image = _nearest(
        *(np.concatenate([part.astype(np.float32, copy=False) for part in column]) for column in zip(*spread))
    )
    return lambda page: page.chart(caption, partial(_draw, image, corners, colours, box, camera, unit), 6)


def _rgb(colour: str) -> Floats:
    return np.frombuffer(bytes.fromhex(colour[1:]), np.uint8) / 255


def _nearest(points: Floats, tints: Floats) -> Floats:
    """The image, in which each pixel has the tint of its nearest point, or is clear."""
    seen, order = np.full((_PIXELS + 1) ** 2, -1), np.argsort(-points[:, 2])
    columns, rows = np.clip(points[:, :2], 0, _PIXELS).astype(np.int32).T
    seen[(rows * (_PIXELS + 1) + columns)[order]] = order  # the nearest is written last
    return np.column_stack([tints[seen], seen >= 0]).reshape(_PIXELS + 1, _PIXELS + 1, 4)


def _draw(
    image: Floats, corners: Floats, colours: Mapping[str, str], box: Floats, camera: _Camera, unit: str, figure: Any
) -> None:
    from matplotlib.patches import Patch

    low, pixel = corners.min(axis=0), np.ptp(corners[:, :2], axis=0).max() / _PIXELS
    axes = figure.subplots()
    _draw_box(axes, box, camera, unit)
    axes.imshow(image, origin="lower", extent=np.ravel([low[:2], low[:2] + (_PIXELS + 1) * pixel], order="F"), zorder=2)
    axes.set(xlim=(low[0], corners[:, 0].max()), ylim=(low[1], corners[:, 1].max()))
    axes.legend(
        handles=[Patch(color=colour, label=chart_text(name)) for name, colour in colours.items()],
        loc="upper right",
        frameon=False,
    )
    axes.set_axis_off()


def _on_faces(triangles: Floats, colour: Floats) -> tuple[Floats, Floats]:
    """Points over the faces that look at the camera, in pixels, with their shaded colours."""
    normals = Mesh(triangles).normals  # the camera's axes are left-handed, so such a face's normal points away
    areas = np.maximum(normals[:, 2], 0)
    count = int(min(_POINTS_A_PIXEL * areas.sum(), _MOST_POINTS)) + 1
    faces = np.minimum(np.searchsorted(areas.cumsum(), np.linspace(0, areas.sum(), count)), len(areas) - 1)
    first, second = np.sort(np.random.default_rng(0).random((2, count, 1), dtype=np.float32), axis=0)
    a, b, c = np.moveaxis(triangles.astype(np.float32), 1, 0)
    points = (a - b).take(faces, axis=0) * first + (b - c).take(faces, axis=0) * second + c.take(faces, axis=0)
    lit = np.maximum(normals @ [0.4, -0.6, 0.7], 0) / (np.linalg.norm(normals, axis=1) + 1e-300)
    return points, np.minimum((_AMBIENT + (1.1 - _AMBIENT) * lit[:, None]) * colour, 1).astype(np.float32).take(
        faces, axis=0
    )


def _along(segments: Floats, step: float) -> Floats:
    lengths = np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1)
    ends = lengths.cumsum()
    distances = np.arange(0, lengths.sum(), max(step, lengths.sum() / _MOST_POINTS))
    which = np.minimum(np.searchsorted(ends, distances, side="right"), len(ends) - 1)
    shares = ((ends[which] - distances) / lengths[which])[:, None]
    return segments[which, 0] * shares + segments[which, 1] * (1 - shares)


def _draw_box(axes: Any, box: Floats, camera: _Camera, unit: str) -> None:
    """Its floor and its far walls. The near edges of the floor have their lengths, and one upright its elevations."""
    floor = np.array([[box[i, 0], box[j, 1], box[0, 2]] for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))])
    below, above = camera(floor), camera(floor + np.ptp(box, axis=0) * [0, 0, 1])
    nearest, leftmost = int(below[:, 2].argmin()), int(below[:, 0].argmin())
    for corner in range(4):
        following = (corner + 1) % 4
        edges = [(below[corner], below[following])] + [(below[corner], above[corner])] * (corner != nearest)
        if nearest in (corner, following):
            side = f"{np.ptp(box[:, corner % 2]):,.0f} {unit}\n{('west to east', 'south to north')[corner % 2]}"
            middle = (below[corner] + below[following])[:2] / 2
            axes.annotate(
                side, middle, ha="right" if middle[0] < below[nearest, 0] else "left", va="top", size=8, color="0.3"
            )
        else:
            edges.append((above[corner], above[following]))
        for edge in edges:
            axes.plot(*np.transpose(edge)[:2], color="0.75", lw=0.7, zorder=1, clip_on=False)
    for place, level in zip((below[leftmost], above[leftmost]), box[:, 2]):
        axes.annotate(f"{level:,.0f} ", place[:2], ha="right", va="center", size=8, color="0.3", annotation_clip=False)
