"""How outputs look when QGIS loads them: colour-blind-safe ramps that an outlier does not flatten."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsExpression,
    QgsFeatureRequest,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsGraduatedSymbolRenderer,
    QgsPalettedRasterRenderer,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRendererCategory,
    QgsRendererRange,
    QgsRuleBasedRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsSymbol,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ...jk_plugin.base.arrays import Floats
from ...jk_plugin.checks.sections import GROUND, HOLE, SOLID
from ...jk_plugin.resources.classes import BY_CONFIDENCE, CLASSES
from ..framework.compat import plain
from .rasters import preview
from .styles_3d import show_in_3d

GRADES = ("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725")  # viridis
SPREAD = ("#fcfdbf", "#fc8961", "#b73779", "#51127c", "#000004")  # magma, with doubt dark
ERRORS = ("#2166ac", "#92c5de", "#f7f7f7", "#f4a582", "#b2182b")  # ColorBrewer's blue to red
GROUND_COLOURS = ("#4d4d4d", "#878787", "#bababa", "#e0e0e0", "#ffffff")
PIT_COLOURS = ("#8c8c8c",)
CLASS_COLOURS = ("#d9d9d9", "#d55e00", "#f0c442", "#56b4e9")  # by code, and warmer as surer
OUTLINE_COLOURS = {HOLE: "#333333", SOLID: "#e3191c", GROUND: "#3f7f2f"}
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
"""Okabe and Ito's palette, which readers with colour blindness can tell apart."""
_STEPS, _ENDLESS = 20, 1e300


def colour_limits(values: Floats) -> tuple[float, float]:
    """The 2nd and 98th percentiles, or the extremes where those coincide."""
    known = values[np.isfinite(values)].astype(float)
    if not len(known):
        return 0.0, 1.0
    low, high = np.quantile(known, [0.02, 0.98]).tolist()
    if low == high:
        low, high = float(known.min()), float(known.max())
    return low, high if high > low else low + (abs(low) or 1.0)


def _ramp(colours: tuple[str, ...]) -> QgsGradientColorRamp:
    stops = [QgsGradientStop(i / (len(colours) - 1), QColor(c)) for i, c in enumerate(colours[1:-1], start=1)]
    return QgsGradientColorRamp(QColor(colours[0]), QColor(colours[-1]), False, stops)


def style_raster(
    layer: QgsRasterLayer,
    colours: tuple[str, ...],
    benches: int = 1,
    unit: str | None = None,
    limits: tuple[float, float] | None = None,
) -> None:
    """Show the fullest of the first `benches` bands, with one scale for them all."""
    values = preview(layer.source(), benches)
    low, high = limits or colour_limits(values)
    ramp = QgsColorRampShader(low, high, _ramp(colours))
    levels = map(float, np.linspace(low, high, len(colours)))
    ramp.setColorRampItemList(
        [QgsColorRampShader.ColorRampItem(v, QColor(c), _label(v)) for v, c in zip(levels, colours)]
    )
    legend = QgsColorRampLegendNodeSettings()
    legend.setMinimumLabel(f"≤ {_label(low, unit)}")
    legend.setMaximumLabel(f"≥ {_label(high, unit)}")
    ramp.setLegendSettings(legend)
    shader = QgsRasterShader(low, high)
    shader.setRasterShaderFunction(ramp)
    band = int(np.isfinite(values).sum(axis=(1, 2)).argmax()) + 1
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), band, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    layer.setRenderer(renderer)


def style_classes(layer: QgsRasterLayer) -> None:
    band = int(np.isfinite(preview(layer.source())).sum(axis=(1, 2)).argmax()) + 1
    entries = [
        QgsPalettedRasterRenderer.Class(code, QColor(CLASS_COLOURS[code]), CLASSES[code]) for code in BY_CONFIDENCE
    ]
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), band, entries))


def style_class_blocks(layer: QgsVectorLayer, field: str) -> None:
    """Polygons whose field holds the code of a class."""
    categories = []
    for code in BY_CONFIDENCE:
        symbol = QgsSymbol.defaultSymbol(layer.geometryType())
        symbol.setColor(QColor(CLASS_COLOURS[code]))
        symbol.symbolLayer(0).setStrokeStyle(Qt.PenStyle.NoPen)
        categories.append(QgsRendererCategory(code, symbol, CLASSES[code]))
    layer.setRenderer(QgsCategorizedSymbolRenderer(f"to_int({QgsExpression.quotedColumnRef(field)})", categories))


def style_features(layer: QgsVectorLayer, field: str, colours: tuple[str, ...], unit: str | None = None) -> None:
    """Classes of equal count, or for ERRORS classes symmetric about 0. Features with no value are grey."""
    request = QgsFeatureRequest().setSubsetOfAttributes([field], layer.fields()).setLimit(200_000)
    values = np.array([plain(feature[field]) for feature in layer.getFeatures(request)], dtype=float)
    values = values[np.isfinite(values)]
    breaks: list[float] = []
    if len(values) and colours == ERRORS:
        inner, outer = np.quantile(np.abs(values), [0.3, 0.8])
        breaks = [-outer, -inner, inner, outer]
    elif len(values):
        breaks = np.quantile(values, np.linspace(0, 1, min(len(colours), len(values)) + 1)[1:-1]).tolist()
    breaks = sorted({float(f"{value:.3g}") for value in breaks})
    column, root = QgsExpression.quotedColumnRef(field), QgsRuleBasedRenderer.Rule(None)
    shades = np.linspace(0, len(colours) - 1, len(breaks) + 1).round().astype(int) if breaks else [len(colours) // 2]
    for low, high, shade in zip([None, *breaks], [*breaks, None], shades):
        tests = [f"{column} {sign} {limit!r}" for sign, limit in ((">=", low), ("<", high)) if limit is not None]
        test = " AND ".join(tests) or f"{column} IS NOT NULL"
        root.appendChild(_rule(layer, colours[shade], test, _class_label(field, low, high, unit)))
    root.appendChild(_rule(layer, "#bdbdbd", f"{column} IS NULL", "no value"))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def _rule(layer: QgsVectorLayer, colour: str, test: str, label: str) -> QgsRuleBasedRenderer.Rule:
    symbol = QgsSymbol.defaultSymbol(layer.geometryType())
    symbol.setColor(QColor(colour))
    if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
        symbol.setOpacity(0.8)
    return QgsRuleBasedRenderer.Rule(symbol, 0, 0, test, label)


def _label(value: float, unit: str | None = None) -> str:
    return (f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}") + (f" {unit}" if unit else "")


def _class_label(field: str, low: float | None, high: float | None, unit: str | None) -> str:
    if low is None:
        return field if high is None else f"{field} < {_label(high, unit)}"
    return f"{field} ≥ {_label(low, unit)}" if high is None else f"{_label(low)} to {_label(high, unit)}"


def style_like_blocks(layer: QgsVectorLayer, field: str, limits: tuple[float, float]) -> None:
    """In the very colours of a raster with these limits. Text such as <0.01 is read as half the limit."""
    column = QgsExpression.quotedColumnRef(field)
    if not layer.fields().field(field).isNumeric():
        column = (
            f"try(to_real(regexp_replace(replace({column}, ',', '.'), '[<> ]', '')) / if({column} LIKE '<%', 2, 1))"
        )
    edges, ramp, classes = list(map(float, np.linspace(*limits, _STEPS + 1))), _ramp(GRADES), []
    for step, (low, high) in enumerate(zip([-_ENDLESS, *edges[1:-1]], [*edges[1:-1], _ENDLESS])):
        symbol = QgsSymbol.defaultSymbol(layer.geometryType())
        symbol.setColor(ramp.color((step + 0.5) / _STEPS))
        if layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry:
            symbol.symbolLayer(0).setStrokeColor(QColor("white"))
        else:
            symbol.symbolLayer(0).setStrokeStyle(Qt.PenStyle.NoPen)
        words = _class_label("", None if step == 0 else low, None if step == _STEPS - 1 else high, None)
        classes.append(QgsRendererRange(low, high, symbol, words.strip()))
    renderer = QgsGraduatedSymbolRenderer(column, classes)
    renderer.setOrderBy(QgsFeatureRequest.OrderBy([QgsFeatureRequest.OrderByClause(column, True)]))
    renderer.setOrderByEnabled(True)
    layer.setRenderer(renderer)


def style_outlines(layer: QgsVectorLayer) -> None:
    root = QgsRuleBasedRenderer.Rule(None)
    for kind, colour in OUTLINE_COLOURS.items():
        root.appendChild(_rule(layer, colour, f"\"kind\" = '{kind}'", kind))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def style_shells(layer: QgsVectorLayer, field: str = "name", colours: Sequence[str] = COLOURS) -> None:
    """The layer is see-through as a whole, since a solid's triangles lie many deep in plan."""
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    colour_of = dict(zip(dict.fromkeys(feature[field] for feature in layer.getFeatures(request)), cycle(colours)))
    categories = []
    for name, colour in colour_of.items():
        symbol = QgsSymbol.defaultSymbol(layer.geometryType())
        symbol.setColor(QColor(colour))
        symbol.symbolLayer(0).setStrokeColor(QColor(colour))
        categories.append(QgsRendererCategory(name, symbol, name))
    layer.setRenderer(QgsCategorizedSymbolRenderer(field, categories))
    layer.setOpacity(0.4)
    show_in_3d(layer, {QgsExpression.createFieldEqualityExpression(field, name): c for name, c in colour_of.items()})


def style_traces(layer: QgsVectorLayer) -> None:
    layer.renderer().symbol().setColor(QColor(OUTLINE_COLOURS[HOLE]))
    layer.renderer().symbol().setWidth(0.15)
    show_in_3d(layer, {"": OUTLINE_COLOURS[HOLE]})
