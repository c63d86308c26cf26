"""From tables to samples, as a notebook does it."""

import subprocess
import sys
from math import nan

import numpy as np
import pytest

import jk_plugin as jk
from harness import ROOT

COLLAR = {"hole": ["A", "B"], "x": [100, 300], "y": [200, 400], "z": [50, 60]}
ASSAY = {"hole": list("AABB"), "from": [0, 2, 0, 2], "to": [2, 4, 2, 4], "zn_pct": [1, 3, 5, 7], "pb": [2, nan, 4, 6]}
GEOLOGY = {"hole": list("AAB"), "from": [0, 2, 0], "to": [2, 4, 2], "rock": ["ox", "fr", "ox"], "sg": [2, 3, 2.5]}


class Missing:
    """As pandas has it in a column of text."""

    def __str__(self):
        return "<NA>"


def composites(assay=ASSAY, geology=None, **options):
    return jk.read_drillholes(COLLAR, None, assay, geology, **options).composite()


def test_files_and_workbooks_are_read_without_qgis_or_gdal():
    code = """
import sys
sys.modules.update(qgis=None, osgeo=None)
import jk_plugin as jk
book = "title_sheet.xlsx"
holes = jk.read_drillholes(book, "survey.csv", book + "|layername=Samples")
print(holes.composite().samples()["au"].values[:2].tolist())
"""
    folder = ROOT / "tests" / "fixtures" / "faults" / "holes"
    code = f"import sys; sys.path.insert(0, {str(ROOT)!r}){code}"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=folder, text=True) == "[1.5, 0.005]\n"


def test_each_grade_has_its_unit_and_only_the_rows_that_have_it():
    samples = composites().samples("pb", "zn_pct")
    lead, zinc = samples.values()
    assert list(samples) == ["pb", "zn_pct"]
    assert (lead.values.tolist(), lead.holes.tolist(), lead.ids.tolist()) == ([2, 4, 6], list("ABB"), [1, 3, 4])
    assert lead.coordinates.tolist() == [[100, 200, 49], [300, 400, 59], [300, 400, 57]]
    assert (len(zinc), zinc.unit, lead.unit) == (4, "%", None)


def test_a_density_is_no_grade_but_can_be_named():
    made = composites(geology=GEOLOGY)
    assert list(made.samples()) == ["zn_pct", "pb"]
    assert made.samples("sg")["sg"].values.tolist() == [2, 3, 2.5]


def test_rock_codes_are_domains_only_on_request_and_then_uncoded_rows_go():
    made = composites(geology=GEOLOGY)
    plain, by_rock = made.samples()["zn_pct"], made.samples(by_rock=True)["zn_pct"]
    assert (plain.domains, len(plain)) == (None, 4)
    assert by_rock.domains.tolist() == ["ox", "fr", "ox"]


def test_intercepts_are_in_plan_with_their_upright_thickness():
    survey = {"hole": ["A"], "depth": [0], "azimuth": [90], "dip": [-30]}
    seam = jk.read_drillholes(COLLAR, survey, ASSAY).composite(intercepts=True).samples()["zn_pct"]
    assert (seam.dimensions, seam.values.tolist()) == (2, [2, 6])
    assert seam.thickness == pytest.approx([2, 4])


def test_a_station_far_below_all_the_drilling_directs_a_hole_and_is_not_its_end():
    survey = {"hole": list("AABB"), "depth": [0, 90000, 0, 30], "azimuth": [90] * 4, "dip": [-30] * 4}
    assay = {"hole": ["A", "B"], "from": [0, 0], "to": [8, 4], "au": [1, 2]}
    holes = jk.read_drillholes(COLLAR, survey, assay, ledger=(ledger := jk.Ledger()))
    (trace, length), (_, other) = holes.traces().values()
    assert (length, other) == (8, 30)
    assert np.diff(trace.at(np.array([0, length])), axis=0)[0] == pytest.approx([4 * 3**0.5, 0, -4])
    assert any("as deep as any interval: A." in note for note in ledger.notes)


def test_columns_in_memory_may_have_a_row_of_units_bytes_and_missing_values():
    assay = {"hole": [nan, "A", "A"], "from": ["m", "0", "2"], "to": ["m", "2", "4"], "au": ["g/t", "1", "<0.2"]}
    geology = {"hole": np.array([b"A", b"A"]), "from": np.array([0, 2]), "to": [2, 4], "rock": [Missing(), "fr"]}
    gold = composites(assay, geology).samples(by_rock=True)["au"]
    assert (gold.values.tolist(), gold.domains.tolist(), gold.unit) == ([0.1], ["fr"], "g/t")


def test_the_ledger_has_what_was_derived_and_says_it_once():
    ledger = jk.Ledger()
    composites(ledger=ledger, depth_units="feet", collar_units="metres")
    assert ledger.chosen["LENGTH"] == pytest.approx(2)
    assert sum("'from' is in feet" in note for note in ledger.notes) == 1


def test_with_no_ledger_a_column_that_is_left_out_is_logged(caplog):
    assay = {**ASSAY, "pb": ["1,250", "300", "45", "12,400"]}
    composites(assay, ledger=jk.Ledger())
    assert caplog.text == ""
    assert list(composites(assay).samples()) == ["zn_pct"]
    assert "the column 'pb' is left out" in caplog.text


@pytest.mark.parametrize("limits", ["PB=0.5", {"PB": 0.5}])
def test_detection_limits_are_text_or_a_mapping(limits):
    made = composites({**ASSAY, "pb": ["BDL", 1, 1, 1]}, detection_limits=limits, grade_fields="pb")
    assert [(name, lead.values[0]) for name, lead in made.samples().items()] == [("pb", 0.25)]


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: composites().samples("cu"), "no column 'cu'. Choose from: zn_pct, pb"),
        (lambda: composites().samples(by_rock=True), "no rock codes"),
        (lambda: composites(hole_feild="id"), "'hole_feild' is no option.*hole_field"),
        (lambda: composites(depth_units="ft"), "DEPTH_UNITS is 'ft'"),
        (lambda: composites(collar_units="m"), "COLLAR_UNITS is 'm'"),
        (lambda: composites(dip_sign="down"), "DIP_SIGN is 'down'"),
        (lambda: composites({**ASSAY, "pb": [1, 2]}), "one value a row.*'pb' has 2"),
        (lambda: composites(None), "ASSAY is no table"),
        (lambda: composites("assay.xls"), "Save it as .xlsx"),
        (lambda: jk.read_drillholes({"hole": ["A"], "lon": [121.5], "lat": [-30], "z": [9]}, None, ASSAY), "degrees"),
    ],
)
def test_bad_input_is_named(attempt, message):
    with pytest.raises(jk.InputError, match=message):
        attempt()
