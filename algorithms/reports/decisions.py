"""Each decision behind a statement: its value, who made it, and the parameter that changes it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ...jk_plugin.base.ledger import as_text, listing
from ...jk_plugin.data.units import substance
from ...jk_plugin.kriging.tuning import prepared
from ...jk_plugin.model.whole import WholeJob
from ...jk_plugin.variogram.notation import ellipsoid_in_words, variogram_in_words
from ..framework.run import Run
from ..inputs.groups.model import SampleLayer


class Decision(NamedTuple):
    subject: str
    value: str
    is_stated: bool
    parameter: str


def decisions_of(run: Run, layer: SampleLayer, job: WholeJob, cutoff: float) -> Iterator[Decision]:
    def of_parameter(subject: str, name: str, value: object = None) -> Decision:
        is_stated = name not in run.chosen and (run.is_stated(name) or name in run.stored)
        return Decision(
            subject, as_text(run.chosen.get(name, run.value(name)) if value is None else value), is_stated, name
        )

    model, unit = layer.model, layer.unit
    yield Decision(
        "Unit of length", unit, layer.crs.isValid() or "length_unit" in job.stated.samples, "CRS or COLLAR_UNITS"
    )
    yield of_parameter("Composite length", "LENGTH")
    yield of_parameter(
        "Unassayed core", "UNASSAYED", {"ignore": "left out", "zero": "grade 0"}[run.choice("UNASSAYED")]
    )
    yield of_parameter("Ground surface", "SURFACE", "through the collars" if "SURFACE" in run.chosen else "as given")
    if job.shells is None:
        yield of_parameter("Domains", "DOMAINS", f"as drawn: {listing(model.domains)}")
    elif run.given("CODES") or run.flag("EACH_CODE"):
        yield Decision(
            "Domains", f"a shell by rock code: {listing(run.names('CODES') or model.domains)}", True, "CODES"
        )
    else:
        shell_cutoff = run.chosen.get("SHELL_CUTOFF", run.number("SHELL_CUTOFF"))
        yield of_parameter("Domains", "SHELL_CUTOFF", f"a shell by grade, at {as_text(shell_cutoff)}")
    if job.shells is not None:
        yield of_parameter("Least thickness of ore", "MIN_THICKNESS")
    yield from _of_grades(layer, job)
    for subject, key, side in zip(
        ("Block size", "Bench height"), ("block_size", "bench_height"), (model.grid.size[:2], model.grid.size[2:])
    ):
        yield Decision(subject, f"{' × '.join(map(as_text, side))} {unit}", key in job.stated.grid, key.upper())
    tonnes = job.stated.tonnes
    densities = [f"kriged from '{tonnes['density_field']}'"] if "density_field" in tonnes else []
    densities += [f"{density:g} in {name}" for name, density in tonnes.get("domain_densities", {}).items()]
    densities += [as_text(tonnes["density"])] if "density" in tonnes else []
    yield Decision("Density", ", or else ".join(densities), "DENSITY_FIELD" not in run.chosen, "DENSITY")
    if run.given("ANNUAL_TONNES") or not run.given("SPACINGS"):
        rate = f"{run.number('ANNUAL_TONNES'):,.0f} t a year" if run.given("ANNUAL_TONNES") else "by Taylor's rule"
        yield of_parameter("Production", "ANNUAL_TONNES", rate)
    for name, limits in job.classes.limits.items():
        spacings = f"{', '.join(f'{limit:g}' for limit in limits)} {unit}"
        is_stated = run.given("SPACINGS") and not run.given("ANNUAL_TONNES")
        yield Decision(f"Drill spacings of the classes{_where(layer, name)}", spacings, is_stated, "SPACINGS")
    if run.given("OVERRIDES"):
        yield of_parameter("Classes that are redrawn", "OVERRIDES", "as given")
    if job.pits is not None:
        yield of_parameter("Pit", "PRICES", job.pits.economics.in_words(job.pits.grades))
    else:
        yield of_parameter(
            "Pit", "POLYGONS", f"as drawn: {listing(model.shapes)}" if model.shapes else "none"
        )._replace(parameter="POLYGONS or PRICES")
    if run.given("EQUIVALENT"):
        yield of_parameter("Equivalent grade", "EQUIVALENT")
    yield of_parameter("Cut-off", "CUTOFFS", cutoff)


def _of_grades(layer: SampleLayer, job: WholeJob) -> Iterator[Decision]:
    model = layer.model
    for grade, plan in model.plans.items():
        kriging, caps = plan.kriging, model.top_cuts(grade)
        for name, domain in kriging.domains.items():
            search, stated = domain.search, job.stated.grade(grade).of_domain(name)
            share = f", with {prepared(kriging).share(name):g} of its correction" * kriging.estimator.is_jackknife
            values = {
                "top_cut": ("Top cut", as_text(caps.get(name, "none"))),
                "unfold": ("Unfolding", "yes" if domain.sheet else "no"),
                "variogram": ("Variogram", variogram_in_words(domain.variogram, 3)),
                "search_radius": (
                    "Search radius",
                    f"{ellipsoid_in_words(search.ellipsoid, 3)}; {search.passes} pass{'es' * (search.passes > 1)}",
                ),
                "max_samples": (
                    "Most samples",
                    f"{search.max_samples}" + f", and {search.max_per_hole} a hole" * bool(search.max_per_hole),
                ),
                "estimator": ("Estimator", kriging.estimator.method + share),
            }
            if stated.get("high_grade"):
                values["high_grade"] = (
                    "High grades",
                    f"above {stated['high_grade']:g}, within {stated['high_grade_radius']:g}",
                )
            for key, (subject, value) in values.items():
                if plan is model.plan or key in ("top_cut", "variogram", "search_radius"):
                    parameter = key.upper() if plan is model.plan else f"'{key}' in the settings"
                    yield Decision(
                        f"{subject} of {substance(grade)}{_where(layer, name)}", value, key in stated, parameter
                    )


def _where(layer: SampleLayer, domain: str) -> str:
    return f" in {domain}" * (len(layer.model.kriging.domains) > 1)
