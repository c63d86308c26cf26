"""The papers' figures and the public data sets, through the real qgis_process."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings, QgsPointXY, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QSize

from harness import ProcessFailed, qgis_process
from jackknife_kriging.algorithms.outputs.styles import GRADES, style_raster
from studies.deposits import walker_lake
from support.data import FIXTURES, public_data, read_columns
from support.qgis import Refused, box, polygon_layer, read_raster, read_rows, run, saved

WORKED = {
    "FIELD": "au",
    "NUGGET": 0.0005,
    "PARTIAL_SILL": 0.0045,
    "RANGE": 100,
    "BLOCK_SIZE": 20,
    "SEARCH_RADIUS": 50,
    "MAX_SAMPLES": 15,
}
WALKER = {"FIELD": "v", "EXTENT": "5,2585,5,3005", "BLOCK_SIZE": 30}
WALKER_MODEL = {
    "MODEL": "spherical",
    "NUGGET": 25000,
    "PARTIAL_SILL": 65100,
    "RANGE": 600,
    "RANGE_MINOR": 300,
    "AZIMUTH": 346,
}


def imported(path, folder, **options):
    return run("jk:importsamples", INPUT=path, OUTPUT=folder / "samples.gpkg", **options)["OUTPUT"]


def test_the_dissertations_worked_example(tmp_path):
    samples = run("jk:importsamples", INPUT=FIXTURES / "worked_example.csv", OUTPUT=tmp_path / "s.gpkg")["OUTPUT"]
    outputs = {"OUTPUT": tmp_path / "shapes.gpkg", "OUTPUT_WEIGHTS": tmp_path / "weights.gpkg"}
    qgis_process(
        "jk:polygonestimate", INPUT=samples, POLYGONS=FIXTURES / "worked_example_shapes.csv", **WORKED, **outputs
    )
    nine, third = read_rows(outputs["OUTPUT"])
    assert [round(nine[key], 4) for key in ("ok_est", "estimate", "jk_sd")] == [0.0317, 0.0333, 0.0041]
    assert [round(nine[key], 3) for key in ("ci_low", "ci_high", "dof", "n_blocks")] == [0.024, 0.042, 10, 9]
    assert (round(third["ok_est"], 4), round(third["n_blocks"], 3)) == (0.0325, 8.333)
    left_out = [round(1e4 * row["loo_est"]) for row in read_rows(outputs["OUTPUT_WEIGHTS"]) if row["shape"] == "1"]
    assert left_out == [324, 316, 297, 317, 309, 329, 333, 287, 320, 317, 324]

    mask = saved(polygon_layer([nine["WKT"]], crs=None), tmp_path / "mask.shp")
    results = qgis_process("jk:blockestimate", INPUT=samples, MASK=mask, **WORKED, OUTPUT=tmp_path / "blocks.tif")
    south_to_north = read_raster(results["OUTPUT"])[0, ::-1]
    assert np.round(1e3 * south_to_north[np.isfinite(south_to_north)]).tolist() == [34, 33, 28, 38, 43, 38, 20, 31, 33]
    assert (results["SAMPLES_USED"], results["BLOCKS_ESTIMATED"]) == (11, 9)


@pytest.mark.parametrize(
    ("estimator", "figures"),
    [
        ("ordinary", [-22.85, 130.24, 0.6859, 0.7437]),
        ("jackknife", [-0.51, 127.49, 0.7660, 0.7504]),
        ("weighted-jackknife", [-6.43, 127.37, 0.7408, 0.7507]),
        ("log-jackknife", [44.33, 141.85, 0.7857, 0.7009]),
    ],
)
@pytest.mark.public_data
def test_walker_lake(tmp_path, estimator, figures):
    samples = imported(public_data("walker_lake/samples.csv"), tmp_path)
    search = {"SEARCH_RADIUS": 200, "ESTIMATOR": estimator}
    results = run("jk:blockestimate", INPUT=samples, **WALKER, **WALKER_MODEL, **search, OUTPUT=tmp_path / "v.tif")
    estimate = read_raster(results["OUTPUT"])
    true, estimate = walker_lake().truth[np.isfinite(estimate)], estimate[np.isfinite(estimate)]
    errors, slope, r = true - estimate, np.polyfit(true, estimate, 1)[0], np.corrcoef(true, estimate)[0, 1]
    assert len(true) == 3664
    assert [round(errors.mean(), 2), round(errors.std(), 2), round(slope, 4), round(r**2, 4)] == figures


@pytest.mark.public_data
def test_the_automatic_fit_on_walker_lake(tmp_path):
    from jk_plugin import ModelFile

    samples = imported(public_data("walker_lake/samples.csv"), tmp_path)
    model = run("jk:variogram", INPUT=samples, FIELD="v", OUTPUT=tmp_path / "model.json")["OUTPUT"]
    assert abs((ModelFile.read(model).variogram.anisotropy.azimuth - 346 + 90) % 180 - 90) <= 20
    rasters = [
        read_raster(
            run(
                "jk:blockestimate",
                INPUT=samples,
                **WALKER,
                **variogram,
                ESTIMATOR="ordinary",
                SEARCH_RADIUS=200,
                SEARCH_RADIUS_MINOR=100,
                OUTPUT="TEMPORARY_OUTPUT",
            )["OUTPUT"]
        )
        for variogram in ({"VARIOGRAM": model}, WALKER_MODEL)
    ]
    both = np.isfinite(rasters[0] + rasters[1])
    fitted, published = (np.sqrt(np.mean((raster - walker_lake().truth)[both] ** 2)) for raster in rasters)
    assert fitted <= 1.03 * published


@pytest.mark.public_data
def test_the_default_map_of_meuse_sits_on_its_samples(tmp_path):
    path = public_data("meuse/samples.csv")
    samples, table = imported(path, tmp_path, CRS="EPSG:28992"), read_columns(path)
    raster = QgsRasterLayer(
        qgis_process("jk:blockestimate", INPUT=samples, FIELD="zinc", OUTPUT=tmp_path / "z.tif")["OUTPUT"]
    )
    assert raster.crs().authid() == "EPSG:28992"
    style_raster(raster, GRADES)
    settings = QgsMapSettings()
    settings.setLayers([raster])
    settings.setDestinationCrs(raster.crs())
    settings.setOutputSize(QSize(600, 800))
    settings.setExtent(raster.extent())
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()

    def colour(x, y):
        pixel = settings.mapToPixel().transform(QgsPointXY(x, y))
        return job.renderedImage().pixelColor(int(pixel.x()), int(pixel.y()))

    greens = [colour(x, y).green() for x, y in zip(table["x"], table["y"])]  # viridis gets greener as it rises
    assert np.corrcoef(greens, np.log(table["zinc"]))[0, 1] > 0.9
    assert colour(178_700, 333_500).name() == "#ffffff"  # a corner of the grid, far from the river


@pytest.mark.public_data
def test_rock_chips_go_from_file_to_map_by_following_the_messages(tmp_path):
    path = public_data("gswa_rockchip/rockchip.csv")
    assert "CRS set to EPSG:4326" in run("jk:importsamples", INPUT=path, OUTPUT="TEMPORARY_OUTPUT").warnings
    job = {"FIELD": "Ag_ppm", "OUTPUT": tmp_path / "silver.tif"}
    in_degrees = imported(path, tmp_path, CRS="EPSG:4326")
    with pytest.raises(ProcessFailed, match=r"Reproject layer.*EPSG:32751"):
        qgis_process("jk:blockestimate", INPUT=in_degrees, **job)
    projected = tmp_path / "utm.gpkg"
    gdal.VectorTranslate(str(projected), in_degrees, dstSRS="EPSG:32751")
    with pytest.raises(Refused, match=r"-9999.*NEGATIVES"):
        run("jk:blockestimate", INPUT=projected, **job)
    outcome = run("jk:blockestimate", INPUT=projected, **job, NEGATIVES="below-detection", CLAMP_NEGATIVE=True)
    assert "coincident samples" in outcome.log
    assert 0 <= np.nanmin(read_raster(job["OUTPUT"])) < np.nanmax(read_raster(job["OUTPUT"])) < 100


@pytest.mark.public_data
def test_gslibs_clustered_data_go_from_file_to_map(tmp_path):
    samples = imported(public_data("gslib/cluster.dat"), tmp_path)
    outcome = run("jk:blockestimate", INPUT=samples, FIELD="Primary", ESTIMATOR="ordinary", OUTPUT=tmp_path / "map.tif")
    assert "mine grid" in outcome.log
    assert abs(np.nanmean(read_raster(outcome["OUTPUT"])) - 2.58) < 0.5  # the true mean; the samples' is 4.35


@pytest.mark.public_data
def test_the_oil_sands_go_from_file_to_map(tmp_path):
    job = {"INPUT": imported(public_data("oilsands/oilsands.dat"), tmp_path), "OUTPUT": tmp_path / "map.tif"}
    assert "set USE_Z" in run("jk:blockestimate", **job, FIELD="Bitumen").warnings
    with pytest.raises(Refused, match="NEGATIVES"):
        run("jk:blockestimate", **job, FIELD="Chlorides", USE_Z=True)
    assert run("jk:blockestimate", **job, FIELD="Bitumen", USE_Z=True)["SAMPLES_USED"] == 5808
    assert len(read_raster(job["OUTPUT"])) >= 10


@pytest.mark.parametrize(
    ("name", "field", "sign", "size", "density"),
    [("babbitt", "CU", "positive-down", 200, 0.085), ("tom_zone", "Zn_pct", "negative-down", 40, 3.2)],
)
@pytest.mark.public_data
def test_drillholes_to_benches_a_pit_stage_and_reports(tmp_path, name, field, sign, size, density):
    tables = {table.upper(): public_data(f"{name}/{table}.csv") for table in ("collar", "survey", "assay")}
    made = run("jk:composite", **tables, LENGTH=size / 5, OUTPUT=tmp_path / "c.gpkg")
    assert f"DIP_SIGN is {sign}" in made.log
    composites = made["OUTPUT"]
    samples = {"INPUT": composites, "FIELD": field, "USE_Z": "true"}
    model = run("jk:variogram", **samples, OUTPUT=tmp_path / "model.json")["OUTPUT"]
    job = {**samples, "VARIOGRAM": model, "HOLE_FIELD": "hole", "JACKKNIFE_UNIT": "hole", "MAX_PER_HOLE": 4}
    job.update(BLOCK_SIZE=size, BENCH_HEIGHT=size / 2, SEARCH_RADIUS=3 * size, PASSES=2)
    benches = qgis_process("jk:blockestimate", **job, OUTPUT=tmp_path / "benches.tif")["OUTPUT"]

    points = [feature.geometry().vertexAt(0) for feature in QgsVectorLayer(composites).getFeatures()]
    x, y, z = np.median([(p.x(), p.y(), p.z()) for p in points], axis=0)
    outlines = [box(x - r * size, y - r * size, x + r * size, y + r * size) for r in (2, 1.5)]
    stage = polygon_layer(outlines, None, stage=["1", "1"], top=[z + size, z], bottom=[z, z - size])
    shapes = {
        "POLYGONS": saved(stage, tmp_path / "stage.gpkg"),
        "GROUP_FIELD": "stage",
        "TOP_FIELD": "top",
        "BOTTOM_FIELD": "bottom",
        "DENSITY": density,
    }
    (pit,) = read_rows(run("jk:polygonestimate", **job, **shapes, OUTPUT=tmp_path / "pit.gpkg")["OUTPUT"])
    assert pit["volume"] == pytest.approx(25 * size**3 * pit["coverage"])
    assert pit["cal_low"] < pit["ok_est"] < pit["cal_high"]
    assert pit["ci_low"] < pit["estimate"] < pit["ci_high"]

    curve = run("jk:gradetonnage", INPUT=benches, **shapes, CUTOFFS="-99,1", OUTPUT=tmp_path / "curve.gpkg")
    assert read_rows(curve["OUTPUT"])[0]["tonnes"] == pytest.approx(pit["tonnes"])
    report = run("jk:validate", **samples, ESTIMATE=benches, REPORT=tmp_path / "validation.html")["REPORT"]
    assert "Mean grade by bench" in (tmp_path / report).read_text(encoding="utf-8")
