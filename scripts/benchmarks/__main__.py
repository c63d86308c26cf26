"""Print the benchmark tables. Runs alternate, and each figure is a median over the rounds."""

from __future__ import annotations

import argparse
import tempfile
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from harness import DATA, make_profile, print_table, qgis_process
from jk_plugin.pits.closure import best_closure
from jk_plugin.pits.slopes import slope_steps

from .babbitt import on_babbitt
from .cases import NAMED, drilled, plan
from .copper_creek import pit_of_copper_creek, shell_of_copper_creek
from .gstat import run_gstat
from .jobs import settings_of
from .responsiveness import silences
from .timing import alternated, apart, ratio, timed
from .whole_job import against_five_runs, silence_of_a_job, ten_times


def against_gstat(rounds: int, names: Sequence[str]) -> Iterator[list[str]]:
    for name in names:
        case = NAMED[name]()
        ours = case.ordinary()["estimate"].ravel()

        def peer() -> float:
            seconds, theirs = run_gstat(case)  # noqa: B023
            # gstat ranks neighbours in single precision, so a few blocks with a near tie get another one.
            if np.mean(np.isclose(ours, theirs, rtol=1e-6, equal_nan=True)) < 0.9999:  # noqa: B023
                raise SystemExit("The ordinary estimates differ from gstat's.")
            return seconds

        theirs, one, every = alternated(rounds, peer, *(partial(timed, partial(case.jackknife, n)) for n in (1, None)))
        speeds = (f"{np.median(seconds):.2f} s, **{np.median(theirs / seconds):.1f} ×**" for seconds in (one, every))
        yield [name, f"{np.median(theirs):.1f} s", *speeds, f"{apart('core', name)[1]:.0f} MB"]


def against_ourselves(rounds: int) -> Iterator[list[str]]:
    flat, deep = plan(1000), drilled()
    core, plain = partial(timed, flat.jackknife), partial(timed, deep.jackknife)
    yield ratio("Jackknife and SD, against ordinary and variance", rounds, core, partial(timed, flat.ordinary))
    yield ratio("Tuning the correction, against the million blocks", rounds, partial(timed, flat.tune), core)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        outputs = {"OUTPUT": folder / "estimate.tif", "OUTPUT_SD": folder / "sd.tif"}
        run = partial(qgis_process, "jk:blockestimate", make_profile(folder / "home"), **outputs)
        (folder / "tiny").mkdir()
        whole, start_up = (
            partial(run, **settings_of(*job)) for job in ((flat, folder), (plan(1, 10, 100), folder / "tiny"))
        )
        yield ratio(
            "`qgis_process` less start-up, against the core", rounds, lambda: timed(whole) - timed(start_up), core
        )
    for title, limits in (
        ("3 an octant", {"max_per_sector": 3}),
        ("4 a hole", {"max_per_hole": 4}),
        ("Both", {"max_per_sector": 3, "max_per_hole": 4}),
    ):
        yield ratio(
            f"{title}, against a plain 3D search", rounds, partial(timed, deep.limited(**limits).jackknife), plain
        )
    many, one = (partial(_seconds, "polygons", *counts, 1000) for counts in ((40, 25), (1, 1)))
    yield ratio("1,000 adjoining polygons, against one (a million blocks)", rounds, many, one)
    polygon, raster = partial(_seconds, "polygons", 1, 1, 500), partial(_seconds, "raster", 10_000, 500)
    yield ratio("A polygon of 250,000 blocks, against its raster", rounds, polygon, raster)


def _seconds(*job: object) -> float:
    return apart(*job)[0]


def at_scale() -> Iterator[list[str]]:
    for title, blocks, job in (
        ("10,000 samples and 250,000 blocks, to GeoTIFF", 500**2, ("raster", 10_000, 500)),
        ("100,000 samples and 2.5 million blocks, to GeoTIFF", 1581**2, ("raster", 100_000, 1581)),
        ("1 million samples and 25 million blocks, to GeoTIFF", 5000**2, ("raster", 1_000_000, 5000)),
        ("A polygon of 250,000 blocks and 10,000 samples", 500**2, ("polygons", 1, 1, 500)),
        ("6,000 triangles: import, and tonnes on 100,000 blocks", 46**3, ("solid", 6000, 46)),
        ("60,000 triangles: import, and tonnes on a million blocks", 100**3, ("solid", 60_000, 100)),
        ("Variogram of 200,000 samples, with fit and report", None, ("variogram", 200_000)),
    ):
        seconds, megabytes = apart(*job)
        yield [title, f"{seconds:.1f} s", f"{1e6 * seconds / blocks:.2f} µs" if blocks else "", f"{megabytes:.0f} MB"]


def bauxite(rounds: int) -> list[str]:
    values = np.loadtxt(DATA / "pit" / "bauxitemed.dat").reshape(26, 120, 120)[::-1]
    seconds = [timed(lambda: best_closure(values, slope_steps((1, 1, 1), 45, 26))) for _ in range(rounds)]
    return ["The bauxite model at 45°, from its values", f"{np.median(seconds):.1f} s", ""]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    tables = ["job", "growth", "gstat", "ratios", "babbitt", "shell", "pit", "scale", "cancel", "job-cancel"]
    parser.add_argument("--tables", nargs="+", choices=tables, default=tables)
    numbers = range(1, len(NAMED) + 1)
    parser.add_argument("--cases", nargs="+", type=int, choices=numbers, default=numbers, help="against gstat, from 1")
    options = parser.parse_args()
    if "job" in options.tables:
        print_table(["A whole job", "Time", "Baseline", "Ratio"], against_five_runs(options.rounds))
    if "growth" in options.tables:
        print_table(["Ten times the holes and blocks", "Time", "Baseline", "Ratio"], ten_times(options.rounds))
    if "gstat" in options.tables:
        rows = against_gstat(options.rounds, [list(NAMED)[number - 1] for number in options.cases])
        print_table(["Case", "gstat", "Ours, one thread", "Ours, all cores", "Our peak memory"], rows)
    if "ratios" in options.tables:
        print_table(["Comparison", "Time", "Baseline", "Ratio"], against_ourselves(options.rounds))
    if "babbitt" in options.tables:
        print_table(["On Babbitt", "Time", "Baseline", "Ratio"], on_babbitt(options.rounds))
    if "shell" in options.tables:
        print_table(["Shell of Copper Creek", "Time", "Peak memory"], shell_of_copper_creek(options.rounds))
    if "pit" in options.tables:
        print_table(["Pit", "Time", "Peak memory"], [bauxite(options.rounds), *pit_of_copper_creek(options.rounds)])
    gaps = ["Time", "Longest deaf to Cancel", "Longest without progress"]
    if "cancel" in options.tables:
        print_table(["A million samples", *gaps], silences())
    if "job-cancel" in options.tables:
        print_table(["Copper Creek", *gaps], [silence_of_a_job()])
    if "scale" in options.tables:
        print_table(["Job, inside QGIS", "Time", "Time a block", "Peak memory"], at_scale())


if __name__ == "__main__":
    main()
