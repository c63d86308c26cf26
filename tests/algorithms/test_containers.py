"""Outputs into files that hold other things: GeoPackages, SQLite files and workbooks."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from osgeo import gdal
from qgis.core import (
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsProperty,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)

from support.disk import disk_with_room_for
from support.jobs import GRADES, blocks, local_box, polygons, samples_layer
from support.qgis import Log, Refused, polygon_layer, read_raster, read_rows, run, saved

PIT = [local_box(0, 0, 9, 9)]


def holding(path, *names, options=()):
    """A file with the 40 samples under each of these names."""
    source = saved(samples_layer(), path.with_name("source.geojson"))
    for name in names:
        mode = {"accessMode": "update"} if path.exists() else {"datasetCreationOptions": list(options)}
        gdal.VectorTranslate(str(path), str(source), layerName=name, **mode)
    source.unlink()
    return path


def with_raster(path, name="dem"):
    options = [f"RASTER_TABLE={name}", "APPEND_SUBDATASET=YES"]
    gdal.Translate(str(path), blocks()["OUTPUT"], format="GPKG", creationOptions=options)
    return path


def with_saved_project(path):
    with closing(sqlite3.connect(holding(path, path.stem))) as database:
        database.execute("CREATE TABLE qgis_projects (name TEXT, content BLOB)")
    return path


def layer_in(path, name):
    return f"ogr:dbname='{path}' table=\"{name}\" (geom)"


def grades_in(path, name):
    return [row["au"] for row in read_rows(f"{path}|layername={name}")]


@pytest.mark.parametrize(
    ("name", "fill", "message"),
    [
        ("pits.gpkg", with_raster, "holds 'dem'"),
        ("pits.gpkg", lambda path: with_raster(holding(path, "pits")), r"all its 2 layers \(pits, dem\)"),
        ("pits.gpkg", lambda path: holding(path, "lease"), "holds 'lease'"),
        ("pits.gpkg", with_saved_project, "qgis_projects"),
        ("pits.gpkg", lambda path: path.write_bytes(b"SQLite format 3\0" + bytes(999)), "cannot be read"),
        *((f"pits.{kind}", lambda path: holding(path, "pits", "b"), "all its 2") for kind in ("sqlite", "xlsx", "ods")),
        ("pits.xlsx", lambda path: holding(path, "Sheet1"), "holds 'Sheet1'"),
    ],
)
def test_a_file_with_other_contents_is_refused_before_the_work(tmp_path, name, fill, message):
    path, feedback = tmp_path / name, Log()
    fill(path)
    before = path.read_bytes()
    with pytest.raises(Refused, match=message):
        polygons(PIT, OUTPUT=path, feedback=feedback)
    assert (path.read_bytes(), feedback.notes) == (before, [])


def test_neither_a_report_nor_a_raster_replaces_a_container(tmp_path):
    with pytest.raises(Refused, match="holds 'pits'"):
        polygons(PIT, REPORT=holding(tmp_path / "pits.gpkg", "pits"))
    for options in ([], ["APPEND_SUBDATASET=YES"]):
        gdal.Translate(str(tmp_path / "pages.tif"), blocks()["OUTPUT"], creationOptions=options)
    with pytest.raises(Refused, match="all its 2"):
        blocks(OUTPUT=tmp_path / "pages.tif")


@pytest.mark.parametrize("suffix", ["gpkg", "sqlite", "xlsx", "ods", "kml", "gml", "fgb", "tab", "json", "SHP", "CSV"])
def test_an_output_replaces_its_own_earlier_self(tmp_path, suffix):
    path = tmp_path / f"Pit stage-2.{suffix}"
    polygons(PIT * 3, OUTPUT=path)
    outcome = polygons([local_box(0, 0, 20, 10)], OUTPUT=path)
    assert outcome["OUTPUT"] == str(path)
    assert len(outcome.rows()) == 1
    assert suffix == "kml" or float(outcome.rows()[0]["area"]) == 200


@pytest.mark.parametrize(("name", "options"), [("m.gpkg", []), ("m.sqlite", []), ("m.sqlite", ["SPATIALITE=YES"])])
def test_layers_join_a_database_file_that_holds_the_input(tmp_path, name, options):
    path = holding(tmp_path / name, "assays", "pits", options=options)
    outputs = {"OUTPUT": layer_in(path, "pits"), "OUTPUT_WEIGHTS": f"{path}|layername=weights"}
    outcome = polygons(PIT, QgsVectorLayer(f"{path}|layername=assays"), **outputs)
    (pit,), (expected,) = outcome.rows(), polygons(PIT).rows()
    assert {key: pit[key] for key in expected} == expected
    assert (outcome.layer().crs().authid(), next(outcome.layer().getFeatures()).geometry().area()) == ("EPSG:32750", 81)
    assert len(outcome.rows("OUTPUT_WEIGHTS")) == pit["n_samples"]
    assert grades_in(path, "assays") == GRADES


def test_a_new_database_file_takes_two_layers_and_they_load_with_their_style(tmp_path):
    path = tmp_path / "new.gpkg"
    pits = QgsProcessingOutputLayerDefinition(layer_in(path, "pits"), QgsProject.instance())
    outcome = polygons(PIT, OUTPUT=pits, OUTPUT_WEIGHTS=layer_in(path, "weights"))
    assert outcome.context.layersToLoadOnCompletion()[f"{path}|layername=pits"].postProcessor() is not None
    (pit,) = outcome.rows()
    assert (len(outcome.rows("OUTPUT_WEIGHTS")), list(tmp_path.iterdir())) == (pit["n_samples"], [path])


def test_a_layer_never_replaces_an_input_a_raster_a_sheet_or_another_output(tmp_path):
    path, book = with_raster(holding(tmp_path / "mine.gpkg", "assays")), holding(tmp_path / "book.xlsx", "assays")
    for outputs, message in (
        ({"OUTPUT": layer_in(path, "Assays")}, "which is INPUT"),
        ({"OUTPUT": layer_in(path, "dem")}, "which is no vector layer"),
        ({"OUTPUT": layer_in(book, "pits")}, "holds 'assays'"),
        ({"OUTPUT": layer_in(path, "a"), "OUTPUT_WEIGHTS": layer_in(path, "A")}, "a file of its own"),
    ):
        with pytest.raises(Refused, match=message):
            polygons(PIT, path, **outputs)
    polygons(PIT, path, OUTPUT=layer_in(path, "pits"))
    assert (read_raster(path) == blocks().values).all()


@pytest.mark.parametrize("more_room", [0, 100_000])
def test_a_full_disk_leaves_a_geopackage_and_the_runs_other_files_as_they_were(tmp_path, more_room):
    path, raster = holding(tmp_path / "mine.gpkg", "blocks", "assays"), tmp_path / "estimate.tif"
    with closing(sqlite3.connect(path)) as database, database:  # larger than the new layer, which thus fits aside
        database.execute("CREATE TABLE ballast AS SELECT zeroblob(2000000)")
    raster.write_text("last week's")
    with disk_with_room_for(path.stat().st_size + more_room), pytest.raises(Refused, match="could not be written"):
        blocks(BLOCK_SIZE=2, OUTPUT=raster, OUTPUT_BLOCKS=layer_in(path, "blocks"))
    assert grades_in(path, "blocks") == grades_in(path, "assays") == GRADES
    assert (raster.read_text(), sorted(tmp_path.iterdir())) == ("last week's", [raster, path])


@pytest.mark.parametrize("percent", [20, 99.9])
def test_cancelling_leaves_the_old_layer(tmp_path, percent):
    path, feedback = holding(tmp_path / "mine.gpkg", "blocks"), Log()
    feedback.progressChanged.connect(lambda done: done > percent and feedback.cancel())
    with pytest.raises(Refused, match="No output was written"):
        blocks(feedback=feedback, BLOCK_SIZE=2, OUTPUT_BLOCKS=layer_in(path, "blocks"))
    assert grades_in(path, "blocks") == GRADES


def test_a_database_that_another_program_is_writing_is_refused_before_the_work(tmp_path):
    path, feedback = holding(tmp_path / "pits.gpkg", "pits"), Log()
    script = f"import sqlite3; d = sqlite3.connect('{path}'); d.execute('BEGIN IMMEDIATE'); print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        with pytest.raises(Refused, match=r"locked.*another program"):
            polygons(PIT, OUTPUT=layer_in(path, "new"), feedback=feedback)
        other.communicate(b"\n")
    assert feedback.notes == []


def appending(destination):
    remapping, definition = QgsRemappingSinkDefinition(), QgsProcessingOutputLayerDefinition(str(destination))
    remapping.setFieldMap({"name": QgsProperty.fromValue("new"), "size": QgsProperty.fromExpression('2 * "area"')})
    definition.setRemappingDefinition(remapping)
    return definition


@pytest.mark.parametrize("name", ["pits.gpkg", "pits.gpkg|layername=pits", "pits.shp", "pits.csv", "pits.geojson"])
def test_appending_keeps_the_rows_that_are_there(tmp_path, name):
    saved(polygon_layer(PIT, name=["old"], size=[1.5]), tmp_path / name.partition("|")[0])
    outcome = polygons([local_box(0, 0, 20, 10)], OUTPUT=appending(tmp_path / name))
    assert [(row["name"], float(row["size"])) for row in outcome.rows()] == [("old", 1.5), ("new", 400)]


def test_appending_needs_a_layer_that_can_take_it(tmp_path):
    with pytest.raises(Refused, match="which is not there"):
        polygons(PIT, OUTPUT=appending(tmp_path / "absent.gpkg"))
    with pytest.raises(Refused, match=r"cannot be appended to pits\.xlsx"):
        polygons(PIT, OUTPUT=appending(holding(tmp_path / "pits.xlsx", "pits")))


def test_another_provider_gets_its_rows_only_when_the_run_has_succeeded(tmp_path):
    path = holding(tmp_path / "mine.sqlite", "weighted", options=["SPATIALITE=YES"])
    job = {"INPUT": samples_layer(), "FIELD": "au", "OUTPUT": f"spatialite://dbname='{path}' table=\"weighted\" (geom)"}
    feedback = Log()
    feedback.progressChanged.connect(lambda done: done > 99 and feedback.cancel())
    with pytest.raises(Refused, match="No output was written"):
        run("jk:decluster", feedback, **job)
    assert grades_in(path, "weighted") == GRADES
    run("jk:decluster", **job)
    assert [row["grade"] for row in read_rows(f"{path}|layername=weighted")] == GRADES
