"""A job of `combinations` as the layers, settings file and parameters that the toolbox takes."""

import json
from itertools import product

import numpy as np
import pytest
from qgis.core import QgsApplication
from scipy.spatial import ConvexHull

from .jobs import X0, Y0, local_box
from .qgis import layer_of, point_layer, run
from .rasters import block_raster

EPSG = {"metres": 32750, "feet": 2222}
NEW = "TEMPORARY_OUTPUT"


def solid_box(low, high):
    corners = np.array(list(product(*zip(low, high))), dtype=float) + np.array([X0, Y0, 0])
    rings = (corners[[*face, face[0]]].tolist() for face in ConvexHull(corners).simplices)
    faces = (f"(({', '.join(' '.join(map(repr, point)) for point in ring)}))" for ring in rings)
    return f"MULTIPOLYGON Z ({', '.join(faces)})"


def box_layer(boxes, crs="EPSG:32750", **columns):
    """Of solids or of polygons, with a field called name."""
    if all(box.is_solid for box in boxes.values()):
        kind, wkts = "MultiPolygonZ", [solid_box(box.low, box.high) for box in boxes.values()]
    else:
        kind, wkts = "MultiPolygon", [local_box(*box.low[:2], *box.high[:2]) for box in boxes.values()]
    return layer_of(kind, wkts, crs, name=list(boxes), **columns)


def local_points(points, crs="EPSG:32750", **columns):
    """A column that is None is left out, and a NaN is NULL."""
    cells = {
        name: [None if value != value else value for value in values]
        for name, values in columns.items()
        if values is not None
    }
    return point_layer(points + np.array([X0, Y0, 0])[: points.shape[1]], crs, **cells)


def written_settings(folder, **entries):
    path = folder / f"settings{len(list(folder.iterdir()))}.json"
    path.write_text(json.dumps({"format_version": 1, **entries}), encoding="utf-8")
    return path


def stated_settings(job, folder):
    (east, north, *top), is_3d = job.extent.high, len(job.block) == 3
    grid = dict(zip(("block_size", "block_size_y", "bench_height"), job.block))
    grid.update(extent=[X0, Y0, X0 + east, Y0 + north], discretization=job.discretization[0])
    grid.update({"z_min": 0, "z_max": top[0], "discretization_z": job.discretization[2]} if is_3d else {})
    return written_settings(folder, grid=grid, grades=job.models)


def sample_reading(job):
    """How the samples are read. A saved settings file holds this too."""
    return {
        "USE_Z": len(job.block) == 3,
        "HOLE_FIELD": None if job.holes is None else "hole",
        "DOMAIN_FIELD": None if job.rock_codes is None else "rock",
        "THICKNESS_FIELD": None if job.seam is None else "width",
    }


def layers_and_figures(job, folder):
    """All that no settings file holds."""
    epsg = EPSG[job.features["unit"]]
    crs, shapes = f"EPSG:{epsg}", job.shapes.values()
    parameters = {
        "INPUT": local_points(job.points, crs, **job.columns, hole=job.holes, rock=job.rock_codes, width=job.seam),
        "FIELD": job.grades[0],
        "EXTRA_FIELDS": job.grades[1:] or None,
        "CUTOFFS": ", ".join(f"{cutoff:g}" for cutoff in job.cutoffs),
        "THICKNESS": job.thickness,
        "DENSITY": job.density,
        "DOMAIN_DENSITIES": ", ".join(f"{name}={value!r}" for name, value in job.domain_densities.items()) or None,
        "DENSITY_FIELD": job.density_field,
    }
    if len(job.weights) > 1:
        parameters["EQUIVALENT"] = " + ".join(f"{weight}*{grade}" for grade, weight in job.weights.items())
    elif job.grades[0] not in job.weights:
        (parameters["CUTOFF_FIELD"],) = job.weights
    if job.domains:
        parameters.update(DOMAINS=box_layer(job.domains, crs), DOMAINS_FIELD="name")
    if job.mask:
        parameters["MASK"] = box_layer({"lease": job.mask}, crs)
    if job.surface is not None:
        parameters["SURFACE"] = block_raster(folder / "ground.tif", [job.surface.T[::-1]], job.block, epsg=epsg)
    if job.classes:
        parameters["CLASSES"] = box_layer(job.classes, crs)
    if job.shapes:
        levels = {"floor": [box.low[-1] for box in shapes], "roof": [box.high[-1] for box in shapes]}
        parameters.update(POLYGONS=box_layer(job.shapes, crs, **levels), NAME_FIELD="name")
        if len(job.block) == 3 and not any(box.is_solid for box in shapes):
            parameters.update(BOTTOM_FIELD="floor", TOP_FIELD="roof")
    return parameters


def run_with(algorithm, **parameters):
    """With those of the parameters that are given, and that this algorithm has."""
    definition = QgsApplication.processingRegistry().algorithmById(f"jk:{algorithm}").parameterDefinition
    taken = {name: value for name, value in parameters.items() if value is not None and definition(name)}
    return run(f"jk:{algorithm}", **taken, OUTPUT=NEW)


def lines_of(outcome):
    """A statement's numbers by shape, domain, class and cut-off, with NaN for NULL."""
    rows = [
        {
            name: np.nan if value is None else value
            for name, value in row.items()
            if not name.endswith(("_unit", "overlaps"))
        }
        for row in outcome.rows()
    ]
    lines = {tuple(row.pop(key) for key in ("shape", "domain", "class", "cutoff")): row for row in rows}
    assert len(lines) == len(rows) > 0
    return lines


def statement_of(job, folder):
    parameters = {**layers_and_figures(job, folder), **sample_reading(job)}
    return lines_of(run_with("statement", **parameters, SETTINGS=stated_settings(job, folder)))


def assert_same_lines(found, expected, tolerance, without=()):
    """The same lines with the same figures, apart from those named."""
    assert set(found) == set(expected), set(found) ^ set(expected)
    for line in expected:
        ours, theirs = ({k: v for k, v in lines[line].items() if k not in without} for lines in (found, expected))
        assert set(ours) == set(theirs), set(ours) ^ set(theirs)
        for name, figure in theirs.items():
            assert ours[name] == pytest.approx(figure, rel=tolerance, nan_ok=True), (line, name, ours[name], figure)
