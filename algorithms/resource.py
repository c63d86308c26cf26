"""jk:resource"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Callable

from ..jk_plugin.base.errors import InputError
from ..jk_plugin.data.cleaning import clean_samples
from ..jk_plugin.data.samples import Samples
from ..jk_plugin.geometry.bodies import Body
from ..jk_plugin.model.model import ResourceModel
from ..jk_plugin.model.whole import WholeJob
from ..jk_plugin.pits.closure import unmet_need
from ..jk_plugin.pits.economics import Economics
from ..jk_plugin.pits.optimisation import Pits
from ..jk_plugin.resources.classification import Classification
from ..jk_plugin.shells.checks import remark_on
from ..jk_plugin.shells.ore import Ore
from ..jk_plugin.shells.shell import Shells, shells_of
from ..jk_plugin.shells.swings import size_errors
from .classify import Classify
from .composite import Composite
from .framework import parameters as p
from .framework.algorithm import Algorithm
from .framework.run import Run
from .framework.steps import in_step
from .inputs.groups.borrowed import borrowed
from .inputs.groups.economics import economics_parameters, read_economics
from .inputs.groups.grades import read_metal_units, read_weights, with_units_and_densities
from .inputs.groups.model import SampleLayer
from .inputs.groups.reading_rules import column_parameters
from .inputs.groups.settings import settings_output
from .inputs.groups.whole_job import box_of_rock, less_noisy, model_of_holes, ore_to_shell, read_holes
from .inputs.layers.classes import MEASURE, read_drawn_classes
from .inputs.layers.crs import Crs
from .inputs.layers.pits import PitBasis, cutoffs_within
from .inputs.layers.polygons import domain_field_of, domains_of, read_polygons
from .inputs.layers.rasters import read_surface
from .inputs.layers.shapes import ShapeLayer, read_shapes
from .inputs.layers.solids import geometry_of
from .outputs.drillholes import write_composites, write_problems, write_traces
from .outputs.folder import Folder, folder_outputs
from .outputs.job_files import (
    claim_grade_rasters,
    earlier_record,
    load_job,
    save_job,
    write_grade_rasters,
    write_ground,
    write_swings,
)
from .outputs.loading import Style
from .outputs.rasters import write_rasters
from .outputs.solids import write_copy, write_floor, write_pits, write_shells
from .outputs.statement import write_block_table, write_lines
from .outputs.styles import PIT_COLOURS, style_shells
from .outputs.tally import log_lost_blocks
from .reports.pit import pit_in_words
from .reports.resource import ResourceReport
from .reports.statement import StatementReport
from .shell import Shell
from .statement import ResourceStatement

_OF_THE_MODEL = (
    "SETTINGS TOP_CUT DOMAINS DOMAINS_FIELD VARIOGRAM BLOCK_SIZE BLOCK_SIZE_Y BENCH_HEIGHT EXTENT Z_MIN Z_MAX "
    "SEARCH_RADIUS MIN_SAMPLES MAX_SAMPLES MAX_PER_HOLE MIN_HOLES MAX_DISTANCE PASSES HIGH_GRADE HIGH_GRADE_RADIUS "
    "UNFOLD ESTIMATOR TREND CONFIDENCE EXTRA_FIELDS CUTOFF_FIELD EQUIVALENT GRADE_UNITS METAL_UNITS DENSITY "
    "DOMAIN_DENSITIES THREADS"
)
_OTHER_FILES = {"REPORT": "report.html", "OUTPUT_SETTINGS": "settings.json", "OUTPUT_SWINGS": "tonnage_limits.cache"}
_OF_A_SHELL = ("CODES", "EACH_CODE", "SHELL_CUTOFF", "INNER_CUTOFFS")
_OF_THE_TABLES = (
    "CRS DEPTH_UNITS COLLAR_UNITS DIP_SIGN NEGATIVES DETECTION_LIMIT DETECTION_LIMITS DECIMAL_MARK ENCODING"
)


class Resource(Algorithm):
    ID = "resource"
    TITLE = "Resource from drillholes"
    BASIC = "COLLAR SURVEY ASSAY FIELD CUTOFFS DENSITY SURFACE GEOLOGY CODES"
    HELP = """
        Goes from drillhole tables to a classified resource statement in one run.

        Give the collars, the assays, a grade, a cut-off and a density. It composites the holes, draws a shell round the
        ore, caps the grades, fits the variograms, estimates and classifies the blocks, and states the resource. The
        shell follows your rock codes if you name any, and otherwise the cut-off. Under Advanced, you can give your own
        wireframes and pit, or the prices and costs from which to find a pit.

        The folder gets every layer, one report and the settings. Any later step needs only those settings. Give them to
        this algorithm after new holes, or with one value changed, and its report says what changed in the statement.

        The report ends with a table of each decision, and the parameter that changes it. A competent person must review
        those decisions before the statement is quoted.
    """

    def define(self) -> Iterable[p.Parameter]:
        tables, shell, classes = (list(step().define()) for step in (Composite, Shell, Classify))
        yield from borrowed(tables, "COLLAR SURVEY ASSAY")
        yield p.needed(
            p.field("FIELD", "Grade column", "The main grade, which decides what rock is estimated.", "ASSAY")
        )
        help = (
            "One or more, such as 1, 0.5, 2. The first is the statement's, and any others show its sensitivity. Leave "
            "it out only to take the break-even cut-off of a pit."
        )
        yield p.text("CUTOFFS", "Cut-off grade", help)
        yield p.raster(
            "SURFACE", "Ground surface", "A raster of elevations. It is drawn through the collars if left out."
        )
        yield from borrowed(tables, "LENGTH UNASSAYED MIN_ASSAYED MIN_LENGTH", "Samples")
        yield from borrowed(tables, "GEOLOGY GEOLOGY_FIELD DOMAIN_FIELD", "Domains")
        yield from borrowed(shell, "CODES EACH_CODE", "Domains")
        help = "For a shell by grade. The statement's cut-off if left out."
        yield from in_step("Domains", p.number("SHELL_CUTOFF", "Cut-off of the shell", help))
        yield from borrowed(shell, "INNER_CUTOFFS MIN_THICKNESS PLANE_DIP DIP_DIRECTION PITCH FLATTENING", "Domains")
        statement = list(ResourceStatement().define())
        yield from borrowed(statement, _OF_THE_MODEL)
        yield from borrowed(tables, "DENSITIES", "Tonnes")
        help = "In the assays, the geology or the density measurements. It is kriged, in t/m³ or kg/m³."
        yield from in_step("Tonnes", p.text("DENSITY_FIELD", "Column of measured densities", help))
        yield from borrowed(classes, "ANNUAL_TONNES SPACINGS MAX_EXTRAPOLATION OVERRIDES OVERRIDES_FIELD", "Classes")
        yield from borrowed(statement, "POLYGONS NAME_FIELD GROUP_FIELD TOP_FIELD BOTTOM_FIELD", "Shapes")
        yield from economics_parameters()
        yield from borrowed(tables, _OF_THE_TABLES, "Tables")
        yield from column_parameters()
        yield p.features_output(
            "OUTPUT", "Statement", "A row for each shape, domain, class and cut-off.", p.TABLE, True
        )
        yield p.folder_output("OUTPUT_FOLDER", "Folder for the job", "For the layers, the report and the settings.")
        yield p.described(
            p.report_output("Resource report", ticked=False), "A web page. If left out, it goes in the folder."
        )
        yield settings_output("If left out, they go in the folder.")

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        super().initAlgorithm(configuration)
        for output in folder_outputs():
            self.addOutput(output)

    def execute(self, run: Run) -> None:
        with run.ranking_warnings():
            _Job(run, Folder(run)).do()


@dataclass
class _Job:
    """`styles` are those of outputs that depend on the data. `fields` name the columns of the copied layers."""

    run: Run
    folder: Folder
    styles: dict[str, Style] = field(default_factory=dict)
    fields: dict[str, str] = field(default_factory=dict)

    def do(self) -> None:
        run, folder, stage = self.run, self.folder, self.run.monitor.part
        self._check_and_claim()
        earlier = earlier_record(run)
        drillholes, composites, crs = read_holes(run, stage(0.02, 0.06))
        model = model_of_holes(run, drillholes, composites, crs)
        grades = model.grade_names
        rasters, shapes = claim_grade_rasters(folder, grades), read_shapes(run, crs, 3)
        economics = read_economics(run, grades) if run.given("PRICES") and shapes is None else None
        metal_units, cutoffs = read_metal_units(run, grades), run.numbers("CUTOFFS")
        drawn = self._own_domains(crs)
        write_ground(run, folder, box_of_rock(model, drawn.values()), drillholes, crs)
        if pit := PitBasis.of(shapes):
            cutoffs = cutoffs_within(run, pit, cutoffs)
        elif not (cutoffs or economics):
            raise InputError(
                "CUTOFFS is empty. Give the statement's cut-off, or PRICES and the costs for a break-even one."
            )
        ore = None if drawn else ore_to_shell(run, model, composites, economics, cutoffs)
        if ore and (longer := less_noisy(run, drillholes, *ore)):
            composites, model = longer, replace(model, assays=longer.samples(*model.assays))
            ore = ore_to_shell(run, model, composites, economics, cutoffs)
        model = replace(model, surface=read_surface(run, crs), monitor=stage(0.34, 0.5))
        shelled = self._begin_shell(model, *ore) if ore else None
        self.styles["OUTPUT_COMPOSITES"] = write_composites(run, "OUTPUT_COMPOSITES", composites, crs)
        write_traces(run, "OUTPUT_TRACES", drillholes, crs)
        if drillholes.problems and folder.claim("OUTPUT_PROBLEMS"):
            write_problems(run, "OUTPUT_PROBLEMS", drillholes)

        shells = run.awaiting(shelled) if shelled else None
        errors = model.workers.begin(partial(size_errors, shells)) if shells else dict
        model = with_units_and_densities(run, replace(model, domains=shells.solids if shells else drawn))
        stated = model.settings
        if run.choice("UNASSAYED") == "ignore":
            run.awaiting(drillholes.warn_of_gaps_in, lambda points: model.drawn_domains.at(points) != "", model.grade)
        model, caps = run.awaiting(model.with_suggested_caps, stage(0.3, 0.34))
        layer = SampleLayer(run.awaiting(lambda: model.samples), model, crs, run.file, shapes)
        run.awaiting(model.begin_size_errors)
        if shells:
            self._write_shells(shells, run.awaiting(errors), crs)
        classes = self._classify(layer)
        write_grade_rasters(run, layer, classes.parts, rasters, stage(0.56, 0.6))

        pits = self._find_pits(layer, economics, classes, metal_units) if economics else None
        if pits:
            cutoffs = cutoffs_within(run, pit := PitBasis.of_found(pits), cutoffs)
        if bodies := {pits.best.name: pits.best.solid} if pits else self._own_shapes(shapes):
            layer = replace(layer, model=run.awaiting(model.within, bodies))
        terms = classes, read_weights(run, grades), metal_units
        statement = run.awaiting(layer.model.state, cutoffs, *terms, stage(0.72, 0.8))
        outside = run.awaiting(layer.model.state_outside, cutoffs[:1], *terms) if bodies else None
        log_lost_blocks(run, statement.tally, model.kriging.estimator)
        job = WholeJob(drillholes, composites, shells, stated, caps, classes, pits, statement, outside)
        self._write_tables(layer, job)
        write_swings(run, model)
        report = ResourceReport(StatementReport(run, layer, statement, cutoffs[0], pit, outside), job, earlier)
        save_job(run, folder, layer, stated, self.fields, report.record)
        folder.note_stale_files()
        run.awaiting(report.write)
        load_job(run, folder, layer, rasters, self.styles)

    def _check_and_claim(self) -> None:
        run = self.run
        if run.given("DOMAINS") and (rival := next(filter(run.value, _OF_A_SHELL), None)):
            raise InputError(f"DOMAINS and {rival} both say what is ore. Give one of them.")
        if run.is_stated("POLYGONS") and run.is_stated("PRICES"):
            raise InputError("POLYGONS is your own pit, and PRICES is for finding one. Give one of them.")
        if run.given("PRICES") and not run.given("POLYGONS") and (need := unmet_need()):
            raise InputError(need)
        costs = filter(run.is_stated, ("RECOVERIES", "MINING_COST", "PROCESSING_COST", "REVENUE_FACTORS"))
        if not run.given("PRICES") and (stray := next(costs, None)):
            raise InputError(f"{stray} is for a pit, which needs PRICES too. Give both, or neither.")
        for name, file in _OTHER_FILES.items():
            if not run.given(name):
                self.folder.claim(name, file)
        for name in ("OUTPUT_COMPOSITES", "OUTPUT_TRACES", "OUTPUT_CLASSES", "OUTPUT_BLOCKS"):
            self.folder.claim(name)

    def _own_domains(self, crs: Crs) -> dict[str, Body]:
        run, drawn = self.run, read_polygons(self.run, "DOMAINS", crs, 3)
        if drawn is None:
            return {}
        named_by = domain_field_of(run, drawn)
        if self.folder.claim("OUTPUT_DOMAINS", copy_of="DOMAINS"):
            self.fields["domains_field"] = write_copy(run, "OUTPUT_DOMAINS", drawn, "jk_name", drawn.labels(named_by))
        elif named_by is not None:
            self.fields["domains_field"] = drawn.source.fields.at(named_by).name()
        self.styles["OUTPUT_DOMAINS"] = partial(style_shells, field=self.fields.get("domains_field", "fid"))
        return domains_of(run, drawn, named_by)

    def _begin_shell(self, model: ResourceModel, ore: Ore, samples: Samples) -> Callable[[], Shells]:
        run, stage = self.run, self.run.monitor.part(0.08, 0.28)
        self.folder.claim("OUTPUT_DOMAINS")

        @run.staging.using()
        def drawn() -> Shells:
            shells = shells_of(
                clean_samples(samples), ore, model.ground, ledger=run, workers=model.workers, monitor=stage
            )
            remark_on(shells, run)
            return shells

        return model.workers.begin(drawn)

    def _write_shells(self, shells: Shells, errors: dict[str, float], crs: Crs) -> None:
        geometries = {name: geometry_of(solid) for name, solid in shells.solids.items()}
        volumes = {name: solid.volume for name, solid in shells.solids.items()}
        write_shells(self.run, "OUTPUT_DOMAINS", geometries, volumes, errors, crs)

    def _classify(self, layer: SampleLayer) -> Classification:
        run, overrides = self.run, read_drawn_classes(self.run, "OVERRIDES", layer.crs, 3)
        rate, spacings, stage = run.positive("ANNUAL_TONNES"), run.numbers("SPACINGS"), run.monitor.part(0.54, 0.56)
        run.awaiting(lambda: (layer.model.kriging, layer.model.plans))
        run.awaiting(layer.model.krige_rock, run.monitor.part(0.5, 0.54))
        found = run.awaiting(layer.model.classify, rate, spacings, stage, run.number("MAX_EXTRAPOLATION"), overrides)
        write_rasters(run, {"OUTPUT_CLASSES": (MEASURE, found.classes)}, found.grid, layer.crs, found.map)
        return found

    def _find_pits(
        self, layer: SampleLayer, economics: Economics, classes: Classification, metal_units: dict[str, str]
    ) -> Pits:
        run, folder = self.run, self.folder
        pits = run.awaiting(layer.model.find_pits, economics, classes, metal_units, run.monitor.part(0.6, 0.72))
        run.note(pit_in_words(pits, layer.unit))
        if folder.claim("OUTPUT_PIT"):
            write_pits(run, "OUTPUT_PIT", pits, [pits.best], layer.crs)
            self.fields["name_field"] = "name"
        if pits.nested[1:] and folder.claim("OUTPUT_NESTED_PITS"):
            write_pits(run, "OUTPUT_NESTED_PITS", pits, pits.nested, layer.crs)
        if folder.claim("OUTPUT_FLOOR"):
            write_floor(run, "OUTPUT_FLOOR", pits.best, layer.crs)
        return pits

    def _own_shapes(self, shapes: ShapeLayer | None) -> dict[str, Any]:
        if shapes is not None and self.folder.claim("OUTPUT_PIT", copy_of="POLYGONS"):
            key_of = {feature: key for key, group in zip(shapes.keys, shapes.groups) for feature in group}
            column = write_copy(
                self.run, "OUTPUT_PIT", shapes.polygons, "jk_name", [key for _, key in sorted(key_of.items())]
            )
            if shapes.keys == shapes.polygons.labels(None) != [str(place + 1) for place in range(len(shapes.keys))]:
                self.fields["name_field"] = column  # the copy numbers its features otherwise
            self.styles["OUTPUT_PIT"] = partial(style_shells, field=column, colours=PIT_COLOURS)
        return shapes.bodies if shapes else {}

    def _write_tables(self, layer: SampleLayer, job: WholeJob) -> None:
        run = self.run
        keys = layer.shapes.key_of if layer.shapes else {name: name for name in job.statement.coverage}
        write_lines(run, "OUTPUT", job.statement, keys)
        if self.folder.claim("OUTPUT_STATEMENT"):
            write_lines(run, "OUTPUT_STATEMENT", job.statement, keys)
        write_block_table(run, job.all_blocks, [*keys.values(), "outside"], layer.model.grid, layer.crs)
