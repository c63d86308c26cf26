"""From the drillhole tables to a model in its domains, with no layer read in between."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ....jk_plugin.base.arrays import Floats
from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.ledger import listing
from ....jk_plugin.base.monitor import Monitor
from ....jk_plugin.data.samples import Samples
from ....jk_plugin.data.units import METRES, length_factor
from ....jk_plugin.drilling.compositing import Composites
from ....jk_plugin.drilling.drillholes import Drillholes
from ....jk_plugin.geometry.bodies import Body
from ....jk_plugin.kriging.estimator import AUTO
from ....jk_plugin.model.bounding import samples_to_average, selecting_grade, shell_cutoff_for, warn_if_below_shell
from ....jk_plugin.model.model import ResourceModel
from ....jk_plugin.pits.economics import Economics
from ....jk_plugin.resources.metal import Metal, usual_metal_unit
from ....jk_plugin.shells.ore import Ore
from ....jk_plugin.tables.column_names import named_columns
from ...framework.recall import left_empty
from ...framework.run import Run
from ..layers.crs import Crs, is_in_degrees, length_unit
from .grades import read_metal_units, read_weights, with_units_and_densities
from .model import read_workers
from .ore import read_ore
from .reading_rules import make_composites, read_database
from .settings import merged, with_variogram

_DENSITIES = ("DENSITY", "DOMAIN_DENSITIES", "DENSITY_FIELD")


def read_holes(run: Run, monitor: Monitor) -> tuple[Drillholes, Composites, Crs]:
    """With only the grades that are asked for, so that a fault in another column stops nothing."""
    for name in (name for name in ("COLLAR", "ASSAY", "FIELD") if not run.given(name)):
        raise left_empty(name)
    _borrow_crs(run)
    asked = {str(run.text("FIELD")): "FIELD", **dict.fromkeys(run.names("EXTRA_FIELDS"), "EXTRA_FIELDS")}
    if measured := _density_field(run):
        asked.setdefault(measured, "DENSITY_FIELD")
    drillholes, crs = read_database(run, asked)
    return drillholes, _composites(run, drillholes, monitor), crs


def _composites(run: Run, drillholes: Drillholes, monitor: Monitor, **options: float) -> Composites:
    """Here BENCH_HEIGHT is that of the blocks."""
    return make_composites(run, drillholes, monitor, bench_height=None, warns_of_gaps=False, **options)


def _borrow_crs(run: Run) -> None:
    """Collars that have none are on the grid of the other layers."""
    systems = {name: layer.crs for name in ("COLLAR", "SURFACE", "DOMAINS", "POLYGONS") if (layer := run.layer(name))}
    name = next((name for name, crs in systems.items() if crs.isValid() and not is_in_degrees(crs)), None)
    if name and not (run.given("CRS") or systems.get("COLLAR", Crs()).isValid()):
        run.adopt("CRS", crs_in_words(systems[name]))
        run.systems["CRS"] = systems[name]
        run.chose("CRS", run.text("CRS"), f"the collars have none, and {name} has this")


def crs_in_words(crs: Crs) -> str:
    return crs.authid() if crs.authid().startswith("EPSG") else f"WKT:{crs.toWkt()}"


def _density_field(run: Run) -> str | None:
    return run.text("DENSITY_FIELD") if any(map(run.given, _DENSITIES)) else run.file.tonnes.get("density_field")


def model_of_holes(run: Run, drillholes: Drillholes, composites: Composites, crs: Crs) -> ResourceModel:
    """As yet with no domains and no ground."""
    header, densities = [v.name for v in drillholes.variables], [v.name for v in drillholes.variables if not v.is_grade]
    grades = [header[named_columns(header, name)[0]] for name in (str(run.text("FIELD")), *run.names("EXTRA_FIELDS"))]
    measured, has_density = _density_field(run), run.file.tonnes or any(map(run.given, _DENSITIES))
    if measured is None and densities and (run.is_stated("DENSITIES") or not has_density):
        run.chose("DENSITY_FIELD", measured := densities[-1], "the densities that were measured")
    if measured is None and not has_density:
        raise InputError("A statement needs tonnes. Give DENSITY, or measurements as DENSITIES or DENSITY_FIELD.")
    if measured is not None:
        if not (found := named_columns(header, measured)) or header[found[0]] == grades[0]:
            raise InputError(
                f"DENSITY_FIELD is '{measured}'. Choose a column of densities, of: {listing(densities) or 'none'}."
            )
        measured = header[found[0]]
    fields = list(dict.fromkeys([*(name for name in grades if name != measured), *filter(None, [measured])]))
    assays = composites.samples(*fields)
    if empty := [name for name, samples in assays.items() if not len(samples)]:
        raise InputError(f"No composite has a value of {listing(empty)}. Choose another column, or lower MIN_ASSAYED.")
    units = (
        name for name, metres in METRES.items() if drillholes.metres and length_factor(name, drillholes.metres) == 1
    )
    unit = None if crs.isValid() else next(units, None)
    samples = {"use_z": True, "hole_field": "hole", "negatives": "keep", **({"length_unit": unit} if unit else {})}
    tuned = run.file.with_grade(fields[0], run.file.grade(fields[0]).lacking_none_of({"correction": AUTO}))
    settings = replace(merged(run, tuned, fields, crs), samples=samples)
    settings = replace(settings, tonnes={**settings.tonnes, **({"density_field": measured} if measured else {})})
    return ResourceModel(
        assays,
        with_variogram(run, settings, fields[0], fields[0], 3).stating(fields[0], edge_blocks="fraction"),
        unit=length_unit(crs) if crs.isValid() else unit,
        ledger=run,
        workers=read_workers(run),
        fills_domains=True,
    )


def ore_to_shell(
    run: Run, model: ResourceModel, composites: Composites, economics: Economics | None, cutoffs: list[float]
) -> tuple[Ore, Samples]:
    """By rock code if there are codes, and else by the grade that the cut-off applies to."""
    if run.given("CODES") or run.flag("EACH_CODE"):
        if run.given("SHELL_CUTOFF"):
            raise InputError("CODES and SHELL_CUTOFF both say what is ore. Give one of them.")
        if not composites.domain:
            raise InputError(
                "CODES needs rock codes. Give GEOLOGY and its GEOLOGY_FIELD, or a DOMAIN_FIELD of the assays."
            )
        return read_ore(run, None), composites.samples(model.grade, by_rock=True)[model.grade]
    cutoffs, weights = _selection(run, model, economics, cutoffs)
    cutoff = run.number("SHELL_CUTOFF") if run.given("SHELL_CUTOFF") else shell_cutoff_for(cutoffs, run)
    warn_if_below_shell(cutoffs, cutoff, run)
    return read_ore(run, cutoff), selecting_grade(model.assays, weights)


def less_noisy(run: Run, drillholes: Drillholes, ore: Ore, samples: Samples) -> Composites | None:
    """Longer composites, if their length was left to us and a shell by grade would follow the noise in these."""
    if run.given("LENGTH") or ore.cutoff is None or (count := samples_to_average(samples, ore.cutoff)) == 1:
        return None
    length = float(f"{count * float(str(run.chosen['LENGTH'])):.6g}")
    run.chose(
        "LENGTH", length, f"{count} assays long, as single ones are so erratic that a shell would follow their noise"
    )
    return _composites(run, drillholes, run.monitor.part(0, 0), length=length)


def _selection(
    run: Run, model: ResourceModel, economics: Economics | None, cutoffs: list[float]
) -> tuple[list[float], dict[str, float]]:
    """The cut-offs, and the weights of the grades in them, as far as they are known before there is a pit."""
    grades = model.grade_names
    if economics is None or cutoffs:
        return cutoffs, read_weights(run, grades)
    typed, assays = read_metal_units(run, grades), with_units_and_densities(run, model, with_densities=False).assays
    units = {name: assays[name].unit or model.settings.grade(name).common.get("unit") for name in grades}
    metals = [Metal(name, unit, unit and typed.get(name, usual_metal_unit(name, unit))) for name, unit in units.items()]
    cutoff, weights = economics.break_even(metals)
    return [float(f"{cutoff:.4g}")], weights


def box_of_rock(model: ResourceModel, bodies: Iterable[Body]) -> Floats:
    """The lowest and highest corners of the composites, and of these bodies in plan."""
    points = model.assays[model.grade].coordinates
    box = np.array([points.min(axis=0), points.max(axis=0)])
    for bounds in (body.bounds[:, :2] for body in bodies if body.bounds is not None):
        box[:, :2] = np.minimum(box[0, :2], bounds[0]), np.maximum(box[1, :2], bounds[1])
    return box
