"""Sample tables whose columns, headers and numbers are easily misread."""

import pytest
from pytest import approx

from support.drilling import FAULTS, column
from support.qgis import Refused, run

TABLES, NEW = FAULTS / "tables", "TEMPORARY_OUTPUT"


def imported(folder, table, **settings):
    """`table` is the name of a fixture, or its own text."""
    path = folder / "samples.csv" if "\n" in table else TABLES / table
    if "\n" in table:
        path.write_text(table, encoding="utf-8")
    return run("jk:importsamples", INPUT=path, **settings, OUTPUT=NEW)


def first_point(outcome):
    point = next(outcome.layer().getFeatures()).geometry().vertexAt(0)
    return point.x(), point.y()


@pytest.mark.parametrize(
    "table",
    [
        "yttrium.csv",
        "yttrium_refused.csv",
        "id,Y,N,MGA_East,MGA_North\nA,25,3,500000,6600000\n",
        "id,Y_ppm,x_utm,y_utm\nA,25,500000,6600000\n",
        "id,X,Y,Northing\nA,500000,25,6600000\n",
        "id,Lon,Lat,E_GDA94,N_GDA94\nA,123,-30,500000,6600000\n",
    ],
)
def test_coordinates_go_in_pairs(tmp_path, table):
    assert first_point(imported(tmp_path, table)) == (500000, 6600000)


def test_the_whole_table_says_which_is_the_decimal_mark(tmp_path):
    outcome = imported(tmp_path, "thousands.csv")
    assert column(outcome, "cu") == [1250, 980, 12400, 45]
    assert column(outcome, "au") == [0.52, 1.3, 0.08, 2.1]


def test_a_table_with_both_marks_leaves_a_point_in_doubt(tmp_path):
    with pytest.raises(Refused, match=r"'cu' has values such as '1.250'"):
        imported(tmp_path, "x;y;au;cu\n10,5;20;0.52;1.250\n30;40,5;1.234;980\n")


def test_a_cell_formatted_as_a_percentage_has_the_number_that_it_shows(tmp_path):
    outcome = imported(tmp_path, "percent_cells.xlsx")
    assert column(outcome, "Cu %")[:2] == [1.5, 1.6]
    assert "'Cu %' is in %, and its numbers are those that its cells show" in outcome.log


@pytest.mark.parametrize("foot", ["", "Std. Dev.,25.2,49.3,4.9\n", "\nTOTAL:,370,700,10.1\n"])
def test_rows_of_statistics_are_not_samples(tmp_path, foot):
    assert column(imported(tmp_path, (TABLES / "footer.csv").read_text() + foot), "id") == ["A", "B", "C"]


def test_an_unlabelled_row_of_means_is_no_sample(tmp_path):
    table = "id,x,y,au\nA,100,200,1\nB,150,210,0.1\nC,120,290,9\n"
    assert imported(tmp_path, table + ",123.3,233.3,3.37\n")["SAMPLES_IMPORTED"] == 3
    assert imported(tmp_path, table + ",123.3,233.3,3.5\n")["SAMPLES_IMPORTED"] == 4


def test_a_header_of_two_rows_gives_names_and_units(tmp_path):
    outcome = imported(tmp_path, "two_row_header.csv")
    row = outcome.rows()[0]
    found = [(row[name], row[f"{name}_unit"]) for name in ("Au", "Cu", "Pb")]
    assert found == [(1.5, "g/t"), (120, "ppm"), (20, "ppm")]
    assert first_point(outcome) == (100, 200)


@pytest.mark.parametrize("table", ["degrees_minutes.csv", "id,x,y\nA,E 121 30 10,S 30 15 20\n"])
def test_degrees_minutes_and_seconds(tmp_path, table):
    outcome = imported(tmp_path, table)
    assert first_point(outcome) == approx((121 + 30 / 60 + 10 / 3600, -30 - 15 / 60 - 20 / 3600))
    assert outcome.layer().crs().authid() == "EPSG:4326"


def test_longitude_and_latitude_over_a_continent_are_not_kriged_as_a_mine_grid(tmp_path):
    samples = imported(tmp_path, "lonlat_wide.csv")
    with pytest.raises(Refused, match="degrees"):
        run("jk:blockestimate", INPUT=samples.layer(), FIELD="v", OUTPUT=NEW)


def test_one_limit_among_a_geojson_files_numbers_loses_nothing():
    assert "Using 16 samples" in run("jk:blockestimate", INPUT=TABLES / "one_limit.geojson", FIELD="au", OUTPUT=NEW).log


def test_a_run_that_estimates_no_block_is_refused():
    with pytest.raises(Refused, match="TREND"):
        run("jk:blockestimate", INPUT=TABLES / "line.geojson", FIELD="v", TREND="linear", OUTPUT=NEW)
