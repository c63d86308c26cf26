"""jk:pit, and a statement inside its pit.

The ore is a box of 40 × 40 × 20 m at 2% copper, under 20 m of waste and a level ground at 100 m. On 10 m cubes a wall
at 45° is the cone of the centres over each block, so the pit can be counted by hand.
"""

from itertools import product

import numpy as np
import pytest

from jackknife_kriging.jk_plugin.pits import optimisation
from jackknife_kriging.jk_plugin.pits.closure import unmet_need
from support.job_parameters import NEW, box_layer, lines_of, local_points, run_with
from support.jobs import X0, Y0
from support.literal_geometry import Box
from support.qgis import Refused, read_raster
from support.rasters import block_raster

pytestmark = pytest.mark.skipif(unmet_need() is not None, reason="scipy is too old for pits")

ORE = Box((100, 100, 60), (140, 140, 80))
CENTRES = np.array(list(product(range(5, 240, 10), range(5, 240, 10), range(45, 100, 10))), dtype=float)
ECONOMICS = {"PRICES": "5000", "RECOVERIES": "80", "MINING_COST": 2, "PROCESSING_COST": 12}
EARNS = 0.02 * 5000 * 0.8


def dug_for(box):
    ore = CENTRES[((box.low < CENTRES) & (box.high > CENTRES)).all(axis=1)]
    offsets = CENTRES[:, None] - ore
    return CENTRES[(np.hypot(offsets[..., 0], offsets[..., 1]) <= offsets[..., 2]).any(axis=1)]


def samples(lower):
    """With this grade of copper in the lower bench."""
    points = np.array(list(product(range(105, 140, 10), range(105, 140, 10), (65, 75))), dtype=float)
    tiny = np.arange(len(points)) * 1e-9
    return local_points(points, cu_pct=np.where(points[:, 2] < 70, lower, 2) + tiny, au_ppm=0.5 + tiny)


@pytest.fixture
def job(tmp_path):
    return {
        **{"INPUT": samples(lower=2), "FIELD": "cu_pct", "USE_Z": True},
        **{"NUGGET": 1, "PARTIAL_SILL": 1, "RANGE": 60, "SEARCH_RADIUS": 90, "ESTIMATOR": "nearest", "DENSITY": 2.5},
        **{"BLOCK_SIZE": 10, "BENCH_HEIGHT": 10, "Z_MIN": 60, "Z_MAX": 80},
        "EXTENT": f"{X0 + 100},{X0 + 140},{Y0 + 100},{Y0 + 140}",
        "SURFACE": block_raster(tmp_path / "ground.tif", np.full((1, 24, 24), 100), (10, 10)),
    }


def pit(job, **more):
    return run_with("pit", **{**job, **ECONOMICS, **more})


def test_the_pit_is_the_cones_over_the_ore_on_a_grid_that_grew_to_hold_them(job):
    found, dug = pit(job, WASTE_DENSITY=2, OUTPUT_SURFACE=NEW), dug_for(ORE)
    ore, waste = 32_000 * 2.5, (len(dug) - 32) * 1000 * 2
    (row,) = found.rows()
    expected = {"ore": ore, "waste": waste, "volume": 1000 * len(dug), "cutoff": 0.3}
    assert {name: row[name] for name in expected} == pytest.approx(expected)
    assert found["VALUE"] == pytest.approx(ore * (EARNS - 12) - 2 * (ore + waste))
    assert (100 - read_raster(found["OUTPUT_SURFACE"])).sum() == 10 * len(dug)


def test_air_is_free(job, tmp_path):
    lower = block_raster(tmp_path / "lower.tif", np.full((1, 24, 24), 77), (10, 10))
    (row,) = pit(job, SURFACE=lower).rows()
    assert (row["ore"], row["waste"]) == pytest.approx((1600 * 17 * 2.5, 16 * 700 * 2.5))


def test_unclassified_rock_is_waste_and_a_part_of_a_block_is_treated_by_itself(job):
    classes = box_layer({"inferred": Box(ORE.low, (115, 140, 80))})
    (row,) = pit(job, CLASSES=classes).rows()
    assert row["ore"] == pytest.approx(15 * 40 * 20 * 2.5)
    assert row["volume"] == 1000 * len(dug_for(Box(ORE.low, (120, 140, 80))))


def test_a_lower_price_leaves_the_deeper_ore(job):
    """At 0.25 a tonne of the lower bench earns 10, and costs 12 to treat. At 0.1 nothing pays."""
    upper = dug_for(Box((100, 100, 70), ORE.high))
    rows = pit(job, INPUT=samples(lower=1), REVENUE_FACTORS="0.1, 0.25", MINING_COST=1).rows()
    assert [(row["factor"], row["volume"] / 1000) for row in rows] == [(1, len(dug_for(ORE))), (0.25, len(upper))]
    assert rows[1]["cutoff"] == pytest.approx(1.2)


def test_a_statement_in_the_pit_takes_its_cutoff_names_its_basis_and_shows_the_rest(job, tmp_path):
    """A tonne of the lower bench earns 12.5, which pays for its treatment and not for digging it."""
    both = {**job, "INPUT": samples(lower=1.0625), "EXTRA_FIELDS": ["au_ppm"]}
    shallow = pit(both, PRICES="cu_pct=1000, au_ppm=311.034768", MINING_COST=1)
    lines = lines_of(run_with("statement", **both, POLYGONS=shallow.layer(), REPORT=tmp_path / "statement.html"))
    assert {cutoff for *_, cutoff in lines} == {1.5}
    assert max(line["tonnes"] for line in lines.values()) == pytest.approx(16_000 * 2.5)
    stated, outside = (tmp_path / "statement.html").read_text(encoding="utf-8").split("Outside the pit", 1)
    assert "cu_pct at 1,000/t with 80% recovered" in stated
    assert "mining at 1 and processing at 12 a tonne; walls at 45°" in stated
    assert ">40<" in outside.split("</table>")[0].replace(".0<", "<")  # kt
    with pytest.raises(Refused, match="Give the SURFACE that the pit was made with"):
        run_with("statement", **{**both, "SURFACE": None}, POLYGONS=shallow.layer())


def test_a_model_that_is_too_large_is_solved_on_coarser_blocks(job, monkeypatch):
    monkeypatch.setattr(optimisation, "MOST_BLOCKS", 800)
    found = pit(job)
    assert "20 × 20 × 20" in found.log
    assert (found.rows()[0]["ore"], found.rows()[0]["volume"]) == pytest.approx((80_000, 16 * 8000))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"SURFACE": None}, "Give SURFACE"),
        ({"PRICES": "4"}, "Nothing pays with cu_pct at 4/t.*METAL_UNITS"),
        ({"MINING_COST": 500}, "MINING_COST"),
        ({"RECOVERIES": "0.9"}, "in percent"),
        ({"PRICES": None}, "A pit needs PRICES"),
        ({"DENSITY": None}, "Give DENSITY"),
        ({"SLOPE": 9}, "from 10 to 85"),
        ({"SLOPE": 86}, "from 10 to 85"),
    ],
)
def test_bad_input_names_its_remedy(job, changes, message):
    with pytest.raises(Refused, match=message):
        pit(job, **changes)


def test_a_price_that_makes_everything_pay_is_questioned(job):
    assert "Everything pays with cu_pct at 160,000/t" in pit(job, PRICES="160000").warnings
    assert "Everything pays" not in pit(job).warnings


def test_a_model_in_plan_has_no_pit(job):
    flat = {name: job[name] for name in ("FIELD", "SURFACE", "DENSITY")}
    with pytest.raises(Refused, match="3D"):
        pit(flat, INPUT=local_points(CENTRES[::60, :2], cu_pct=np.linspace(1, 2, 58)))
