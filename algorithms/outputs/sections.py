"""Sections as layers, side by side in the plane of chainage and elevation."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsRectangle, QgsWkbTypes

from ...jk_plugin.base.arrays import Floats
from ...jk_plugin.checks.sections import Scene, View
from ...jk_plugin.data.samples import Samples
from ...jk_plugin.data.spacing import round_number
from ..framework.run import Run
from ..inputs.groups.scene import SceneLayers
from .tables import open_table

_WHICH: dict[str, type] = {"section": str, "shift": float}


def lines_of(segments: Floats) -> QgsGeometry:
    """(S, 2, 2) segments, joined up where they meet."""
    ends = segments.round(6).tolist()  # so that rounding error does not keep them apart
    return QgsGeometry.fromMultiPolylineXY([[QgsPointXY(*end) for end in pair] for pair in ends]).mergeLines()


def write_sections(run: Run, layers: SceneLayers, views: Sequence[View]) -> None:
    longest = max(view.section.chainages[-1] for view in views)
    step = round_number(longest / 10)  # the least gap between sections, which lie side by side
    shifted = [(view, place * step * (1 + float(np.ceil(longest / step)))) for place, view in enumerate(views)]
    _write_blocks(run, layers.scene, shifted)
    if run.given("OUTPUT_SAMPLES"):
        _write_samples(run, layers.scene.samples or Samples(np.empty((0, 3)), np.empty(0)), shifted)
    if run.given("OUTPUT_OUTLINES"):
        with open_table(
            run, "OUTPUT_OUTLINES", {**_WHICH, "kind": str, "name": str}, QgsWkbTypes.Type.MultiLineString
        ) as table:
            for view, shift in shifted:
                for kind, name, segments in view.outlines:
                    lines = lines_of(segments + np.array([shift, 0]))
                    lines.convertToMultiType()
                    table.add([view.section.name, shift, kind, name], lines)
    if run.given("OUTPUT_LINES"):
        with open_table(
            run, "OUTPUT_LINES", {**_WHICH, "bearing": float}, QgsWkbTypes.Type.LineString, layers.crs
        ) as table:
            for view, shift in shifted:
                line = QgsGeometry.fromPolylineXY([QgsPointXY(*vertex) for vertex in view.section.points.tolist()])
                table.add([view.section.name, shift, view.section.bearing], line)


def _write_blocks(run: Run, scene: Scene, shifted: Sequence[tuple[View, float]]) -> None:
    levels = scene.grid.bench_edges
    with open_table(
        run, "OUTPUT", {**_WHICH, "value": float, "bottom": float, "top": float}, QgsWkbTypes.Type.Polygon
    ) as table:
        for view, shift in shifted:
            for bench, column in np.argwhere(np.isfinite(view.values)):
                (left, right), (top, bottom) = view.edges[column : column + 2] + shift, levels[bench : bench + 2]
                rectangle = QgsGeometry.fromRect(QgsRectangle(left, bottom, right, top))
                table.add([view.section.name, shift, view.values[bench, column], bottom, top], rectangle)


def _write_samples(run: Run, samples: Samples, shifted: Sequence[tuple[View, float]]) -> None:
    columns = {**_WHICH, "sample": int, "hole": str, **dict.fromkeys(("grade", "chainage", "offset", "z"), float)}
    with open_table(run, "OUTPUT_SAMPLES", columns, QgsWkbTypes.Type.Point) as table:
        for view, shift in shifted:
            shown, count = samples.subset(view.samples), len(view.samples)
            labels = [[None] * count if column is None else column for column in (shown.ids, shown.holes)]
            values = [[view.section.name] * count, [shift] * count, *labels, shown.values, *view.places.T]
            table.add_points(view.places[:, ::2] + [shift, 0], values)
