"""Write the Processing models in examples/models. Run it on the oldest supported QGIS."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis.PyQt.QtCore import QPointF

from harness import ROOT, own_qgis


class Chain:
    """A model whose steps stand in a staircase below its inputs."""

    def __init__(self, name: str, summary: str) -> None:
        self.model = QgsProcessingModelAlgorithm(name, "6. Example models", "jobs")
        self.model.setHelpContent({"ALG_DESC": summary, "SHORT_DESCRIPTION": summary})

    def ask(self, algorithm: str, name: str, renamed: str = "", parent: str = "", label: str = "") -> Source:
        """An input defined as an algorithm defines it."""
        definition = QgsApplication.processingRegistry().algorithmById(algorithm).parameterDefinition(name).clone()
        definition.setName(renamed or name)
        definition.setDescription(label or definition.metadata().get("label", definition.description()))
        definition.setFlags(definition.flags() & ~definition.Flag.FlagAdvanced)
        if definition.metadata().get("needed"):  # a model has no SETTINGS to take it from
            definition.setFlags(definition.flags() & ~definition.Flag.FlagOptional)
        if parent:
            definition.setParentParameterName(parent)
        component = QgsProcessingModelParameter(definition.name())
        component.setPosition(QPointF(130 + 230 * len(self.model.parameterComponents()), 60))
        order = [parameter.parameterName() for parameter in self.model.orderedParameters()]
        self.model.addModelParameter(definition, component)
        self.model.setParameterOrder([*order, definition.name()])
        return Source.fromModelParameter(definition.name())

    def ask_column(self, name: str, label: str, help: str, required: bool, several: bool = False) -> Source:
        """Of the assay table."""
        source = self.ask("jk:composite", "GRADE_FIELDS" if several else "FROM_FIELD", name, label=label)
        definition = self.model.parameterDefinition(name)
        definition.setHelp(help)
        if required:
            self.require(name)
        return source

    def require(self, name: str) -> None:
        definition = self.model.parameterDefinition(name)
        definition.setFlags(definition.flags() & ~definition.Flag.FlagOptional)

    def step(self, algorithm: str, inputs: dict[str, Any], outputs: dict[str, str]) -> Source:
        """Add a step whose `outputs` the user gets, under these names. Returns its OUTPUT, for later steps."""
        child, place = QgsProcessingModelChildAlgorithm(algorithm), len(self.model.childAlgorithms())
        child.setChildId(algorithm.removeprefix("jk:"))
        child.setDescription(child.algorithm().displayName().partition(" ")[2])
        child.setPosition(QPointF(200 + 260 * place, 220 + 190 * place))
        for name, value in inputs.items():
            child.addParameterSources(name, [value if isinstance(value, Source) else Source.fromStaticValue(value)])
        offered = {}
        for row, (name, title) in enumerate(outputs.items()):
            offered[title] = output = QgsProcessingModelOutput(title, title)
            output.setChildId(child.childId())
            output.setChildOutputName(name)
            output.setPosition(child.position() + QPointF(300, 55 * row - 20))
        child.setModelOutputs(offered)
        return Source.fromChildOutput(self.model.addChildAlgorithm(child), "OUTPUT")

    def save(self, file_name: str) -> None:
        self.model.updateDestinationParameters()
        self.model.toFile(str(ROOT / "examples" / "models" / file_name))


def points_to_intervals() -> None:
    chain = Chain(
        "Points to polygon intervals",
        "Fits a variogram, estimates blocks, validates them, and gives each polygon a grade with its intervals.",
    )
    samples = {name: chain.ask("jk:polygonestimate", name) for name in ("INPUT", "FIELD")}
    polygons, size = (chain.ask("jk:polygonestimate", name) for name in ("POLYGONS", "BLOCK_SIZE"))
    model = {**samples, "VARIOGRAM": chain.step("jk:variogram", samples, {"OUTPUT": "Variogram"}), "BLOCK_SIZE": size}
    blocks = chain.step("jk:blockestimate", model, {"OUTPUT": "Estimate", "OUTPUT_SD": "SD"})
    chain.step("jk:validate", {**samples, "ESTIMATE": blocks}, {"REPORT": "Validation"})
    chain.step("jk:polygonestimate", {**model, "POLYGONS": polygons}, {"OUTPUT": "Intervals"})
    chain.save("points_to_intervals.model3")


def drillholes_to_tonnage() -> None:
    chain = Chain(
        "Drillholes to grade and tonnage",
        "Composites the holes, estimates benches of blocks, and draws the grade-tonnage curve.",
    )
    tables = {name: chain.ask("jk:composite", name) for name in ("COLLAR", "SURVEY", "ASSAY")}
    grade = chain.ask_column("FIELD", "Grade column", "The column of the assay table to estimate.", required=True)
    tables["CRS"] = chain.ask("jk:composite", "CRS")
    length = chain.ask("jk:composite", "LENGTH")
    size = {name: chain.ask("jk:blockestimate", name, parent="CRS") for name in ("BLOCK_SIZE", "BENCH_HEIGHT")}
    density = chain.ask("jk:gradetonnage", "DENSITY")
    composites = chain.step(
        "jk:composite", {**tables, "LENGTH": length, "GRADE_FIELDS": grade}, {"OUTPUT": "Composites"}
    )
    drilling = {"USE_Z": True, "HOLE_FIELD": "hole", "JACKKNIFE_UNIT": "hole", "MAX_PER_HOLE": 4}
    benches = chain.step(
        "jk:blockestimate", {"INPUT": composites, "FIELD": grade, **size, **drilling}, {"OUTPUT": "Benches"}
    )
    chain.step("jk:gradetonnage", {"INPUT": benches, "DENSITY": density}, {"OUTPUT": "Tonnage", "REPORT": "Curves"})
    chain.save("drillholes_to_tonnage.model3")


def drillholes_to_statement() -> None:
    chain = Chain(
        "Drillholes to resource statement",
        "Composites the holes, draws a shell round the ore's rock codes, caps the main grade, classifies the blocks, "
        "and states the resource under the ground, with an interval on every line.",
    )
    tables = {
        name: chain.ask("jk:composite", name) for name in ("COLLAR", "SURVEY", "ASSAY", "GEOLOGY", "GEOLOGY_FIELD")
    }
    codes = chain.ask("jk:shell", "CODES")
    grade = chain.ask_column("FIELD", "Main grade column", "The one that the cut-off applies to.", required=True)
    extras = chain.ask_column("EXTRA_FIELDS", "Further grade columns", "They are not capped.", False, several=True)
    tables["CRS"], ground = chain.ask("jk:composite", "CRS"), chain.ask("jk:statement", "SURFACE")
    stated = {name: chain.ask("jk:statement", name) for name in ("CUTOFFS", "DENSITY", "POLYGONS")}
    rate = chain.ask("jk:classify", "ANNUAL_TONNES")
    for name in ("GEOLOGY", "GEOLOGY_FIELD", "CODES", "DENSITY"):
        chain.require(name)
    samples = {"INPUT": chain.step("jk:composite", tables, {"OUTPUT": "Composites"}), "FIELD": grade}
    ore = {"USE_Z": True, "HOLE_FIELD": "hole", "DOMAIN_FIELD": tables["GEOLOGY_FIELD"], "CODES": codes}
    samples["DOMAINS"] = chain.step("jk:shell", {**samples, **ore}, {"OUTPUT": "Shell"})
    chain.step("jk:topcut", samples, {"REPORT": "Top cut"})
    settings = {"SETTINGS": Source.fromChildOutput("topcut", "OUTPUT_SETTINGS"), "SURFACE": ground}
    rate_and_rock = {"ANNUAL_TONNES": rate, "DENSITY": stated["DENSITY"]}
    classes = chain.step("jk:classify", {**samples, **settings, **rate_and_rock}, {"OUTPUT": "Classes"})
    settings["SETTINGS"] = Source.fromChildOutput("classify", "OUTPUT_SETTINGS")
    chain.step(
        "jk:statement",
        {**samples, **settings, **stated, "EXTRA_FIELDS": extras, "CLASSES": classes},
        {"OUTPUT": "Statement", "OUTPUT_BLOCKS": "Blocks", "OUTPUT_SETTINGS": "Settings", "REPORT": "Report"},
    )
    chain.save("drillholes_to_statement.model3")


if __name__ == "__main__":
    with own_qgis():
        points_to_intervals()
        drillholes_to_tonnage()
        drillholes_to_statement()
