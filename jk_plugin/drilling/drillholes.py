"""From the tables of a database to holes, and from those to composites."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable, Union

import numpy as np

from ..base.arrays import Flags, Floats
from ..base.errors import InputError
from ..base.ledger import Aloud, Ledger, counted
from ..base.monitor import SILENT, Monitor
from ..tables.column_names import usual_columns
from ..tables.reading import read_table_file, table_of_columns
from .collars import DepthUnits, read_collars, read_surveys, survey_in_assays
from .compositing import Composites, Compositing, composite, warn_of_unassayed
from .database import assemble_holes
from .drill_table import COLUMNS, DrillTable, TableOptions
from .intercepts import WHOLE_RUN, seam_intercepts
from .intervals import holding
from .logs import find_domain, read_assay_table, read_log
from .tables import Collars, Problems

Table = Union[str, Path, Mapping[str, Any]]
_ROUNDED_LENGTH = 1e-3  # of all the drilling, summed two ways
_STEPS_TESTED = 20_000
_MOST_UNASSAYED = 0.05  # of the core in the ore, without a warning


def read_drillholes(
    collar: Table,
    survey: Table | None,
    assay: Table,
    geology: Table | None = None,
    densities: Table | None = None,
    ledger: Ledger | None = None,
    **options: Any,
) -> Drillholes:
    """Each table is a path, which may end in |layername=SHEET, or a mapping of column names to values.

    With no survey, holes are vertical. The `options` are jk:composite's parameters for reading, in small letters.
    """
    rules, problems, tables = TableOptions.of(**options), Problems(ledger or Aloud()), {}
    for name, table in zip(COLUMNS, (collar, survey, assay, geology, densities)):
        if isinstance(table, (str, Path)):
            path, _, sheet = str(table).partition("|layername=")
            read = read_table_file(Path(path), rules.roles(name), problems.ledger, rules.encoding, sheet or None, name)
            tables[name] = DrillTable(name, read, rules, problems)
        elif table is not None and hasattr(table, "items"):
            tables[name] = DrillTable(name, table_of_columns(name, table), rules, problems)
        elif table is not None or name in ("COLLAR", "ASSAY"):
            raise InputError(f"{name} is no table. Give a path, or a mapping of column names to values.")
    collars, positions = read_collars(tables["COLLAR"], None, None)
    if positions.are_degrees:
        raise InputError("COLLAR is in degrees, and kriging needs distances. Project the collars first, as to UTM.")
    return Drillholes(tables, collars, positions.metres)


class Drillholes:
    """Checked `holes`, with the `variables` measured down them, and the name of their `domain` column.

    `problems` has each fault by table, hole and row. `traces()` gives the path and length of every hole. `metres` is
    the length of the collars' unit, if anything says.
    """

    def __init__(self, tables: Mapping[str, DrillTable], collars: Collars, metres: float | None) -> None:
        collar, assay, depths = tables["COLLAR"], tables["ASSAY"], DepthUnits(list(tables.values()), metres)
        if len(ends := usual_columns(collar.header, "end")) == 1:
            collars = replace(collars, ends=depths.read(collar, ends[0]))
        surveys = read_surveys(tables.get("SURVEY") or survey_in_assays(assay), collar, collars.holes, depths)
        in_assays, in_geology = find_domain(assay, tables.get("GEOLOGY"))
        assays, codes = read_assay_table(assay, in_assays, depths), {"GEOLOGY": in_geology, "DENSITIES": None}
        logs = {name: read_log(tables[name], code, depths) for name, code in codes.items() if name in tables}
        self._assays, self._depth_factor = assays, depths.factors["ASSAY"]
        self.ledger, self.problems = assay.ledger, assay.problems.found
        self.variables = [variable for log in (assays, *logs.values()) for variable in log.variables]
        self.domain = next((log.domain for log in (assays, *logs.values()) if log.domain), None)
        self.metres = depths.metres
        self.holes, self.traces = assemble_holes(collars, surveys, assays, logs, assay.problems)

    def composite(
        self,
        length: float | None = None,
        *,
        intercepts: bool = False,
        monitor: Monitor = SILENT,
        warns_of_gaps: bool = True,
        **options: Any,
    ) -> Composites:
        """The `options` are `bench_height`, `bench_base`, `min_assayed`, `min_length` and `unassayed`.

        `length`, by default the commonest of the assays, and `min_length` are in the unit of the assays' depths.
        A caller who will `warn_of_gaps_in` the ore has no need of a warning about all the unassayed core.
        """
        if intercepts and (length or options.get("bench_height")):
            raise InputError("INTERCEPTS takes the place of LENGTH and BENCH_HEIGHT. Leave them out.")
        if length is None and options.get("bench_height") is None and not intercepts:
            length = self._commonest_length()
        options["length"] = WHOLE_RUN if intercepts else length and length * self._depth_factor
        options["min_length"] = (options.get("min_length") or 0) * self._depth_factor
        densities = tuple(i for i, variable in enumerate(self.variables) if not variable.is_grade)
        settings, holes, ledger = Compositing(**options, densities=densities), self.holes, self.ledger
        made = seam_intercepts(holes, settings, ledger, monitor) if intercepts else composite(holes, settings, monitor)
        if not len(made.holes):
            raise InputError("No composite has enough assayed length. Lower MIN_ASSAYED or MIN_LENGTH, or LENGTH.")
        self._account_for(made, settings.unassayed)
        if self.domain and (uncoded := int((made.domains == "").sum())):
            tell = ledger.warn if warns_of_gaps else ledger.note
            tell(f"{counted(uncoded, 'composite')} with no '{self.domain}', which an estimate by domain skips.")
        if settings.unassayed == "ignore" and warns_of_gaps:
            self._warn_of_gaps()
        return replace(made, variables=self.variables, domain=self.domain)

    def _commonest_length(self) -> float:
        lengths = (self._assays.ends - self._assays.starts) / self._depth_factor
        distinct, counts = np.unique(lengths[lengths > 0].round(6), return_counts=True)  # closer than that is TOUCHING
        length = float(distinct[counts.argmax()])
        self.ledger.chose("LENGTH", length, "the commonest length of an assay interval")
        return length

    def _account_for(self, made: Composites, unassayed: str) -> None:
        """Say how much of the drilled length, and of the metal, reached the composites."""
        ledger, assays, drilled = self.ledger, self._assays, sum(hole.intervals.ends[-1] for hole in self.holes)
        ledger.note(f"Made {counted(len(made.holes), 'composite')} in {counted(len(set(made.holes)), 'hole')}.")
        if unassayed == "zero" and self.domain and (rest := drilled - made.lengths.sum()) > _ROUNDED_LENGTH:
            ledger.warn(
                f"UNASSAYED is zero, but a drilled length of {rest:,.6g} is in no composite, as it has no domain or "
                "is under MIN_LENGTH."
            )
        elements = {i: variable.name for i, variable in enumerate(self.variables) if variable.is_grade}
        before = np.fmax(assays.ends - assays.starts, 0) @ np.nan_to_num(assays.grades)
        after = np.nansum(made.assayed * made.grades, axis=0)
        for i, name in elements.items():
            balance = f"'{name}': length × grade is {before[i]:.7g} in the assays and {after[i]:.7g} in the composites."
            is_whole = np.isclose(before[i], after[i], rtol=1e-9, atol=0)  # but for the rounding of the sums
            lost = "" if is_whole else " The rest was in faulty rows, or fell under MIN_ASSAYED or MIN_LENGTH."
            ledger.note(balance + lost)

    def _warn_of_gaps(self) -> None:
        lengths = np.concatenate([hole.intervals.ends - hole.intervals.starts for hole in self.holes])
        grades = np.concatenate([hole.intervals.grades for hole in self.holes])
        assayed, metal = lengths @ np.isfinite(grades), lengths @ np.nan_to_num(grades)
        elements = {name: (assayed[i], metal[i]) for i, (name, _, is_grade) in enumerate(self.variables) if is_grade}
        warn_of_unassayed(sum(hole.intervals.ends[-1] for hole in self.holes), elements, self.ledger)

    def warn_of_gaps_in(self, is_ore: Callable[[Floats], Flags], grade: str) -> None:
        """Of the core in the ore that has no assay of this grade. It is tested at even steps down the holes."""
        column = [variable.name for variable in self.variables].index(grade)
        step = sum(hole.intervals.ends[-1] for hole in self.holes) / _STEPS_TESTED
        points, are_assayed = [], []
        for hole in self.holes:
            depths = np.arange(step / 2, hole.intervals.ends[-1], step)
            points.append(hole.trace.at(depths))
            grades = np.append(hole.intervals.grades[:, column], np.nan)
            are_assayed.append(np.isfinite(grades[holding(hole.intervals, depths)]))
        in_ore = np.concatenate(are_assayed)[is_ore(np.concatenate(points))]
        if len(in_ore) and (share := 1 - in_ore.mean()) > _MOST_UNASSAYED:
            self.ledger.warn(
                f"{share:.0%} of the core inside the domains has no assay of '{grade}', and takes the grade of the "
                f"assays nearby. If that core was not sampled because it is barren, the metal is about {share:.0%} "
                "too high: set UNASSAYED to zero.",
                share,
            )
