"""The model of a run: its layers read into arrays and bodies, and handed to the core with its settings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.parallel import Workers
from ....jk_plugin.blocks.entries import SAMPLES
from ....jk_plugin.blocks.settings import Settings
from ....jk_plugin.data.assays import read_measurements
from ....jk_plugin.data.cleaning import clean_samples
from ....jk_plugin.data.samples import Samples
from ....jk_plugin.data.units import grade_factor, heading, titled
from ....jk_plugin.model.model import ResourceModel
from ....jk_plugin.model.samples import in_domains, require_one_seam
from ....jk_plugin.probability.transforms import name_of_transform
from ....jk_plugin.shapes.swings_file import stored_swings
from ....jk_plugin.tables.coordinates import names_degrees
from ....jk_plugin.tables.table import SourceTable
from ...framework import parameters as p
from ...framework.run import Run
from ...framework.snapshots import Features
from ...framework.steps import step
from ..layers.crs import Crs, check_crs, length_unit, moved_into, warn_of_strays
from ..layers.points import Points, point_source
from ..layers.polygons import read_domains, read_mask
from ..layers.rasters import read_field, read_surface
from ..layers.shapes import ShapeLayer, read_shapes
from ..tables.composites import gap_fields, has_z, hole_field_of, holes_in, warn_if_drilled, warn_of_gaps
from ..tables.reading import as_table
from .grades import with_units_and_densities
from .reading_rules import read_assay_rules
from .settings import merged, read_settings_file, with_variogram

_ROWS_TO_JUDGE_BY = 2000


@step("Run")
def threads_parameter() -> list[p.Parameter]:
    help = "One for each core if left out. Results do not depend on it."
    return p.advanced(p.integer("THREADS", "Most threads", help))


def read_workers(run: Run) -> Workers:
    return Workers(run.integer("THREADS"))


@dataclass(frozen=True, eq=False)
class SampleLayer:
    """The main grade's clean samples and their model, with what the toolbox knows of where they came from."""

    samples: Samples
    model: ResourceModel
    crs: Crs
    file: Settings
    shapes: ShapeLayer | None = None

    @property
    def field(self) -> str:
        return self.model.grade

    @property
    def grade_unit(self) -> str | None:
        return self.samples.unit

    @property
    def title(self) -> str:
        """The grade's name and unit."""
        return titled(self.field, self.grade_unit)

    @property
    def heading(self) -> str:
        """The same, as a report prints it."""
        return heading(self.field, self.grade_unit)

    @property
    def unit(self) -> str:
        """Of length. With no CRS, it is the one that the settings or the density imply."""
        return self.model.length_unit.name


def read_samples(
    run: Run,
    finds_holes: bool = False,
    name: str = "INPUT",
    with_variogram_given: bool = False,
    finds_depth: bool = True,
) -> SampleLayer:
    """For an algorithm that kriges nothing. With `finds_holes`, composites are taken in 3D and by hole.

    One that has always needed USE_Z keeps to that, and `finds_depth` is then false.
    """
    model, crs, file = _read(run, name, finds_holes, None, finds_depth)
    if with_variogram_given:
        model = _with_variogram(run, model)
    if not run.has("TOP_CUT"):
        model = replace(model, settings=model.settings.stating(model.grade, top_cut=None))
    return SampleLayer(run.awaiting(lambda: model.samples), model, crs, file)


def read_model(
    run: Run,
    share_of_progress: float,
    finds_holes: bool = False,
    transform: str | None = None,
    has_size_errors: bool = False,
    **settings: object,
) -> SampleLayer:
    """With its main grade made ready to krige. `settings` are those that the algorithm itself insists on.

    One that `has_size_errors` in its results has them found meanwhile.
    """
    model, crs, file = _read(run, "INPUT", finds_holes, transform)
    dimensions = model.assays[model.grade].dimensions
    shapes = read_shapes(run, crs, dimensions)
    model = replace(
        with_units_and_densities(run, _with_variogram(run, model)).stating(**settings),
        mask=read_mask(run, crs, dimensions),
        surface=read_surface(run, crs),
        shapes=shapes.bodies if shapes else None,
        monitor=run.monitor.part(0.0, share_of_progress),
    )
    if has_size_errors:
        model = replace(model, known_swings=stored_swings(file.job.get("swings")))
        run.awaiting(model.begin_size_errors)
    if run.has("BLOCK_SIZE"):
        run.awaiting(lambda: model.plan.support)
    estimator = run.awaiting(lambda: model.kriging).estimator
    deletes_samples = estimator.has_sd and estimator.jackknife_unit == "sample"
    if run.has("JACKKNIFE_UNIT") and deletes_samples and run.given("HOLE_FIELD"):
        run.warn(
            "Neighbours down a hole stand in for each other, so deleting single samples gives too small a "
            "jackknife SD. Set JACKKNIFE_UNIT to hole."
        )
    return SampleLayer(model.samples, model, crs, file, shapes)


def _with_variogram(run: Run, model: ResourceModel) -> ResourceModel:
    dimensions = model.assays[model.grade].dimensions
    return replace(model, settings=with_variogram(run, model.settings, model.kriged_name, model.grade, dimensions))


def _read(
    run: Run, name: str, finds_holes: bool, transform: str | None, finds_depth: bool = True
) -> tuple[ResourceModel, Crs, Settings]:
    file, source = read_settings_file(run), point_source(run, name)
    grade, *further = _fields(run, source, file)
    kriged = name_of_transform(grade, transform)
    settings = merged(run, file.with_transform(grade, kriged), [kriged, *further], source.crs)
    if settings.samples.get("thickness_field") and run.has("THICKNESS_FIELD"):
        require_one_seam(holes_in(source))
    elif finds_holes and (hole_field := hole_field_of(source)):
        settings = settings.for_composites(hole_field, finds_depth and has_z(source), run)
    if run.has("DENSITY_FIELD") and settings.tonnes.get("density_field"):
        settings = replace(settings, tonnes={**settings.tonnes, "density_field": further[-1]})
    for key in (key for key in SAMPLES if key in settings.samples and run.has(key.upper())):
        if not run.is_stated(key.upper()) or run.value(key.upper()) == "auto":
            run.adopt(key.upper(), settings.samples[key])
    points, preview = _read_points(run, name, source, grade)
    crs = Crs("EPSG:4326") if not source.crs.isValid() and _has_degrees_for_geometry(preview, points) else source.crs
    warn_if_drilled(run, source, points.coordinates)
    check_crs(run, name, crs, points.coordinates)
    samples = _as_samples(run, name, grade, points, preview)
    warn_of_strays(run, samples.coordinates, np.asarray(samples.ids), "feature")
    assays = {grade: samples}
    for field in further:
        with run.about(field):
            assays[field] = _as_samples(run, name, field, *_read_points(run, name, source, field))
    model = ResourceModel(
        assays,
        settings,
        read_domains(run, crs, samples.dimensions),
        local_mean=read_field(run, "MEAN_RASTER", crs, samples.unit, samples.dimensions),
        unit=length_unit(crs) if crs.isValid() else settings.samples.get("length_unit"),
        transform=transform,
        ledger=run,
        workers=read_workers(run),
    )
    return model, crs, file


def _fields(run: Run, source: Features, file: Settings) -> Sequence[str]:
    """The main grade, the further ones and any density, as the layer spells them."""
    if not run.given("FIELD"):
        raise InputError("FIELD is empty. Choose the field that holds the grades.")
    indices = [run.field("FIELD", source)]
    indices += [run.field("EXTRA_FIELDS", source, name) for name in run.names("EXTRA_FIELDS")]
    has_density = any(map(run.given, ("DENSITY", "DOMAIN_DENSITIES", "DENSITY_FIELD")))
    is_from_file = run.has("DENSITY_FIELD") and not has_density
    measured = file.tonnes.get("density_field") if is_from_file else run.text("DENSITY_FIELD")
    if measured and (density := run.field("DENSITY_FIELD", source, measured)) is not None:
        if density == indices[0]:
            raise InputError("DENSITY_FIELD is the same as FIELD. Choose the field of measured densities.")
        indices = [*(index for index in indices if index != density), density]
    return [source.fields.at(index).name() for index in dict.fromkeys(indices)]


def read_holdout(run: Run, layer: SampleLayer) -> Samples:
    """Samples to test against, under the same rules as INPUT and in its CRS. No top cut flatters them."""
    source = point_source(run, "HOLDOUT")
    field = source.fields.at(run.field("HOLDOUT_FIELD" if run.given("HOLDOUT_FIELD") else "FIELD", source)).name()
    samples = _as_samples(run, "HOLDOUT", field, *_read_points(run, "HOLDOUT", source, field))
    samples = replace(
        samples,
        coordinates=moved_into(run, "HOLDOUT", source.crs, layer.crs, samples.coordinates),
        values=samples.values * grade_factor("HOLDOUT", samples.unit, layer.grade_unit, run),
    )
    samples = run.awaiting(in_domains, samples, layer.model.drawn_domains, run, "HOLDOUT")
    return run.awaiting(clean_samples, samples, None, run.choice("DUPLICATES"), run, samples.elevations)


def _read_points(run: Run, name: str, source: Features, field: str) -> tuple[Points, SourceTable]:
    """The layer's first rows, as a table, say where the units are and what the decimal mark is."""
    preview = as_table(source, name, _ROWS_TO_JUDGE_BY)
    index = source.fields.indexOf(field)
    return Points(run, name, source, index, preview.unit_column_of(index), gap_fields(run, source, field)), preview


def _as_samples(run: Run, name: str, field: str, points: Points, preview: SourceTable) -> Samples:
    rules = read_assay_rules(run)
    samples = run.awaiting(points.as_samples, replace(rules, decimal_mark=preview.decimal_mark([], rules.decimal_mark)))
    if name != "HOLDOUT" and not (run.file.sources and run.given("DOMAINS")):  # those were checked within the domains
        run.awaiting(warn_of_gaps, points.cells, field, run)
    return samples


def _has_degrees_for_geometry(preview: SourceTable, points: Points) -> bool:
    """Whether the points were made from its fields of longitude and latitude."""
    named = [i for i, name in enumerate(preview.header) if names_degrees(name)]
    values = np.concatenate([[], *(read_measurements(preview.cells(i), "", "point") for i in named)])
    first = points.coordinates[0, :2]
    # A millionth of a degree is about 0.1 m, and allows for rounding in the fields.
    is_among_them = (np.isclose(values, degrees, rtol=0, atol=1e-6).any() for degrees in first)
    return bool((np.abs(first) <= (360, 90)).all()) and all(is_among_them)
