"""Shells of bodies whose volume is known."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import jk_plugin as jk
from jk_plugin.shells.checks import Unseen, parts_when_left_out
from studies.bodies import HARDER, KINDS, LAYERS, Laterite
from studies.shells import shelled

COARSE = 40_000


def bed(grade_at, sites=None, depth=30):
    """Upright holes, 20 m apart over 100 m unless they are given, with a sample in each metre."""
    sites = np.mgrid[0:101:20, 0:101:20].reshape(2, -1).T if sites is None else sites
    points = np.column_stack([np.repeat(sites, depth, axis=0), np.tile(-0.5 - np.arange(depth), len(sites))])
    return jk.Samples(points, grade_at(*points.T), np.arange(len(points)) // depth)


def ten_metres(x, y, z):
    return 2.0 * (np.abs(z + 15) < 5)


def is_closed(solid):
    """Each edge is run along as often one way as the other."""
    corners = np.unique(solid.triangles.reshape(-1, 3), axis=0, return_inverse=True)[1].reshape(-1, 3)
    edges = np.column_stack([corners.ravel(), np.roll(corners, 1, axis=1).ravel()])
    return np.array_equal(np.sort(edges @ [1, 2**31]), np.sort(edges @ [2**31, 1]))


@pytest.mark.parametrize("kind", KINDS)
def test_a_body_that_pinches_and_bends_keeps_its_volume_and_its_contacts(kind):
    drilled = KINDS[kind](np.random.default_rng(500))
    shells, body = shelled(drilled), drilled.body
    solid = shells.solids["shell"]
    assert is_closed(solid)
    assert solid.volume == approx(body.volume, rel=0.1)
    assert solid.contains(body.ore[0][:3000]).mean() * body.volume > 0.75 * solid.volume
    assert solid.contains(drilled.samples.coordinates[shells.taken > 0]).mean() >= 0.98


def test_an_open_bed_stops_half_a_spacing_past_the_last_hole_or_at_the_stated_distance():
    shells = jk.shells_of(bed(ten_metres), jk.Ore(1), most_nodes=COARSE)
    solid = shells.solids["shell"]
    assert solid.bounds[:, :2] == approx(np.array([[-10, -10], [110, 110]]), abs=3)
    assert solid.volume == approx(120 * 120 * 10, rel=0.08)
    assert shells.beyond_holes["shell"] / solid.volume == approx(1 - (100 / 120) ** 2, abs=0.08)
    stated = jk.shells_of(bed(ten_metres), jk.Ore(1, max_distance=30), most_nodes=COARSE).solids["shell"]
    assert stated.bounds[:, :2] == approx(np.array([[-30, -30], [130, 130]]), abs=1.5)


def test_close_holes_and_wide_ones_each_have_their_own_reach():
    close, wide = np.mgrid[0:101:10, 0:101:10].reshape(2, -1).T, np.mgrid[150:451:50, -50:151:50].reshape(2, -1).T
    shells = jk.shells_of(bed(ten_metres, np.vstack([close, wide])), jk.Ore(1))
    places = {(-3, 50): 1, (-14, 50): 0, (275, 25): 1, (125, 50): 1, (468, 50): 1, (484, 50): 0}
    assert shells.parts_at(np.array([[*place, -15.0] for place in places])).tolist() == list(places.values())


def test_a_few_scattered_hits_reach_no_farther_than_the_drilled_ore_does():
    mesh, hits = np.mgrid[0:201:20, 0:201:20].reshape(2, -1).T, np.mgrid[600:1300:300, 0:700:300].reshape(2, -1).T
    samples = bed(lambda x, y, z: 2.0 * (np.abs(z + 15) < np.where(x > 300, 1, 10)), np.vstack([mesh, hits]))
    shells = jk.shells_of(samples, jk.Ore(1))
    assert shells.parts_at(np.array([[900, 300, -15.0], [900, 360, -15], [960, 330, -15]])).tolist() == [1, 0, 0]
    assert shells.solids["shell"].volume == approx(220 * 220 * 20, rel=0.08)


def test_steep_pipes_that_slanting_holes_cross_stay_steep():
    ledger, drilled = jk.Ledger(), HARDER["Steep pipes"](np.random.default_rng(0))
    jk.shells_of(drilled.samples, jk.Ore(0.2), ledger=ledger)
    plunges = [float(note.split("plunges ")[1].split("°")[0]) for note in ledger.notes if "is a pipe" in note]
    assert len(plunges) == 3
    assert min(plunges) > 72  # they lean by up to 15°


def test_a_stated_trend_decides_which_intercepts_are_joined():
    """Each hole meets ore every 20 m, so the beds may be level or dip at 45°."""
    samples = bed(lambda x, y, z: 2.0 * (-z % 20 > 14), depth=70)
    between_holes = np.array([[50.0, 40, -37], [50, 40, -47]])
    for dip, inside in ((0, [1, 0]), (45, [0, 1])):
        shells = jk.shells_of(samples, jk.Ore(1, trend=jk.Trend(dip, 90, None, 8)), most_nodes=COARSE)
        assert shells.parts_at(between_holes).tolist() == inside


def assert_they_tile(shells, points):
    """Every point is in as many solids as the lattice says: one, or none."""
    assert all(map(is_closed, shells.solids.values()))
    inside = np.array([solid.contains(points) for solid in shells.solids.values()])
    assert inside.sum(axis=0).max() == 1
    assert np.array_equal(inside.any(axis=0), jk.Mesh.joined(list(shells.solids.values())).contains(points))
    assert np.mean(np.arange(1, len(inside) + 1) @ inside == shells.parts_at(points)) > 0.98
    return inside


def test_layers_under_hills_keep_their_volumes_fill_the_ground_and_stop_at_it():
    random = np.random.default_rng(500)
    laterite = Laterite.of(random)
    shells = jk.shells_of(laterite.drilled(random), jk.Ore(each_code=True), laterite.surface, most_nodes=100_000)
    points = random.uniform([10, 10, -5], [290, 290, 45], (20_000, 3))
    depths, points[:, 2] = points[:, 2].copy(), laterite.ground(points) - points[:, 2]
    inside, rocks = assert_they_tile(shells, points), laterite.rock_at(points)
    assert not inside[:, depths < -0.3].any()
    assert inside[:, (depths > 0.5) & (rocks != "bedrock")].any(axis=0).mean() > 0.995
    volumes = dict(zip(shells.solids, inside.sum(axis=1)))
    assert [volumes[name] for name in LAYERS] == approx([np.sum((rocks == n) & (depths > 0)) for n in LAYERS], rel=0.1)


def test_richer_shells_are_bands_that_add_up_to_the_poorest():
    sites = np.mgrid[-49:50:7, -49:50:7].reshape(2, -1).T
    samples = bed(lambda x, y, z: np.maximum(50 - np.sqrt(x**2 + y**2 + (z + 50) ** 2), 0), sites, 100)
    shells = jk.shells_of(samples, jk.Ore(10, [20, 30]), most_nodes=COARSE)
    balls = 4 / 3 * np.pi * np.array([40, 30, 20, 0]) ** 3
    volumes = {name: solid.volume for name, solid in shells.solids.items()}
    assert volumes == approx(dict(zip(["10 to 20", "20 to 30", "30 and over"], -np.diff(balls))), rel=0.08)
    assert_they_tile(shells, np.random.default_rng(0).uniform([-50, -50, -100], [50, 50, 0], (5000, 3)))


def test_ore_that_is_mostly_one_sample_thick_is_kept_unless_a_thickness_is_stated():
    samples, ledger = bed(lambda x, y, z: 2.0 * (np.abs(z + 14.5) < np.where(x < 30, 2, 0.5))), jk.Ledger()
    assert jk.shells_of(samples, jk.Ore(1), ledger=ledger).taken.sum() == 12 * 3 + 24
    assert ledger.chosen["MIN_THICKNESS"] == 1
    assert jk.shells_of(samples, jk.Ore(1, min_thickness=2)).taken.sum() == 12 * 3


def test_holes_left_out_are_found_in_a_bed_and_only_by_chance_in_noise():
    noise = np.repeat(np.random.default_rng(0).random(36 * 24) < 0.3, 5) * 2.0
    level = bed(ten_metres, depth=120)
    among_others = (np.abs(level.coordinates[:, :2] - 50) < 40).all(axis=1)
    for samples, found in ((level, approx(1, abs=0.03)), (replace(level, values=noise), approx(0.3, abs=0.13))):
        taken = (samples.values > 1).astype(int)
        parts = parts_when_left_out(samples, jk.Ore(1), taken)
        assert Unseen.of(*(column[among_others] for column in (taken > 0, parts > 0, samples.values))).found == found


def test_the_record_of_unseen_core_is_counted_literally():
    is_ore, is_inside = np.array([[1, 1, 1, 1, 0, 0], [1, 1, 0, 0, 1, 0]], dtype=bool)
    assert Unseen.of(is_ore, is_inside, np.array([4.0, 2, 6, 8, 0, 1])) == Unseen(0.5, 2 / 3, 2.0, 5.0)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: jk.Ore(1, [0.5]), "each above it"),
        (lambda: jk.Ore(codes=["a"], inner_cutoffs=[2]), "that of a CUTOFF"),
        (lambda: jk.Ore(1, each_code=True), "either CUTOFF"),
        (lambda: jk.Trend(dip=30), "both PLANE_DIP and DIP_DIRECTION"),
        (lambda: jk.Trend(flattening=0.5), "ratio from 1"),
        (lambda: jk.shells_of(bed(lambda x, y, z: ten_metres(x, y, z) * (x + y == 0)), jk.Ore(1)), "all in one hole"),
        (lambda: jk.shells_of(bed(ten_metres), jk.Ore(1), lambda g: np.full(g.shape[1:], np.nan)), "no elevations"),
        (lambda: jk.shells_of(bed(ten_metres), jk.Ore(1), lambda g: np.full(g.shape[1:], -40.0)), "above SURFACE"),
    ],
)
def test_what_cannot_be_shelled_is_refused_with_its_remedy(make, message):
    with pytest.raises(jk.InputError, match=message):
        make()
