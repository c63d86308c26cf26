"""The parameters of a whole job, which are those of its steps."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from qgis.core import QgsProcessingParameterDistance, QgsProcessingParameterField

from ...framework import parameters as p


def borrowed(parameters: Iterable[p.Parameter], names: str, step: str = "") -> Iterator[p.Parameter]:
    """Those of these names, in this `step` of the dialog. What was of the samples is now of the tables."""
    by_name = {parameter.name(): parameter for parameter in parameters}
    for parameter in (by_name[name] for name in names.split()):
        if isinstance(parameter, QgsProcessingParameterDistance) and parameter.parentParameterName() == "INPUT":
            parameter.setParentParameterName("COLLAR")
        if isinstance(parameter, QgsProcessingParameterField) and parameter.parentLayerParameterName() == "INPUT":
            parameter.setParentLayerParameterName("ASSAY")
        if step:
            parameter.setMetadata({**parameter.metadata(), "step": step})
        is_required = parameter.defaultValue() is None and not parameter.flags() & parameter.Flag.FlagOptional
        yield p.needed(p.described(parameter, parameter.help())) if is_required else parameter
