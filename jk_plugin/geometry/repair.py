"""From loose triangles to a solid: welding, winding, closing small gaps, and finding cavities."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Integers
from ..base.errors import InputError
from ..base.groups import linked, means
from ..base.ledger import Ledger, counted
from .mesh import Mesh

_CRACK = 0.01  # of the usual length of an open edge
_SMALL_GAP = 0.02  # of the area of its surface, as are the next two
_ONE_TRIANGLE = 0.2
_MEANT_TO_CLOSE = 0.3
_FOLDED = 0.1  # of its area in plan: a surface with more that faces the other way is no sheet
_MOST_PROBES = 200


@dataclass(frozen=True, eq=False)
class Repaired:
    """`gap` is a place on the widest opening, or None for a solid. One that `is_torn` was meant to be closed."""

    mesh: Mesh
    gap: Floats | None = None
    is_torn: bool = False

    @property
    def place(self) -> str:
        return _place(np.zeros(3) if self.gap is None else self.gap)


def repaired(loose: Mesh, name: str, ledger: Ledger) -> Repaired:
    """The triangles all wound one way, and if they close, outwards."""
    points, faces = _welded(loose, name, ledger)
    part, is_turned = _wound(points, faces, name)
    faces = np.where(is_turned[:, None], faces[:, ::-1], faces)
    mesh = Mesh(points[faces])
    patches, gap_of, part_of_patch, on_edge = _patches(points, faces, part)
    if len(gap_of):
        areas = np.bincount(part, np.linalg.norm(mesh.normals, axis=1))
        shares = np.bincount(gap_of, np.linalg.norm(patches.normals, axis=1) / (areas[part_of_patch] + 1e-300))[gap_of]
        is_wide = shares > np.where(np.bincount(gap_of)[gap_of] == 3, _ONE_TRIANGLE, _SMALL_GAP)
        if is_wide.any():
            upwards = np.bincount(part, mesh.normals[:, 2])[part] >= 0
            folded = np.abs(mesh.normals[(mesh.normals[:, 2] >= 0) != upwards, 2]).sum()
            is_torn = shares.max() < _MEANT_TO_CLOSE and folded > _FOLDED * np.abs(mesh.normals[:, 2]).sum()
            return Repaired(_facing(mesh, upwards), on_edge[shares.argmax()], bool(is_torn))
        widest = _place(on_edge[shares.argmax()])
        ledger.warn(f"{name}: closed {counted(len(set(gap_of)), 'small gap')}, the widest at {widest}.")
        mesh, part = Mesh.joined([mesh, patches]), np.append(part, part_of_patch)
    outwards = np.bincount(part, mesh.volumes)[part] >= 0
    is_right = outwards != _cavities(_facing(mesh, outwards), part, name, ledger)[part]
    if turned := int((is_right[: len(faces)] == is_turned).sum()):
        ledger.note(f"{name}: turned {counted(turned, 'triangle')} to face outwards.")
    solid = _facing(mesh, is_right)
    is_flat = not solid.volume > 1e-12 * np.ptp(solid.bounds, axis=0).max() ** 3  # to within rounding
    return Repaired(mesh, points[0]) if is_flat else Repaired(solid)


def _facing(mesh: Mesh, is_right: np.ndarray) -> Mesh:
    return Mesh(np.where(is_right[:, None, None], mesh.triangles, mesh.triangles[:, ::-1]))


def _place(point: Floats) -> str:
    return "X {:.10g}, Y {:.10g}, Z {:.6g}".format(*point)


def _edges(faces: Integers) -> tuple[Integers, Integers, Integers, Integers]:
    """For each of the 3 T sides: its tail, its head, its edge, and how many faces have that edge."""
    tails, heads = faces.ravel(), np.roll(faces, -1, axis=1).ravel()
    keys = np.minimum(tails, heads) * (faces.max(initial=0) + 1) + np.maximum(tails, heads)
    edge = np.unique(keys, return_inverse=True)[1]
    return tails, heads, edge, np.bincount(edge)[edge]


def _distinct_rows(rows: np.ndarray) -> tuple[Integers, Integers]:
    """The first of each kind, and each row's kind."""
    order = np.lexsort(rows.T)
    is_new = np.append(True, (np.diff(rows[order], axis=0) != 0).any(axis=1))[: len(rows)]
    kinds = np.empty(len(rows), dtype=np.int64)
    kinds[order] = np.cumsum(is_new) - 1
    return order[is_new], kinds


def _welded(loose: Mesh, name: str, ledger: Ledger) -> tuple[Floats, Integers]:
    """Distinct points, and the faces that have an area, once each. Only points on open edges may move."""
    firsts, faces = _distinct_rows(loose.triangles.reshape(-1, 3))
    points, faces = loose.triangles.reshape(-1, 3)[firsts], faces.reshape(-1, 3)
    tails, heads, _, uses = _edges(faces[_distinct_rows(np.sort(faces, axis=1))[0]])
    if (is_open := (uses == 1) & (tails != heads)).any():
        usual = np.median(np.linalg.norm(points[tails[is_open]] - points[heads[is_open]], axis=1))
        rim, reach = np.unique(tails[is_open]), min(_CRACK * usual, 1e-3 * np.ptp(points, axis=0).max())
        # The seven nearest others.
        near = cKDTree(points[rim]).query(points[rim], np.arange(2, 9), distance_upper_bound=reach)[1]
        point, rank = np.nonzero(near < len(rim))
        group = linked(len(points), rim[point], rim[near[point, rank]])
        faces = np.unique(group, return_index=True)[1][group][faces]
        if moved := len(points) - 1 - int(group.max()):
            ledger.note(f"{name}: welded {counted(moved, 'point')} to others within {reach:.2g}.")
    faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
    if not len(faces):
        raise InputError(f"{name} has no triangle with three different corners. Check the file.")
    firsts, kinds = _distinct_rows(np.sort(faces, axis=1))
    choices = faces[np.sort(firsts)], faces[np.sort(firsts[np.bincount(kinds) % 2 == 1])]  # a repeat, or a shared wall
    faces = min((kept for kept in choices if len(kept)), key=lambda kept: (_edges(kept)[3] % 2).sum())
    if dropped := len(loose.triangles) - len(faces):
        ledger.note(f"{name}: dropped {counted(dropped, 'triangle')} that had no area or came twice.")
    return points, faces


def _wound(points: Floats, faces: Integers, name: str) -> tuple[Integers, np.ndarray]:
    """Each face's connected part, and whether to turn it. A face and its reverse are two nodes of one graph."""
    (tails, _, edge, uses), count = _edges(faces), len(faces)
    shared = np.flatnonzero(uses == 2)
    one, other = shared[np.argsort(edge[shared], kind="stable")].reshape(-1, 2).T
    clash = count * (tails[one] == tails[other])
    ends = np.append(one // 3, one // 3 + count), np.append(other // 3 + clash, other // 3 + count - clash)
    front, back = linked(2 * count, *ends).reshape(2, count)
    if (front == back).any():
        where = _place(points[faces[(front == back).argmax(), 0]])
        raise InputError(f"{name} is twisted, so that it has no inside, in the part at {where}. Repair it there.")
    return np.unique(np.minimum(front, back), return_inverse=True)[1], front > back


def _patches(points: Floats, faces: Integers, part: Integers) -> tuple[Mesh, Integers, Integers, Floats]:
    """A triangle from each open edge to the middle of its gap; with its gap, its part, and a point on the edge."""
    tails, heads, edge, _ = _edges(faces)
    _, first, kind = np.unique(np.repeat(part, 3) * len(edge) + edge, return_index=True, return_inverse=True)
    surplus = np.bincount(kind, np.sign(heads - tails)).astype(np.int64)
    sides, surplus = np.repeat(first, np.abs(surplus)), np.repeat(surplus, np.abs(surplus))
    low, high = np.minimum(tails, heads)[sides], np.maximum(tails, heads)[sides]
    tails, heads, owners = np.where(surplus > 0, low, high), np.where(surplus > 0, high, low), part[sides // 3]
    nodes = np.unique(np.append(tails, heads) + len(points) * np.tile(owners, 2), return_inverse=True)[1].reshape(2, -1)
    gap_of = linked(nodes.max(initial=0) + 1, *nodes)[nodes[0]]
    middles = means(gap_of, points[tails])
    return Mesh(np.stack([points[heads], points[tails], middles[gap_of]], axis=1)), gap_of, owners, points[tails]


def _cavities(mesh: Mesh, part: Integers, name: str, ledger: Ledger) -> np.ndarray:
    """Which of the closed parts, all facing outwards, lie within an odd number of others."""
    order = np.argsort(part, kind="stable")
    parts = [Mesh(triangles) for triangles in np.split(mesh.triangles[order], np.cumsum(np.bincount(part))[:-1])]
    boxes, depths = np.array([solid.bounds for solid in parts]), np.zeros(len(parts), dtype=np.int64)
    probes = [_just_inside(solid) for solid in parts]
    for place, outer in enumerate(parts):
        meets = ((boxes[:, 0] < boxes[place, 1]) & (boxes[:, 1] > boxes[place, 0])).all(axis=1)
        others = [i for i in np.flatnonzero(meets) if i != place]
        inside = outer.contains(np.concatenate([probes[i] for i in others])) if others else np.empty(0)
        for i, is_inside in zip(others, np.split(inside, np.cumsum([len(probes[i]) for i in others]))):
            depths[i] += is_inside.all()
            if 0.02 < is_inside.mean() < 1:  # parts that only touch have fewer
                ledger.warn(
                    f"{name}: two parts run into each other at {_place(probes[i][is_inside][0])}, and the rock "
                    "that they share counts twice in the volume. Unite them."
                )
    return depths % 2 == 1


def _just_inside(solid: Mesh) -> Floats:
    step = 1 + len(solid.triangles) // _MOST_PROBES
    normals = solid.normals[::step]
    inwards = 1e-4 * normals / np.sqrt(np.linalg.norm(normals, axis=1) + 1e-300)[:, None]  # of a triangle's size
    return solid.triangles[::step].mean(axis=1) - inwards
