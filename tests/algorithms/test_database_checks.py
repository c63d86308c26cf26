"""A drillhole database checked as a whole."""

from itertools import permutations

import numpy as np
import pytest
from pytest import approx

from support.drilling import FAULTS, column, composited, problems

SURVEY = "hole,depth,azimuth,dip\n"


def places(outcome):
    return np.array([column(outcome, axis) for axis in "xyz"])


@pytest.mark.parametrize(
    "survey",
    [
        "survey_degree_signs.csv",
        SURVEY + "DH01,0,N90E,-60\nDH02,0,90°00',-60°00'\n",
        SURVEY + "dh 1,0,90,-60\nDH-02,0,90,-60\n",
        SURVEY + "DH01,0,90,-60\nDH01,50,0,0\nDH02,0,90,-60\nDH02,50,-999,-999\n",
        SURVEY + "DH01,0,90,(60)\nDH02,0,90,60-\n",
        "survey_sign_slip.csv",
    ],
)
def test_other_forms_of_the_survey_give_the_same_holes(tmp_path, survey):
    assert places(composited(tmp_path, SURVEY=survey)) == approx(places(composited(tmp_path)))


def test_inclinations_near_zero_are_from_the_vertical(tmp_path):
    outcome = composited(tmp_path, SURVEY="survey_inclination.csv")
    assert column(outcome, "z") == approx([275, 225, 275, 225], abs=0.05)
    assert "taken as angles from the vertical" in outcome.warnings
    flat = composited(tmp_path, SURVEY="survey_inclination.csv", DIP_SIGN="positive-down")
    assert min(column(flat, "z")) > 297


def test_a_slipped_sign_is_reported_by_hole_and_row(tmp_path):
    outcome = composited(tmp_path, SURVEY="survey_sign_slip.csv")
    assert problems(outcome) == [("SURVEY", "DH01", 3), ("SURVEY", "DH01", 4)]
    assert "hole DH01 row 3" in outcome.warnings


@pytest.mark.parametrize(
    ("second", "words", "row"),
    [
        ("DH02,0,90,-60\nDH02,30,180,-60", "dogleg", 4),
        ("DH02,0,90,-1", "lies flat", 3),
        ("DH02,0,90,60", "goes up", 3),
        ("DH02,0,90,-60\nDH02,30,0,0", "placeholders", 4),
    ],
)
def test_a_hole_unlike_the_rest_is_reported(tmp_path, second, words, row):
    outcome = composited(tmp_path, SURVEY=f"{SURVEY}DH01,0,90,-60\n{second}\n")
    assert problems(outcome, words) == problems(outcome) == [("SURVEY", "DH02", row)]


def test_a_sound_database_has_no_problems(tmp_path):
    outcome = composited(tmp_path, SURVEY=SURVEY + "DH01,0,90,-60\nDH01,90,97,-52\nDH02,0,270,-50\n")
    assert problems(outcome) == []
    assert outcome["COMPOSITES"] == 4


@pytest.mark.parametrize("place", ["500050,6600000,-9999", "-999,6600000,300", "0,0,0", "500050,6600000,99999"])
def test_a_collar_with_a_code_for_a_coordinate_is_left_out(tmp_path, place):
    collar = (FAULTS / "holes" / "collar_code.csv").read_text().replace("500050,6600000,-9999", place)
    outcome = composited(tmp_path, COLLAR=collar)
    assert set(column(outcome, "hole")) == {"DH01"}
    assert problems(outcome, "code for a missing value") == [("COLLAR", "DH02", 3)]


def test_an_interval_stops_at_the_end_of_the_hole(tmp_path):
    outcome = composited(tmp_path, COLLAR="collar_with_depth.csv", ASSAY="assay_past_end.csv")
    assert max(column(outcome, "to")) == 100
    assert problems(outcome) == [("ASSAY", "DH02", 5)]


def test_overlaps_are_resolved_alike_in_any_order(tmp_path):
    header, *rows = (FAULTS / "holes" / "assay_splits.csv").read_text().splitlines()
    for order in list(permutations(rows))[::17]:
        outcome = composited(tmp_path, ASSAY="\n".join([header, *order]), LENGTH=1)
        assert column(outcome, "au") == approx([0.1, 0.1, 7.7, 0.1])
        assert problems(outcome, "overlap") == [("ASSAY", "DH01", 2 + order.index("DH01,0,4,2"))]


def test_a_lone_high_grade_is_reported_and_kept(tmp_path):
    assay = "hole,from,to,au\n" + "".join(f"DH01,{i},{i + 1},{900 if i == 7 else 1 + i / 10}\n" for i in range(30))
    outcome = composited(tmp_path, ASSAY=assay)
    assert max(column(outcome, "au")) == approx(900)
    assert problems(outcome, "ten times") == [("ASSAY", "DH01", 9)]


def test_hole_names_match_in_any_case_unless_two_collars_could_be_meant(tmp_path):
    outcome = composited(tmp_path, ASSAY="assay_hole_case.csv")
    assert column(outcome, "hole") == ["DH01", "DH01", "DH02", "DH02"]
    assert "'dh02' is 'DH02'" in outcome.log
    twins = "hole,x,y,z\nDH01,0,0,300\nDH02,50,0,300\nDh02,90,0,300\n"
    doubtful = composited(tmp_path, ASSAY="assay_hole_case.csv", COLLAR=twins)
    assert problems(doubtful, "has no usable collar") == [("ASSAY", "dh02", 4), ("ASSAY", "dh02", 5)]
