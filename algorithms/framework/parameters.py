"""Short constructors for parameters. Each demands help text, and is optional unless it says otherwise.

Numbers carry no limits here: the core checks them, and its messages give the remedy.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDistance,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
TABLE = QgsProcessing.SourceType.TypeVector


def described(parameter: Parameter, help: str, required: bool = False) -> Parameter:
    parameter.setHelp(help)
    if not required:
        parameter.setFlags(parameter.flags() | Parameter.Flag.FlagOptional)
    return parameter


def needed(parameter: Parameter) -> Parameter:
    """One that a run cannot do without. It is optional all the same, as a settings file may give it."""
    parameter.setMetadata({**parameter.metadata(), "needed": True})
    parameter.setHelp(f"{parameter.help()} Needed, unless the settings file has it.")
    return parameter


def advanced(*parameters: Parameter) -> list[Parameter]:
    """Move parameters to the dialog's Advanced section."""
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
    return list(parameters)


def opening_with(value: object, parameter: Parameter) -> Parameter:
    """Give dialogs a better default than the one that scripts have always had."""
    parameter.setGuiDefaultValueOverride(value)
    return parameter


def number(name: str, label: str, help: str, default: float | None = None, decimals: int = 6) -> Parameter:
    parameter = QgsProcessingParameterNumber(name, label, QgsProcessingParameterNumber.Type.Double, default)
    parameter.setMetadata({"widget_wrapper": {"decimals": decimals}})
    return described(parameter, help)


def integer(name: str, label: str, help: str, default: int | None = None) -> Parameter:
    kind = QgsProcessingParameterNumber.Type.Integer
    return described(QgsProcessingParameterNumber(name, label, kind, default), help)


def distance(name: str, label: str, help: str, layer: str = "INPUT") -> Parameter:
    """A length, shown with the units of the CRS of the parameter `layer`."""
    parameter = QgsProcessingParameterDistance(name, label, None, layer)
    parameter.setMetadata({"widget_wrapper": {"decimals": 4}})
    return described(parameter, help)


def flag(name: str, label: str, help: str, default: bool = False) -> Parameter:
    return described(QgsProcessingParameterBoolean(name, label, default), help, required=True)


def choice(name: str, label: str, help: str, options: Sequence[str], default: str | None) -> Parameter:
    parameter = QgsProcessingParameterEnum(name, label, list(options), False, default, usesStaticStrings=True)
    return described(parameter, help, required=default is not None)


def text(name: str, label: str, help: str, default: str | None = None) -> Parameter:
    return described(QgsProcessingParameterString(name, label, default), help)


def extent(name: str, label: str, help: str) -> Parameter:
    return described(QgsProcessingParameterExtent(name, label), help)


def crs(name: str, label: str, help: str) -> Parameter:
    return described(QgsProcessingParameterCrs(name, label), help)


def fields(name: str, label: str, help: str, layer: str) -> Parameter:
    return described(QgsProcessingParameterField(name, label, None, layer, allowMultiple=True), help)


def field(name: str, label: str, help: str, layer: str = "INPUT", required: bool = False) -> Parameter:
    return described(QgsProcessingParameterField(name, label, None, layer), help, required)


def features(name: str, label: str, help: str, kind: Any, required: bool = False) -> Parameter:
    """A vector layer of `POINTS`, `POLYGONS` or any `TABLE`."""
    return described(QgsProcessingParameterFeatureSource(name, label, [kind]), help, required)


def raster(name: str, label: str, help: str, required: bool = False) -> Parameter:
    return described(QgsProcessingParameterRasterLayer(name, label), help, required)


def raster_or_polygons(name: str, label: str, help: str) -> Parameter:
    kinds = [QgsProcessing.SourceType.TypeRaster, POLYGONS]
    return described(QgsProcessingParameterMapLayer(name, label, types=kinds), help)


def file(name: str, label: str, help: str, file_filter: str, required: bool = False) -> Parameter:
    return described(QgsProcessingParameterFile(name, label, fileFilter=file_filter), help, required)


def raster_output(name: str, label: str, help: str, required: bool = False, ticked: bool = False) -> Parameter:
    """A raster to write. A dialog asks for it from the start if it is `required` or `ticked`."""
    parameter = QgsProcessingParameterRasterDestination(name, label, createByDefault=required or ticked)
    return described(parameter, help, required)


def features_output(
    name: str, label: str, help: str, kind: Any, required: bool = False, ticked: bool = False
) -> Parameter:
    parameter = QgsProcessingParameterFeatureSink(name, label, kind, createByDefault=required or ticked)
    return described(parameter, help, required)


def file_output(
    name: str, label: str, help: str, file_filter: str, required: bool = False, ticked: bool = False
) -> Parameter:
    parameter = QgsProcessingParameterFileDestination(name, label, file_filter)
    parameter.setCreateByDefault(required or ticked)
    return described(parameter, help, required)


def folder_output(name: str, label: str, help: str) -> Parameter:
    return described(QgsProcessingParameterFolderDestination(name, label), help, required=True)


def report_output(label: str, required: bool = False, ticked: bool = True) -> Parameter:
    help = "A self-contained web page: findings and charts, then the log and every setting of the run."
    return file_output("REPORT", label, help, "HTML files (*.html)", required, ticked)
