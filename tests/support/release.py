"""Running the jobs whose results a release left in `fixtures`, and holding today's code to them."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from osgeo import gdal

from .data import read_columns
from .qgis import point_layer, read_raster, run

NEW = "TEMPORARY_OUTPUT"
FLOAT32 = 2.0**-23  # a raster's value may fall on either side of a rounding


def stored_points(path, axes):
    table = read_columns(path)
    others = {column: table[column] for column in table.dtype.names if column not in axes}
    return point_layer(np.column_stack([table[axis] for axis in axes]), **others)


def bands_of(path):
    dataset = gdal.Open(str(path))
    names = [dataset.GetRasterBand(number + 1).GetDescription() for number in range(dataset.RasterCount)]
    return {name: band.ravel().tolist() for name, band in zip(names, read_raster(path))}


@dataclass
class Release:
    """`layers` makes each input by name. `jobs` has the algorithm, its settings, and the outputs that are stored."""

    folder: Path
    layers: dict
    jobs: dict

    def run(self, algorithm, settings, outputs=()):
        """Files are named from the working directory, which keeps whole paths out of a raster's metadata."""
        layers = {key: self.layers[value]() for key, value in settings.items() if value in self.layers}
        required = "REPORT" if algorithm == "validate" else "OUTPUT"
        return run(f"jk:{algorithm}", **{**dict.fromkeys([required, *outputs], NEW), **settings, **layers})

    def results_of(self, job):
        """The numbers that a job returns and the columns or bands of its outputs, and which outputs are rasters."""
        outputs, outcome = self.jobs[job][2], self.run(*self.jobs[job])
        results = {name: [value] for name, value in outcome.results.items() if isinstance(value, (int, float))}
        rasters = [output for output in outputs if str(outcome[output]).endswith(".tif")]
        for output in outputs:
            if output in rasters:
                columns = bands_of(outcome[output])
            else:
                rows = outcome.rows(output)
                columns = {name: [row[name] for row in rows] for name in rows[0]}
            results.update({f"{output}.{name}": column for name, column in columns.items()})
        return {name: [None if v != v else v for v in column] for name, column in results.items()}, rasters

    def store(self, job, is_promised=lambda job, name: True):
        """A line for each column, to twelve digits."""
        lines = (
            f"{json.dumps(name)}: {json.dumps([float(f'{v:.12g}') if isinstance(v, float) else v for v in column])}"
            for name, column in self.results_of(job)[0].items()
            if is_promised(job, name)
        )
        (self.folder / "results").mkdir(exist_ok=True)
        (self.folder / "results" / f"{job}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")

    @property
    def stored_jobs(self):
        return {path.stem for path in (self.folder / "results").iterdir()}

    def assert_repeats(self, job):
        """By name, so that a later release may add columns and bands."""
        stored = json.loads((self.folder / "results" / f"{job}.json").read_text(encoding="utf-8"))
        ours, rasters = self.results_of(job)
        for name, column in stored.items():
            if any(isinstance(value, str) for value in column):
                assert ours[name] == column, name
                continue
            output, _, field = name.partition(".")
            relative = FLOAT32 if output in rasters else 1e-8
            tolerance = {"rtol": 0, "atol": 1e-5} if field in ("x", "y") else {"rtol": relative, "atol": 1e-10}
            np.testing.assert_allclose(*np.array([ours[name], column], dtype=float), **tolerance, err_msg=name)
