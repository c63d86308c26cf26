"""The shell and the pit of a large real deposit, in the toolbox."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from harness import DATA

from .timing import in_qgis

TABLES = {table.upper(): DATA / "copper_creek" / f"{table}.csv" for table in ("collar", "survey", "assay")}
ECONOMICS = {"PRICES": "8400", "RECOVERIES": "90", "MINING_COST": 2.25, "PROCESSING_COST": 9, "DENSITY": 2.6}


def shell_of_copper_creek(rounds: int) -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        job = {**_composited(folder), "CUTOFF": 0.13, "OUTPUT": folder / "shell.gpkg"}
        yield _measured("The shell", rounds, "shell", job)
        yield _measured("With its report", rounds, "shell", {**job, "REPORT": folder / "shell.html"})


def pit_of_copper_creek(rounds: int) -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        samples = _composited(folder)
        in_qgis(("shell", {**samples, "CUTOFF": 0.13, "OUTPUT": folder / "shell.gpkg"}))
        model = {"DOMAINS": folder / "shell.gpkg", "SURFACE": _ground(folder), "BLOCK_SIZE": 20, "BENCH_HEIGHT": 20}
        job = {**samples, **model, **ECONOMICS, "OUTPUT": folder / "pit.gpkg"}
        yield _measured("Copper Creek on 20 m blocks, from its composites and shell", rounds, "pit", job)


def _measured(title: str, rounds: int, algorithm: str, job: dict) -> list[str]:
    seconds, megabytes = np.median([in_qgis((algorithm, job)) for _ in range(rounds)], axis=0)
    return [title, f"{seconds:.0f} s", f"{megabytes:.0f} MB"]


def _composited(folder: Path) -> dict:
    in_qgis(("composite", {**TABLES, "GRADE_FIELDS": "Cu_pct", "OUTPUT": folder / "composites.gpkg"}))
    return {"INPUT": folder / "composites.gpkg", "FIELD": "Cu_pct", "USE_Z": True}


def _ground(folder: Path, cell: float = 20, margin: float = 2000) -> Path:
    """By inverse distance from the collars, as the data set has no survey of the ground."""
    collars = np.loadtxt(TABLES["COLLAR"], delimiter=",", skiprows=1, usecols=(1, 2, 3))
    low, high = collars.min(axis=0) - margin, collars.max(axis=0) + margin
    east, north = (np.arange(low[axis], high[axis], cell) for axis in (0, 1))
    distances, nearest = KDTree(collars[:, :2]).query(np.dstack(np.meshgrid(east, north[::-1])), 12)
    header = f"ncols {len(east)}\nnrows {len(north)}\nxllcenter {low[0]}\nyllcenter {low[1]}\ncellsize {cell}"
    levels = np.average(collars[nearest, 2], axis=-1, weights=(distances + cell) ** -2)
    np.savetxt(folder / "ground.asc", levels, "%.2f", header=header, comments="")
    return folder / "ground.asc"
