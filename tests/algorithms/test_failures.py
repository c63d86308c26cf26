"""A run that fails leaves nothing behind, and an earlier file is intact."""

from pathlib import Path

import pytest

from jackknife_kriging.algorithms.framework.staging import Staging
from support.disk import assert_untouched, disk_with_room_for, earlier
from support.jobs import blocks, local_box, polygons, samples_layer
from support.qgis import Log, Refused, read_rows, saved


def test_cancelling_stops_at_the_next_tile(tmp_path):
    feedback, path = Log(), earlier(tmp_path / "estimate.tif")
    feedback.progressChanged.connect(lambda percent: percent > 12 and feedback.cancel())
    with pytest.raises(Refused, match=r"Cancelled\. No output was written"):
        blocks(feedback=feedback, BLOCK_SIZE=0.1, OUTPUT=path, OUTPUT_SD=tmp_path / "sd.tif")
    assert feedback.progress() < 14
    assert_untouched(path)


@pytest.mark.parametrize("room", [100, 20_000, 120_000])
def test_a_full_disk_under_a_raster(tmp_path, room, capsys):
    path = earlier(tmp_path / "estimate.tif")
    with (
        capsys.disabled(),
        disk_with_room_for(room),
        pytest.raises(Refused, match=r"OUTPUT could not be written.*disk has room"),
    ):
        blocks(BLOCK_SIZE=0.4, OUTPUT=path)
    assert_untouched(path)


@pytest.mark.parametrize(
    ("name", "room"),
    [
        ("pits.gpkg", 20_000),
        ("pits.gpkg", 120_000),
        ("pits.csv", 40_000),
        ("pits.shp", 40_000),
        ("pits.shp", 70_000),
        ("pits.shp", 70_200),
        ("pits.geojson", 40_000),
        ("pits.fgb", 40_000),
        ("pits.sqlite", 40_000),
        ("pits.xlsx", 10_000),
        ("pits.gml", 40_000),
    ],
)
def test_a_full_disk_under_a_table(tmp_path, name, room):
    path, many = earlier(tmp_path / name), [local_box(i / 5, 0, i / 5 + 10, 10) for i in range(300)]
    with disk_with_room_for(room), pytest.raises(Refused, match="OUTPUT could not be written"):
        polygons(many, OUTPUT=path)
    assert_untouched(path)


def test_a_report_that_cannot_be_written_takes_the_raster_with_it(tmp_path):
    path = earlier(tmp_path / "estimate.tif")
    with disk_with_room_for(30_000), pytest.raises(Refused, match="REPORT could not be written"):
        blocks(OUTPUT=path, REPORT=tmp_path / "report.html")
    assert_untouched(path)


def test_a_path_that_cannot_be_written_is_refused_before_the_work(tmp_path):
    feedback, path = Log(), earlier(tmp_path / "not a folder")
    with pytest.raises(Refused, match="OUTPUT_SD could not be written"):
        blocks(feedback=feedback, OUTPUT_SD=path / "sd.tif")
    assert feedback.notes == []
    assert_untouched(path)


def test_a_file_that_cannot_be_moved_is_refused_before_the_work(tmp_path, monkeypatch):
    """On Windows, one that is loaded in QGIS or open in a spreadsheet."""

    def refuse(*_):
        raise PermissionError(32, "it is being used by another process")

    feedback, path = Log(), earlier(tmp_path / "estimate.tif")
    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(Refused, match=r"used by another process.*neither this project nor another program"):
        blocks(feedback=feedback, OUTPUT=path)
    assert feedback.notes == []
    assert_untouched(path)


def test_the_folder_aside_has_the_access_of_any_other(tmp_path):
    """On Windows, files made in a private folder stay private when they are moved out."""
    (tmp_path / "plain").mkdir()
    assert Staging().folder("OUTPUT", tmp_path / "a.tif").stat().st_mode == (tmp_path / "plain").stat().st_mode


@pytest.mark.parametrize(("output", "message"), [("OUTPUT", "End it in .tif"), ("OUTPUT_BLOCKS", "no vector format")])
def test_an_unknown_format_is_refused_before_the_work(tmp_path, output, message):
    feedback = Log()
    with pytest.raises(Refused, match=message):
        blocks(feedback=feedback, **{output: tmp_path / "model.docx"})
    assert feedback.notes == []


def test_an_output_never_replaces_an_input_or_other_layers(tmp_path):
    project = saved(samples_layer(), tmp_path / "project.gpkg")
    with pytest.raises(Refused, match=r"which holds INPUT.*Save to GeoPackage"):
        polygons([local_box(0, 0, 9, 9)], project, OUTPUT=project)
    polygons([local_box(0, 0, 9, 9)], project, OUTPUT=f"ogr:dbname='{project}' table=\"pits\" (geom)")
    with pytest.raises(Refused, match="all its 2 layers"):
        polygons([local_box(0, 0, 9, 9)], OUTPUT=project)
    assert len(read_rows(f"{project}|layername=project")) == 40


def test_two_outputs_cannot_share_a_file(tmp_path):
    with pytest.raises(Refused, match="Give each a file of its own"):
        blocks(OUTPUT=tmp_path / "a.tif", OUTPUT_SD=tmp_path / "a.tif")


def test_a_successful_run_replaces_the_file_and_its_stale_statistics(tmp_path):
    path = earlier(tmp_path / "estimate.tif")
    earlier(tmp_path / "estimate.tif.aux.xml")
    assert blocks(OUTPUT=path).values.shape == (1, 10, 10)
    assert list(tmp_path.iterdir()) == [path]
