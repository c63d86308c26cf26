import pytest

from support.qgis import Refused, layer_of, point_layer, run

TABLES = {
    "COLLAR": "BHID,East,North,RL\nA,100,200,50\nB,300,400,60\n",
    "SURVEY": "bhid,at,azimuth,dip\nA,0,90,-30\n",
    "ASSAY": "Hole ID,From,To,Au,rock\nA,0,1,3,ox\nA,1,4,<2,fresh\nB,0,2,NSS,ox\nB,2,4,5,ox\n",
}


def composited(folder, **changes):
    """A table is given as its text, or as a layer."""
    settings = {**TABLES, "LENGTH": 2, **changes}
    for name in TABLES:
        if isinstance(settings[name], (str, bytes)):
            path, content = folder / f"{name}{len(list(folder.iterdir()))}.csv", settings[name]
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
            settings[name] = path
    outcome = run("jk:composite", **settings, OUTPUT="TEMPORARY_OUTPUT")
    points = (feature.geometry().vertexAt(0) for feature in outcome.layer().getFeatures())
    rows = zip(outcome.rows(), points)
    outcome.values = [
        (r["hole"], r["from"], r["length"], r["Au"], round(p.x(), 3), round(p.y(), 3), round(p.z(), 3)) for r, p in rows
    ]
    return outcome


EXPECTED = [("A", 0, 2, 2, 100.866, 200, 49.5), ("A", 2, 2, 1, 102.598, 200, 48.5), ("B", 2, 2, 5, 300, 400, 57)]


def test_one_survey_record_or_none_and_assay_text(tmp_path):
    outcome = composited(tmp_path)
    assert outcome.values == EXPECTED
    assert "1 hole with no survey, taken as vertical: B" in outcome.warnings
    assert "DIP_SIGN is negative-down, detected" in outcome.log


def test_the_dip_sign_is_detected_and_can_be_set(tmp_path):
    positive = TABLES["SURVEY"].replace("-30", "30")
    assert composited(tmp_path, SURVEY=positive).values == EXPECTED
    assert composited(tmp_path, SURVEY=positive, DIP_SIGN="negative-down").values[0][-1] == 50.5


def test_unassayed_as_zero_domains_and_benches(tmp_path):
    assert composited(tmp_path, UNASSAYED="zero", LENGTH=4).values[-1][:4] == ("B", 0, 4, 2.5)
    by_rock = composited(tmp_path, DOMAIN_FIELD="rock").rows()
    assert [(row["to"], row["rock"], row["Au"]) for row in by_rock[:3]] == [
        (1, "ox", 3),
        (3, "fresh", 1),
        (4, "fresh", 1),
    ]
    assert [row[1:3] for row in composited(tmp_path, LENGTH=None, BENCH_HEIGHT=1.5).values[:2]] == [(0, 1), (1, 3)]


def test_tables_saved_another_way_and_as_layers(tmp_path):
    assay = ("Lab report\n\n" + TABLES["ASSAY"].replace(",", ";").replace(";3;", ";3,0;")).encode("utf-16")
    assert composited(tmp_path, ASSAY=assay).values == EXPECTED
    collars = point_layer([(100, 200, 50), (300, 400, 60)], name=["A", "B"], azimuth=[90, None], dip=[-30, None])
    outcome = composited(tmp_path, COLLAR=collars, SURVEY=None)
    assert outcome.values == EXPECTED
    assert outcome.layer().crs().authid() == "EPSG:32750"


def test_the_collars_angles_start_a_hole_whose_first_survey_is_deeper(tmp_path):
    collar = "BHID,East,North,RL,azi,dip\nA,100,200,50,0,-80\n"
    deeper, both = "bhid,at,azimuth,dip\nA,4,90,-30\n", "bhid,at,azimuth,dip\nA,0,0,-80\nA,4,90,-30\n"
    assert composited(tmp_path, COLLAR=collar, SURVEY=deeper).values == composited(tmp_path, SURVEY=both).values[:2]


def test_a_blank_row_never_displaces_an_assay_and_elements_on_separate_rows_are_joined(tmp_path):
    outcome = composited(tmp_path, ASSAY="hole,from,to,Au,Cu\nA,0,10,,\nA,2,4,20,\nA,2,4,,7\n")
    assert [(row["from"], row["Au"], row["Cu"], row["z"]) for row in outcome.rows()] == [
        (2, 20, 7, pytest.approx(48.5))
    ]
    assert "'Au': length × grade is 40 in the assays and 40 in the composites" in outcome.log


def test_columns_can_be_named(tmp_path):
    survey = layer_of("None", [None], None, tag=["A"], prof=[0], rumbo=[90], dip=[-30])
    with pytest.raises(Refused, match="Set SURVEY_HOLE_FIELD to one of: tag"):
        composited(tmp_path, SURVEY=survey)
    named = {"SURVEY_HOLE_FIELD": "tag", "DEPTH_FIELD": "prof", "AZIMUTH_FIELD": "rumbo"}
    assert composited(tmp_path, SURVEY=survey, **named).values == EXPECTED


def test_faulty_rows_are_reported_by_hole_and_row(tmp_path):
    outcome = composited(tmp_path, ASSAY=TABLES["ASSAY"] + "B,3,4,99,ox\nB,9,8,99,ox\nC,0,1,99,ox\n")
    assert outcome.values == EXPECTED
    assert "overlap another interval, which is kept there: hole B row 6" in outcome.warnings
    assert "from ≥ to or a depth is missing: hole B row 7" in outcome.warnings
    assert "has no usable collar: hole C row 8" in outcome.warnings


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"BENCH_HEIGHT": 5}, "LENGTH or by BENCH_HEIGHT"),
        ({"LENGTH": 0}, "LENGTH is 0"),
        ({"LENGTH": 1e-9}, "Raise LENGTH"),
        ({"COLLAR": TABLES["COLLAR"] + "A,1,2,3\n"}, "hole A a second position in row 4"),
        ({"COLLAR": TABLES["COLLAR"].replace("\nA", "\nC").replace("\nB", "\nD")}, "Check that the hole names match"),
        ({"SURVEY": "bhid,at,azimuth,dip\nA,0,0,-90\nA,2,0,90\n"}, "In hole A, the survey turns right round"),
        ({"ASSAY": TABLES["ASSAY"].replace(",3,", ",-99,")}, "NEGATIVES"),
    ],
)
def test_bad_input_is_named(tmp_path, change, message):
    with pytest.raises(Refused, match=message):
        composited(tmp_path, **change)
