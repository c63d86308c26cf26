"""Tables of geology and density, laid over the assays."""

import csv
from collections import Counter

import pytest
from pytest import approx

from support.data import public_data
from support.drilling import column, composited, problems
from support.qgis import Refused, run


def listed(outcome, *names):
    return [tuple(row[name] for name in names) for row in outcome.rows() if row["hole"] == "DH01"]


def test_composites_break_at_a_contact_inside_an_assay(tmp_path):
    outcome = composited(tmp_path, GEOLOGY="lithology.csv", LENGTH=100)
    fresh = (20 * 1.5 + 50 * 2.5) / 70
    assert listed(outcome, "from", "to", "rock", "au") == [(0, 30, "OX", 1.5), (30, 100, "FR", approx(fresh))]


def test_unassayed_length_inside_the_geology_counts(tmp_path):
    settings = {"GEOLOGY": "lithology.csv", "ASSAY": "hole,from,to,au\nDH01,20,44,7\n", "LENGTH": 100}
    zeros = composited(tmp_path, **settings, UNASSAYED="zero")
    assert column(zeros, "au") == approx([70 / 30, 98 / 70, 0])
    ignored = composited(tmp_path, **settings, MIN_ASSAYED=25)
    assert listed(ignored, "rock", "length", "au", "au_len") == [("OX", 30, 7, 10)]


def test_an_unlogged_hole_and_twin_codes_are_reported(tmp_path):
    outcome = composited(tmp_path, GEOLOGY="hole,from,to,lith\nDH01,0,30,Ox\nDH01,30,100,OX\n", LENGTH=100)
    assert column(outcome, "lith")[:2] == ["Ox", "OX"]
    assert "'OX' and 'Ox'" in outcome.warnings
    assert problems(outcome, "not logged") == [("GEOLOGY", "DH02", None)]


def test_it_asks_which_of_two_columns_has_the_codes(tmp_path):
    geology = "hole,from,to,rock,zone\nDH01,0,100,GR,1\n"
    with pytest.raises(Refused, match=r"'rock' and 'zone'.*GEOLOGY_FIELD"):
        composited(tmp_path, GEOLOGY=geology)
    assert column(composited(tmp_path, GEOLOGY=geology, DOMAIN_FIELD="zone"), "zone")[0] == "1"


@pytest.mark.parametrize(
    ("densities", "mean"),
    [
        ("hole,from,to,sg\nDH01,10,11,2.5\nDH01,20,23,2.9\nDH01,60,61,3.4\n", (2.5 + 3 * 2.9) / 4),
        ("hole,depth,sg\nDH01,10,2.5\nDH01,20,2.9\nDH01,60,3.4\n", 2.7),
    ],
)
def test_a_few_densities_serve_their_composite_and_are_never_zero(tmp_path, densities, mean):
    outcome = composited(tmp_path, DENSITIES=densities, UNASSAYED="zero")
    assert column(outcome, "sg") == [approx(mean), approx(3.4), None, None]
    assert column(outcome, "au") == approx([1.5, 2.5, 0.5, 0.7])


@pytest.mark.parametrize(
    ("folder", "geology", "code", "grade"),
    [("marvin", "litho", "ROCKTYPE", "AU"), ("tom_zone", "facies", "code", "Zn_pct")],
)
@pytest.mark.public_data
def test_public_databases_keep_the_metal_of_each_rock(folder, geology, code, grade):
    tables = {name.upper(): public_data(f"{folder}/{name}.csv") for name in ("collar", "survey", "assay")}
    tables["GEOLOGY"] = public_data(f"{folder}/{geology}.csv")
    outcome = run(
        "jk:composite", **tables, GEOLOGY_FIELD=code, GRADE_FIELDS=grade, MIN_ASSAYED=0, OUTPUT="TEMPORARY_OUTPUT"
    )
    found, expected, logs = Counter(), Counter(), {}
    for row in outcome.rows():
        if row[code] and row[grade]:
            found[row[code]] += row[grade] * row[f"{grade}_len"]

    def intervals(table, name):
        for row in csv.DictReader(tables[table].read_text().splitlines()):
            hole, start, end = list(row.values())[:3]
            yield hole, float(start), float(end), row[name]

    for hole, *interval in intervals("GEOLOGY", code):
        logs.setdefault(hole, []).append(interval)
    for hole, start, end, value in intervals("ASSAY", grade):
        for top, base, rock in logs.get(hole, []) if value else []:
            if top < end and base > start:
                expected[rock] += (min(end, base) - max(start, top)) * float(value)
    assert len(expected) > 2
    assert found == approx(dict(+expected))
