"""Telling that a layer of samples is composites down holes, which need more than the settings for a map."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice

import numpy as np
from qgis.core import QgsWkbTypes

from ....jk_plugin.base.arrays import Floats
from ....jk_plugin.base.ledger import Ledger
from ....jk_plugin.data.assays import read_label, read_measurements
from ....jk_plugin.data.holes import are_down_holes
from ....jk_plugin.drilling.compositing import warn_of_unassayed
from ....jk_plugin.tables.column_names import usual_columns
from ...framework.compat import plain
from ...framework.run import Run
from ...framework.snapshots import Features

_ROWS_TO_JUDGE_BY = 2000
_OF_GAPS = ("hole", "end", "assayed length")


def _hole_column(source: Features) -> int | None:
    """That of the holes' names, if the layer also has from and to."""
    hole, *depths = (usual_columns(source.fields.names(), role) for role in ("hole", "from", "to"))
    return hole[0] if hole and all(depths) else None


def _labels(source: Features, column: int) -> Iterator[str]:
    return (read_label(plain(feature.attribute(column))) for feature in source.read([column]))


def hole_field_of(source: Features) -> str | None:
    """The field of the holes' names, if the layer has that, from and to, and several rows a hole."""
    if (column := _hole_column(source)) is None:
        return None
    holes = list(islice(_labels(source, column), _ROWS_TO_JUDGE_BY))
    return source.fields.at(column).name() if len(holes) >= 2 * len(set(holes)) > 0 else None


def has_z(source: Features) -> bool:
    return bool(QgsWkbTypes.hasZ(source.wkb_type))


def holes_in(source: Features) -> Iterable[str]:
    """The hole of each row, if the layer has a field of them, and from and to."""
    return () if (column := _hole_column(source)) is None else _labels(source, column)


def warn_if_drilled(run: Run, source: Features, points: Floats) -> None:
    """`points` is (N, 3), with NaN where the geometry has no Z."""
    is_3d = run.flag("USE_Z") or run.given("Z_FIELD")
    if is_3d and (run.given("HOLE_FIELD") or run.given("SEARCH_RADIUS") or not run.has("JACKKNIFE_UNIT")):
        return
    hole = hole_field_of(source)
    if not (hole or (np.isfinite(points).all() and run.awaiting(are_down_holes, points))):
        return
    name_holes = f"set HOLE_FIELD to {repr(hole) if hole else 'the names of the holes'}"
    if is_3d:
        run.warn(
            "The samples lie down holes, and the holes were guessed from the samples' positions. To be sure of the "
            f"holes, {name_holes}."
        )
    else:
        run.alarm(
            "The samples are composites down holes, and this run is in 2D, which flattens every depth into one plan. "
            f"To work in 3D, set USE_Z or Z_FIELD{f', and {name_holes}' * run.has('HOLE_FIELD')}."
        )


def gap_fields(run: Run, source: Features, grade: str) -> dict[str, int]:
    """Those by which jk:composite's output shows how much of each hole was assayed, unless some is filtered out."""
    fields = {key: source.fields.lookupField(name) for key, name in zip(_OF_GAPS, ("hole", "to", f"{grade}_len"))}
    return {} if min(fields.values()) < 0 or not source.is_as_stored or run.given("THICKNESS_FIELD") else fields


def warn_of_gaps(cells: Mapping[str, Sequence[object]], grade: str, ledger: Ledger) -> None:
    """`cells` has the grades under FIELD, and any `gap_fields`."""
    if _OF_GAPS[0] not in cells:
        return
    holes, *columns = (cells[key] for key in (*_OF_GAPS, "FIELD"))
    ends, lengths, grades = (np.nan_to_num(read_measurements(column, grade, "point")) for column in columns)
    depths = np.zeros(len(holes))
    np.maximum.at(depths, np.unique([read_label(hole) for hole in holes], return_inverse=True)[1], ends)
    warn_of_unassayed(depths.sum(), {grade: (lengths.sum(), lengths @ grades)}, ledger)
