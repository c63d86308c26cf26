"""A shell of a large real deposit, in the toolbox."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from harness import DATA

from .timing import in_qgis


def shell_of_copper_creek(rounds: int) -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tables = {table.upper(): DATA / "copper_creek" / f"{table}.csv" for table in ("collar", "survey", "assay")}
        copper = {"GRADE_FIELDS": "Cu_pct", "NEGATIVES": "missing", "OUTPUT": folder / "composites.gpkg"}
        in_qgis(("composite", {**tables, **copper}))
        job = {"INPUT": copper["OUTPUT"], "FIELD": "Cu_pct", "USE_Z": True, "CUTOFF": 0.13}
        for title, report in (("The shell", {}), ("With its report", {"REPORT": folder / "shell.html"})):
            runs = [in_qgis(("shell", {**job, **report, "OUTPUT": folder / "shell.gpkg"})) for _ in range(rounds)]
            seconds, megabytes = np.median(runs, axis=0)
            yield [title, f"{seconds:.0f} s", f"{megabytes:.0f} MB"]
