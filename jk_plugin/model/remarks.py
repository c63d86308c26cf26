"""What a user must know before quoting a map or a statement."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..base.ledger import Ledger, listing
from ..blocks.model import BlockModel
from ..blocks.plan import Plan
from ..geometry.grid import Grid
from ..kriging.estimator import AUTO
from ..resources.classes import UNCLASSIFIED
from ..resources.curves import ALL
from ..resources.density import Density
from ..resources.statement import Statement
from ..shapes.sizes import SolidSwings

_MOST_IN_OTHERS = 0.1

_MOST_BEYOND_HOLES = 0.05  # of a solid, without a warning


def warn_of_thin_domains(blocks: BlockModel, ledger: Ledger) -> None:
    parts = blocks.all_rock
    for code, name in enumerate(blocks.domain_names):
        rows = parts.domains == code
        lost = parts.fractions[rows] @ (np.asarray(blocks.domain_map).ravel()[parts.blocks[rows]] != code)
        if lost > _MOST_IN_OTHERS * (whole := parts.fractions[rows].sum()):
            ledger.warn(
                f"{lost / whole:.0%} of the rock of '{name}' is in blocks that have another domain's grade. For its "
                "metal, use 'Estimate polygons', or give DOMAINS to 'Grade and tonnage'."
            )


def warn_if_open(domain: str, swings: SolidSwings, ledger: Ledger) -> None:
    if swings.open_share > _MOST_BEYOND_HOLES:
        ledger.warn(
            f"'{domain}' is open: {swings.open_share:.0%} of it lies beyond the outermost holes or their ends "
            f"with no waste sample to close it, chiefly {listing(swings.open_ways)}. The interval of its tonnes "
            "does not allow for where it really ends. Drill more holes to close it off.",
            swings.open_share,
        )


def extrapolated_shares(statement: Statement, plans: Mapping[str, Plan], grid: Grid) -> dict[str, tuple[float, float]]:
    """For each further field with any, the share of the rock beyond its own reach, and the farthest that it goes."""
    table, (main, *further), shares = statement.table, plans.items(), {}
    has_value = [*np.isfinite(table.grades[1:]), table.density_is_kriged]
    grades = [grade.name for grade in statement.grades[1:]]
    for name, plan in further:
        is_beyond, farthest = np.zeros(len(table.blocks), dtype=bool), 0.0
        for code, domain in enumerate(map(plan.kriging.domains.get, main[1].kriging.domains)):
            rows = np.flatnonzero((table.domains == code) & has_value[grades.index(name) if name in grades else -1])
            if domain is not None and plan.may_widen(domain.name) and len(rows):
                distances = domain.distance_to_nearest(grid.centres(table.blocks[rows]).T)
                is_beyond[rows] = distances > (domain.search.max_distance or max(domain.search.widest.radii))
                farthest = max(farthest, float(distances.max()))
        if is_beyond.any():
            shares[name] = float(np.average(is_beyond, weights=table.masses)), farthest
    return shares


def extrapolation_in_words(name: str, share: float, farthest: float) -> str:
    return (
        f"'{name}' is extrapolated in {100 * share:.3g}% of the rock. There, the nearest sample of '{name}' is beyond "
        f"its MAX_DISTANCE, and up to {farthest:.3g} away. The classes do not allow for that."
    )


def remark_on(statement: Statement, density: Density, has_classes: bool, ledger: Ledger) -> None:
    table, masses, estimator = statement.table, statement.table.masses, statement.grades[0].kriging.estimator
    unknown = {"DENSITY": np.isnan(table.density).any(), "THICKNESS": np.isnan(statement.block_volume)}
    if lacking := [name for name, is_unknown in unknown.items() if is_unknown]:
        ledger.alarm(f"There are no tonnes and no metal, as they need {' and '.join(lacking)}.")
    if missed := {name: share for name, share in statement.unestimated.items() if share > 0}:
        stated = (f"{1 - share:.1%} of {'the solids' if name == ALL else name}" for name, share in missed.items())
        ledger.warn(
            f"Rock beyond the samples' reach or outside the grid is left out. The statement covers {listing(stated)}.",
            max(missed.values()),
        )
    for grade, values in zip(statement.grades, table.grades):
        if share := np.average(np.isnan(values), weights=masses):
            ledger.warn(
                f"'{grade.name}' has no estimate in {100 * share:.3g}% of the rock, where it counts as 0.", share
            )
    for name, extrapolated in statement.extrapolated.items():
        ledger.warn(extrapolation_in_words(name, *extrapolated), extrapolated[0])
    if density.kriging is not None and (share := np.average(~table.density_is_kriged, weights=masses)):
        ledger.warn(
            f"{100 * share:.3g}% of the rock is too far from any density measurement, and takes the density that you "
            "gave, or else the mean of the measurements.",
            share,
        )
    if not has_classes:
        ledger.note("With no CLASSES, all is unclassified. 'Classify resources' proposes some.")
    elif (table.classes == UNCLASSIFIED).all():
        ledger.warn("No estimated block is in any class. Check that CLASSES lies over them.")
    if estimator.is_jackknife and estimator.correction != AUTO:
        ledger.warn(
            f"With CORRECTION at {estimator.correction:g}, blocks above a cut-off overstate their grade, and 'Estimate "
            "polygons' does not give their mean. For a statement, set CORRECTION to auto."
        )
