"""The section on the variogram and search that a run used."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ...jk_plugin.kriging.engine import Kriging
from ...jk_plugin.kriging.tuning import prepared
from ...jk_plugin.variogram.model import Variogram
from ...jk_plugin.variogram.notation import ellipsoid_in_words
from .page import Page


def add_variogram_table(page: Page, variograms: Mapping[str, Variogram], dimensions: int) -> None:
    header = ["Domain", "Structure", "Partial sill", "Range", "Minor range", "Vertical range", "Azimuth", "Dip", "Rake"]
    rows: list[list[object]] = []
    for name, variogram in variograms.items():
        rows.append([name, "nugget", variogram.nugget, *[None] * 6])
        for s in variogram.structures:
            rows.append([name, s.model, s.partial_sill, *s.ranges.radii, s.ranges.azimuth, s.ranges.dip, s.ranges.rake])
    shown = [i for i in range(len(header)) if (i or any(variograms)) and (dimensions == 3 or i not in (5, 7, 8))]
    page.table([header[i] for i in shown], ([row[i] for i in shown] for row in rows))


def add_model_used(page: Page, kriging: Kriging, title: str = "Variogram and search") -> None:
    dimensions = kriging.samples.dimensions
    page.section(title, "Ranges are practical ranges, and angles follow GSLIB.")
    add_variogram_table(page, {name: domain.variogram for name, domain in kriging.domains.items()}, dimensions)
    add_searches(page, kriging)


def add_searches(page: Page, kriging: Kriging) -> None:
    dimensions = kriging.samples.dimensions
    for name, domain in kriging.domains.items():
        search, estimator = domain.search, kriging.estimator
        limits = {
            f"at most {search.max_per_sector} a sector": search.max_per_sector,
            f"at most {search.max_per_hole} a hole": search.max_per_hole,
            f"at least {search.min_holes} holes": search.min_holes > 1,
            f"and a sample within {search.max_distance or 0:g}": search.max_distance,
            f"and up to {search.passes} passes, each of twice the radius of the last": search.passes > 1,
        }
        share = f" The jackknife's correction is applied at a share of {prepared(kriging).share(name):g}."
        page.paragraph(
            f"{f'Domain {name}: search' if name else 'Search'} radius "
            f"{ellipsoid_in_words(search.ellipsoid, dimensions)}, "
            + ", ".join([f"with {search.min_samples} to {search.max_samples} samples", *filter(limits.get, limits)])
            + f".{share * estimator.is_jackknife}"
        )
        high, first = kriging.high_grades, domain.index[0]
        if high is not None and math.isfinite(high.ceilings[first]):
            page.paragraph(
                f"Grades above {high.ceilings[first]:g} count as that beyond a distance of {high.radii[first]:g}."
            )
