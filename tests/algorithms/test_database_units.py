"""Depths and grades in their own units, and cells with their own types."""

from math import radians, sin

import pytest
from pytest import approx
from qgis.core import QgsFeatureRequest, QgsVectorLayer

from jackknife_kriging.algorithms.installation import EXAMPLES
from support.drilling import FAULTS, column, composited, problems
from support.qgis import Refused, run

DOWN = sin(radians(60))
FEET = (FAULTS / "holes" / "assay_feet.csv").read_text()
PLAIN = (FAULTS / "holes" / "assay.csv").read_text()
UTM = "EPSG:32751"


def test_a_stored_number_never_changes(tmp_path):
    book = "numeric_cells.xlsx"
    outcome = composited(tmp_path, COLLAR=book, ASSAY=book, SURVEY=None, DECIMAL_MARK="comma")
    assert column(outcome, "au") == [1.234, 0.005, 0.52]
    assert column(outcome, "z")[0] == approx(312.455 - 0.5)


@pytest.mark.parametrize(
    "settings",
    [
        {"ASSAY": FEET},
        {"ASSAY": FEET.replace("from_ft,to_ft", "From (feet),To [ft]")},
        {"ASSAY": FEET.replace("from_ft,to_ft", "FromFt,ToFt")},
        {"ASSAY": PLAIN.replace("au\n", "au\n,ft,ft,g/t\n")},
        {"ASSAY": "hole,from,to,depth_unit,au\nDH01,0,50,ft,1.5\n"},
        {"ASSAY": "hole,from,to,au\nDH01,0 ft,50 ft,1.5\n"},
        {"DEPTH_UNITS": "feet"},
    ],
)
def test_depths_in_feet_are_converted_to_the_collars_metres(tmp_path, settings):
    outcome = composited(tmp_path, **settings, CRS=UTM)
    assert column(outcome, "z")[0] == approx(300 - 25 * 0.3048 * DOWN) == approx(293.40, abs=0.005)
    assert "is in feet, and is multiplied by 0.3048" in outcome.log


def test_depths_in_metres_go_into_a_crs_in_feet(tmp_path):
    outcome = composited(tmp_path, ASSAY=FEET.replace("_ft", "_m"), CRS="EPSG:2263")
    assert column(outcome, "z")[0] == approx(300 - 25 * 3937 / 1200 * DOWN)


def test_with_no_crs_the_assumed_unit_is_stated_and_can_be_set(tmp_path):
    assumed = composited(tmp_path, ASSAY=FEET)
    assert column(assumed, "z")[0] == approx(300 - 25 * DOWN)
    assert "the collars are assumed to be in feet" in assumed.warnings
    assert column(composited(tmp_path, ASSAY=FEET, COLLAR_UNITS="metres"), "z")[0] == approx(293.40, abs=0.005)
    with pytest.raises(Refused, match="Some depths are in feet and some in metres"):
        composited(tmp_path, ASSAY=FEET, SURVEY="hole,depth_m,azimuth,dip\nDH01,0,90,-60\n")


def test_percent_signs_are_a_unit(tmp_path):
    outcome = composited(tmp_path, ASSAY="assay_percent.csv")
    assert column(outcome, "cu") == [1.5, 2.5, 0.5, 0.7]
    assert set(column(outcome, "cu_unit")) == {"%"}


@pytest.mark.parametrize(
    "assay",
    [
        "assay_unit_column.csv",
        "hole,from,to,cu\nDH01,0,50,1.5%\nDH01,50,100,2500 ppm\n",
        "hole,from,to,Cu units,cu\nDH01,50,100,PPM,2500\nDH01,0,50,pct,1.5\n",
    ],
)
def test_a_mixture_of_units_is_converted(tmp_path, assay):
    first = composited(tmp_path, ASSAY=assay, LENGTH=100).rows()[0]
    assert (first["cu"], first["cu_unit"]) == (approx(0.875), "%")


def test_a_mixture_that_cannot_be_converted_stops_the_run(tmp_path):
    with pytest.raises(Refused, match="'cu' mixes units"):
        composited(tmp_path, ASSAY="hole,from,to,cu\nDH01,0,50,1.5%\nDH01,50,100,2500\n")


def test_each_element_has_its_own_detection_limit(tmp_path):
    with pytest.raises(Refused, match=r"'au' has results down to 0.3.*DETECTION_LIMITS"):
        composited(tmp_path, ASSAY="assay_two_limits.csv", DETECTION_LIMIT=5)
    own = composited(tmp_path, ASSAY="assay_two_limits.csv", DETECTION_LIMITS="Au=0.01, cu=5").rows()[0]
    stated = composited(tmp_path, ASSAY="hole,from,to,au,cu\nDH01,0,1,BDL,BDL\nDH01,1,2,<0.01,<5\n").rows()[0]
    assert (own["au"], own["cu"]) == (stated["au"], stated["cu"]) == (0.005, 2.5)


def test_a_bad_value_stops_the_run_only_in_a_column_that_was_asked_for(tmp_path):
    assay = "hole,from,to,au,as\nDH01,0,1,2,BDL\nDH01,1,2,3,40\n"
    outcome = composited(tmp_path, ASSAY=assay)
    assert column(outcome, "au") == [2, 3]
    assert problems(outcome, "the column 'as' is left out") == [("ASSAY", None, None)]
    with pytest.raises(Refused, match="'as' has 1 result below detection"):
        composited(tmp_path, ASSAY=assay, GRADE_FIELDS="au;as")


def test_a_title_row_in_a_named_sheet_is_skipped(tmp_path):
    outcome = composited(tmp_path, COLLAR="title_sheet.xlsx", ASSAY="title_sheet.xlsx|layername=Samples")
    assert column(outcome, "au")[:2] == [1.5, 0.005]


def test_a_grades_unit_follows_it_into_the_reports(tmp_path):
    assay = "hole,from,to,cu\n" + "".join(f"DH0{1 + i % 2},{i},{i + 1},{1 + i % 5}%\n" for i in range(40))
    composites = composited(tmp_path, ASSAY=assay, CRS=UTM, MIN_ASSAYED=1)
    reports = [tmp_path / "blocks.html", tmp_path / "tonnes.html"]
    samples = {"INPUT": composites.layer(), "FIELD": "cu", "USE_Z": True, "BLOCK_SIZE": 10}
    model = run("jk:blockestimate", **samples, OUTPUT=tmp_path / "cu.tif", REPORT=reports[0])
    tonnes = run("jk:gradetonnage", INPUT=model["OUTPUT"], DENSITY=2.7, OUTPUT="TEMPORARY_OUTPUT", REPORT=reports[1])
    assert "Cu (%)" in reports[0].read_text()
    assert "(%)" in reports[1].read_text()
    assert "with grades in %, hundredths of a tonne" in tonnes.log


def test_a_layer_keeps_the_row_of_units_that_its_file_had():
    copy = QgsVectorLayer(str(EXAMPLES / "assay.csv")).materialize(QgsFeatureRequest())
    tables = {name.upper(): str(EXAMPLES / f"{name}.csv") for name in ("collar", "survey")}
    outcome = run("jk:composite", **tables, ASSAY=copy, OUTPUT="memory:")
    assert (set(column(outcome, "au_unit")), set(column(outcome, "cu_unit"))) == ({"g/t"}, {"%"})
