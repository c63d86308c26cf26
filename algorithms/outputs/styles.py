"""How outputs look when QGIS loads them: colour-blind-safe ramps that an outlier does not flatten."""

from __future__ import annotations

from collections import deque
from typing import Any, Callable

import numpy as np
from qgis.core import (
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsExpression,
    QgsFeatureRequest,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsPalettedRasterRenderer,
    QgsProcessingLayerPostProcessorInterface,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRuleBasedRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsSymbol,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ...jk_plugin.base.arrays import Floats
from ...jk_plugin.resources.classes import CLASSES, REPORTED
from ..framework.compat import plain
from ..framework.run import Run
from .rasters import preview

GRADES = ("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725")  # viridis
SPREAD = ("#fcfdbf", "#fc8961", "#b73779", "#51127c", "#000004")  # magma, with doubt dark
ERRORS = ("#2166ac", "#92c5de", "#f7f7f7", "#f4a582", "#b2182b")  # ColorBrewer's blue to red
CLASS_COLOURS = ("#d9d9d9", "#d55e00", "#f0c442", "#56b4e9")  # by code, and warmer as surer


def colour_limits(values: Floats) -> tuple[float, float]:
    """The 2nd and 98th percentiles, or the extremes where those coincide."""
    known = values[np.isfinite(values)].astype(float)
    if not len(known):
        return 0.0, 1.0
    low, high = np.quantile(known, [0.02, 0.98]).tolist()
    if low == high:
        low, high = float(known.min()), float(known.max())
    return low, high if high > low else low + (abs(low) or 1.0)


def style_raster(layer: QgsRasterLayer, colours: tuple[str, ...], benches: int = 1, unit: str | None = None) -> None:
    """Show the fullest of the first `benches` bands, with one scale for them all."""
    values = preview(layer.source(), benches)
    low, high = colour_limits(values)
    stops = [QgsGradientStop(i / (len(colours) - 1), QColor(c)) for i, c in enumerate(colours[1:-1], start=1)]
    ramp = QgsColorRampShader(low, high, QgsGradientColorRamp(QColor(colours[0]), QColor(colours[-1]), False, stops))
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
    codes = [CLASSES.index(name) for name in REPORTED if name in CLASSES]
    entries = [QgsPalettedRasterRenderer.Class(code, QColor(CLASS_COLOURS[code]), CLASSES[code]) for code in codes]
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), band, entries))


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
    if low is not None and high is not None:
        return f"{_label(low)} to {_label(high, unit)}"
    return (
        f"{field} ≥ {_label(low, unit)}"
        if low is not None
        else field
        if high is None
        else f"{field} < {_label(high, unit)}"
    )


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Callable[[Any], None]) -> None:
        super().__init__()
        self._style = style

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        try:
            self._style(layer)
            layer.triggerRepaint()
        except Exception as error:  # whatever goes wrong, the result itself must still load
            feedback.pushWarning(f"The layer {layer.name()} is loaded without its style: {error}")


_stylers: deque[_Styler] = deque(maxlen=1000)  # QGIS does not keep the Python half of them alive


def style_on_load(run: Run, name: str, style: Callable[[Any], None]) -> None:
    """Apply `style` to the output `name`, if QGIS is going to load it."""

    def attach() -> None:
        destination = run.results.get(name)
        if destination and run.context.willLoadLayerOnCompletion(destination):
            _stylers.append(_Styler(style))
            run.context.layerToLoadOnCompletionDetails(destination).setPostProcessor(_stylers[-1])

    run.afterwards.append(attach)
