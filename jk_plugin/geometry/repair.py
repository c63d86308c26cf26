"""From loose triangles to a solid: welding, winding, closing small gaps, and finding cavities."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Integers
from ..base.errors import InputError
from ..base.groups import linked, means
from ..base.ledger import Ledger, counted
from .crossing import place_of_crossing, united
from .mesh import Mesh, place_in_words

_CRACK = 0.01  # of the usual length of an open edge
_SMALL_GAP = 0.02  # of the area of its surface, as are the next two
_ONE_TRIANGLE = 0.2
_MEANT_TO_CLOSE = 0.3
_FOLDED = 0.1  # of its area in plan: a surface with more that faces the other way is no sheet
_LIKE_SIZE = 1.2
_MOST_PROBES = 200


@dataclass(frozen=True, eq=False)
class Repaired:
    """`gap` is a place on the widest opening, or None for a solid. One that `is_torn` was meant to be closed.

    An open surface has the points of its `edge`. A solid may have such a surface `beside` it. Where its walls cross,
    `mesh` has only those of its rock, and `drawn` has them all.
    """

    mesh: Mesh
    gap: Floats | None = None
    is_torn: bool = False
    edge: Floats | None = None
    beside: Repaired | None = None
    drawn: Mesh | None = None

    @property
    def place(self) -> str:
        return place_in_words(np.zeros(3) if self.gap is None else self.gap)

    @property
    def faces(self) -> Mesh:
        """To store. They give the same `mesh` when they are repaired again."""
        return self.drawn or self.mesh


def repaired(loose: Mesh, name: str, ledger: Ledger) -> Repaired:
    """The triangles all wound one way, and if they close, outwards."""
    points, faces = _welded(loose, name, ledger)
    part, is_turned = _wound(points, faces, name)
    faces = np.where(is_turned[:, None], faces[:, ::-1], faces)
    mesh, (patches, gap_of, part_of_patch, on_edge) = Mesh(points[faces]), _patches(points, faces, part)
    areas = np.bincount(part, np.linalg.norm(mesh.normals, axis=1))
    shares = np.bincount(gap_of, np.linalg.norm(patches.normals, axis=1) / (areas[part_of_patch] + 1e-300))[gap_of]
    is_wide = shares > np.where(np.bincount(gap_of)[gap_of] == 3, _ONE_TRIANGLE, _SMALL_GAP)
    is_open, is_closable = np.isin(part, part_of_patch[is_wide]), ~np.isin(part_of_patch, part_of_patch[is_wide])
    if is_open.all():
        return _surface(mesh, part, on_edge, shares)
    if is_closable.any():
        widest = place_in_words(on_edge[(shares * is_closable).argmax()])
        ledger.warn(f"{name}: closed {counted(len(set(gap_of[is_closable])), 'small gap')}, the widest at {widest}.")
    closed = Mesh(np.concatenate([mesh.triangles[~is_open], patches.triangles[is_closable]]))
    parts = np.unique(np.append(part[~is_open], part_of_patch[is_closable]), return_inverse=True)[1]
    if (solid := _solid(closed, parts, is_turned[~is_open], name, ledger)) is None:
        return Repaired(mesh, points[0], edge=points)
    if not is_open.any():
        return solid
    rest = _surface(Mesh(mesh.triangles[is_open]), part[is_open], on_edge[~is_closable], shares[~is_closable])
    if np.bincount(part[is_open]).max() > 1:
        return replace(solid, beside=rest)
    ledger.note(f"{name}: left out {counted(int(is_open.sum()), 'stray triangle')}, as at {rest.place}.")
    return solid


def _surface(mesh: Mesh, part: Integers, edge: Floats, shares: Floats) -> Repaired:
    """`shares` has the size of the gap that each point of the `edge` is on."""
    upwards = np.bincount(part, mesh.normals[:, 2])[part] >= 0
    folded = np.abs(mesh.normals[(mesh.normals[:, 2] >= 0) != upwards, 2]).sum()
    is_torn = shares.max() < _MEANT_TO_CLOSE and folded > _FOLDED * np.abs(mesh.normals[:, 2]).sum()
    return Repaired(_facing(mesh, upwards), edge[shares.argmax()], bool(is_torn), edge)


def _solid(mesh: Mesh, part: Integers, is_turned: np.ndarray, name: str, ledger: Ledger) -> Repaired | None:
    """Of closed parts, unless they are flat. The first of the faces came from the file, and some were turned."""
    outwards = np.bincount(part, mesh.volumes)[part] >= 0
    is_right = outwards != _cavities(_facing(mesh, outwards), part, name, ledger)[part]
    if turned := int((is_right[: len(is_turned)] == is_turned).sum()):
        ledger.note(f"{name}: turned {counted(turned, 'triangle')} to face outwards.")
    solid = _facing(mesh, is_right)
    if not solid.volume > 1e-12 * np.ptp(solid.bounds, axis=0).max() ** 3:  # to within rounding
        return None
    if (place := place_of_crossing(solid)) is None:
        return Repaired(solid)
    fault = f"{name}: its walls run into each other at {place_in_words(place)}"
    if (rock := united(solid, part)) is None or not rock.volume > 0:
        raise InputError(f"{fault}, and in too many places to tell what is rock. Repair it there.")
    ledger.warn(f"{fault}. Rock that two parts share counts once, and there is none where walls have changed sides.")
    return Repaired(rock, drawn=solid)


def _facing(mesh: Mesh, is_right: np.ndarray) -> Mesh:
    return Mesh(np.where(is_right[:, None, None], mesh.triangles, mesh.triangles[:, ::-1]))


def _edges(faces: Integers) -> tuple[Integers, Integers, Integers, Integers]:
    """For each of the 3 T sides: its tail, its head, its edge, and how many faces have that edge."""
    tails, heads = faces.ravel(), np.roll(faces, -1, axis=1).ravel()
    keys = np.minimum(tails, heads) * (faces.max(initial=0) + 1) + np.maximum(tails, heads)
    edge = np.unique(keys, return_inverse=True)[1]
    return tails, heads, edge, np.bincount(edge)[edge]


def _paired_sides(edge: Integers, uses: Integers) -> Integers:
    """The two sides of each edge that has just two: (2, M)."""
    shared = np.flatnonzero(uses == 2)
    return shared[np.argsort(edge[shared], kind="stable")].reshape(-1, 2).T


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
    if _faults(once := faces[np.sort(firsts)]) == (0, 0):
        faces = once
    else:  # a triangle that comes twice is a repeat, or in a wall that two parts share
        choices = once, faces[np.sort(firsts[np.bincount(kinds) % 2 == 1])], _without_shared_walls(points, faces)
        faces = min((kept for kept in choices if len(kept)), key=_faults)
    if dropped := len(loose.triangles) - len(faces):
        ledger.note(
            f"{name}: dropped {counted(dropped, 'triangle')} that had no area, came twice, or lay between two parts."
        )
    return points, faces


def _faults(faces: Integers) -> tuple[int, int]:
    """How many sides are on an edge with an odd number of faces, and on one with over two."""
    uses = _edges(faces)[3]
    return int((uses % 2).sum()), int((uses > 2).sum())


def _without_shared_walls(points: Floats, faces: Integers) -> Integers:
    """Where two solids touch, each has a copy of the wall, perhaps with other diagonals.

    Four sheets meet round its rim. The copies are the two smallest that have that very rim, if they are of a like size.
    """
    _, _, edge, uses = _edges(faces)
    sheet = linked(len(faces), *_paired_sides(edge, uses) // 3)
    areas, rims = np.bincount(sheet, np.linalg.norm(Mesh(points[faces]).normals, axis=1)), defaultdict(set)
    for side in np.flatnonzero(uses > 2).tolist():
        rims[sheet[side // 3]].add(edge[side])
    alike, walls = defaultdict(list), []
    for number in sorted(set(rims) - set(sheet[np.flatnonzero(uses % 2) // 3]), key=areas.__getitem__):
        alike[frozenset(rims[number])].append(number)
    for rim, (first, *others) in alike.items():
        if others and len(rim) > 2 and areas[others[0]] < _LIKE_SIZE * areas[first]:
            walls += [first, others[0]]
    return faces[~np.isin(sheet, walls)]


def _wound(points: Floats, faces: Integers, name: str) -> tuple[Integers, np.ndarray]:
    """Each face's connected part, and whether to turn it. A face and its reverse are two nodes of one graph."""
    (tails, _, edge, uses), count = _edges(faces), len(faces)
    one, other = _paired_sides(edge, uses)
    clash = count * (tails[one] == tails[other])
    ends = np.append(one // 3, one // 3 + count), np.append(other // 3 + clash, other // 3 + count - clash)
    front, back = linked(2 * count, *ends).reshape(2, count)
    if (front == back).any():
        where = place_in_words(points[faces[(front == back).argmax(), 0]])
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
    middles, tree = boxes.mean(axis=1), cKDTree(boxes.mean(axis=1))
    for place, outer in enumerate(parts if len(parts) > 1 else ()):
        near = np.array(tree.query_ball_point(middles[place], np.ptp(boxes[place], axis=0).max() / 2, np.inf))
        near = near[
            (near != place) & ((boxes[near, 0] >= boxes[place, 0]) & (boxes[near, 1] <= boxes[place, 1])).all(axis=1)
        ]
        if probes := [_just_inside(parts[inner]) for inner in near]:
            starts = np.cumsum([0, *map(len, probes[:-1])])
            depths[near] += np.logical_and.reduceat(outer.contains(np.concatenate(probes)), starts)
    if (is_cavity := depths % 2 == 1).any():
        volume = sum(parts[place].volume for place in np.flatnonzero(is_cavity))
        ledger.note(
            f"{name}: {counted(int(is_cavity.sum()), 'part')} within another, and taken for a cavity of "
            f"{volume:,.10g}. If it is rock of another kind, export it as an object of its own."
        )
    return is_cavity


def _just_inside(solid: Mesh) -> Floats:
    step = 1 + len(solid.triangles) // _MOST_PROBES
    normals = solid.normals[::step]
    inwards = 1e-4 * normals / np.sqrt(np.linalg.norm(normals, axis=1) + 1e-300)[:, None]  # of a triangle's size
    return solid.triangles[::step].mean(axis=1) - inwards
