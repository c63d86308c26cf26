from math import nan

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jk_plugin.drilling.compositing import Compositing, composite
from jk_plugin.drilling.desurvey import Trace
from jk_plugin.drilling.tables import Hole, Intervals

COLLAR = np.array([1000.0, 2000.0, 300.0])
VERTICAL = Trace(COLLAR, [0], [0], [-90])


def hole(starts, ends, grades, domains=None, trace=VERTICAL):
    columns = np.array(starts, float), np.array(ends, float), np.array(grades, float)[:, None]
    return Hole(
        "A",
        trace,
        Intervals(np.full(len(starts), "A"), *columns, domains and np.array(domains), np.arange(len(starts))),
    )


@pytest.mark.parametrize("stations", [2, 3, 7])
def test_desurvey_follows_a_circular_arc(stations):
    radius, azimuth = 200.0, np.radians(30)
    turns, depths = np.linspace(0, np.pi / 2, stations), np.linspace(0, radius * np.pi / 2, 41)
    trace = Trace(COLLAR, radius * turns, np.full(stations, 30), np.degrees(turns) - 90)
    out, down = radius * (1 - np.cos(depths / radius)), radius * np.sin(depths / radius)
    arc = COLLAR + np.column_stack([out * np.sin(azimuth), out * np.cos(azimuth), -down])
    np.testing.assert_allclose(trace.at(depths), arc, rtol=0, atol=1e-9)


def test_a_level_hole_turning_through_north():
    trace = Trace(np.zeros(3), [0, 100 * np.pi / 2], [315, 45], [0, 0])
    np.testing.assert_allclose(trace.at(np.array([100 * np.pi / 2]))[0], [0, 100 * 2**0.5, 0], atol=1e-9)


def test_one_station_makes_a_straight_hole_above_and_below_it():
    positions = Trace(COLLAR, [50], [90], [-30]).at(np.array([20.0, 100.0]))
    np.testing.assert_allclose(positions - COLLAR, np.outer([20, 100], [3**0.5 / 2, 0, -0.5]), atol=1e-10)


@given(st.integers(0, 10**6), st.sampled_from(["ignore", "zero"]), st.booleans(), st.floats(0.3, 40))
def test_compositing_conserves_length_times_grade(seed, unassayed, by_bench, step):
    random = np.random.default_rng(seed)
    edges = random.uniform(0.1, 4, 41).cumsum()
    kept = random.random(40) < 0.85
    starts, ends = edges[:-1][kept], edges[1:][kept]
    grades = np.where(random.random(kept.sum()) < 0.2, nan, random.lognormal(0, 1, kept.sum()))
    curved = Trace(COLLAR, [0, 40, 80], [10, 30, 40], [-60, -20, 15])
    drilled = hole(starts, ends, grades, list(np.sort(random.choice(["a", "b", "c"], kept.sum()))), curved)
    size = {"bench_height" if by_bench else "length": step}
    made = composite([drilled], Compositing(**size, min_assayed=0, unassayed=unassayed))
    assert (made.assayed * made.grades).sum() == pytest.approx(np.nansum((ends - starts) * grades), rel=1e-9)


def test_unassayed_ground_is_ignored_or_zero_and_a_thin_share_is_dropped():
    gappy = [hole([0, 1, 3, 7], [1, 3, 4, 8], [1, 4, nan, 6])]
    assert composite(gappy, Compositing(4)).grades.tolist() == [[3]]
    assert composite(gappy, Compositing(4, min_assayed=25)).grades.tolist() == [[3], [6]]
    assert composite(gappy, Compositing(4, unassayed="zero")).grades.tolist() == [[9 / 4], [6 / 4]]


def test_zero_applies_from_the_collar():
    assert composite([hole([7], [10], [4])], Compositing(5, unassayed="zero")).grades.tolist() == [[0], [12 / 5]]


def test_composites_break_at_a_domain_and_stand_at_their_middle():
    made = composite([hole([0, 3], [3, 8], [1, 2], ["ox", "fresh"])], Compositing(2, min_length=0.5))
    assert list(zip(made.starts, made.ends, made.domains)) == [
        (0, 2, "ox"),
        (2, 3, "ox"),
        (3, 5, "fresh"),
        (5, 7, "fresh"),
        (7, 8, "fresh"),
    ]
    assert made.coordinates[:, 2].tolist() == [299, 297.5, 296, 294, 292.5]


def test_bench_composites_end_on_bench_floors():
    leaning = Trace(COLLAR, [0], [0], [-30])
    made = composite([hole([0], [50], [1], trace=leaning)], Compositing(bench_height=10, bench_base=3))
    assert made.ends.tolist() == pytest.approx([14, 34, 50])
