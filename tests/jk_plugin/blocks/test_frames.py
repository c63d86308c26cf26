"""Kriging along a fold. A bed that is bent by a shear must give what the same bed gives when it lies flat."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import jk_plugin as jk
from jk_plugin.geometry.sheet import Sheet, middle_of

LAYERED = jk.Variogram(0.1, (jk.Structure("spherical", 1.0, jk.Ellipsoid(120, 120, 6)),))
SEARCH = jk.Search(jk.Ellipsoid(200, 200, 10), 1, 12, max_per_hole=3)


def wave(places):
    return 30 * np.cos(2 * np.pi * places[..., 0] / 400)


def slab(height_at=wave, thickness=12.0):
    """Over 400 × 200 m, and closed."""
    plan = np.stack(np.meshgrid(np.linspace(0, 400, 41), [0.0, 200], indexing="ij"), axis=-1)
    top, floor = (np.dstack([plan, height_at(plan) + side * thickness / 2]) for side in (1, -1))
    ring = np.stack([top[:, 0], top[:, 1], floor[:, 1], floor[:, 0], top[:, 0]], axis=1)
    quads = np.stack([ring[:-1, :-1], ring[1:, :-1], ring[1:, 1:], ring[:-1, 1:]], axis=2).reshape(-1, 4, 3)
    quads = np.concatenate([quads, ring[[0, -1], :4]])
    return jk.repaired(jk.Mesh(quads[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3, 3)), "", jk.Ledger()).mesh


def drilled(height_at=wave):
    """The grade rises from the floor of the bed to its top."""
    random = np.random.default_rng(0)
    sites = np.mgrid[15:400:37, 20:200:40].reshape(2, -1).T + random.uniform(-8, 8, (55, 2))
    across = np.tile(np.arange(-5.0, 6, 2), len(sites))
    points = np.column_stack([sites.repeat(6, axis=0), height_at(sites).repeat(6) + across])
    return jk.Samples(points, 3 + across / 3 + random.normal(0, 0.2, len(points)), np.arange(len(points)) // 6)


def model_of(height_at=wave, solid=None, **settings):
    model = jk.ResourceModel({"au": drilled(height_at)}, domains={"bed": solid or slab(height_at)})
    return model.stating(block_size=20, bench_height=4, **settings)


def test_the_middle_of_a_folded_slab_is_its_wave():
    places = np.column_stack([np.linspace(20, 380, 50), np.full(50, 100.0)])
    middles = np.column_stack([places, wave(places)])
    assert np.ptp(middle_of(slab()).unfolded(middles)[:, 2]) < 1.0  # of 60


def test_blocks_and_shapes_in_a_stepped_bed_are_those_of_the_flat_bed():
    """The bed rises by a whole bench in each block, so that the very same blocks are estimated."""
    sheet = Sheet.over(np.eye(3), np.array([[0.0, 0], [400, 200]]), lambda places: (places[:, 0] - 10) / 5)
    flat = drilled(lambda places: 0 * places[..., 0])
    tilted = replace(flat, coordinates=sheet.folded(flat.coordinates))
    grid = jk.Grid((0, 0, -4), (20, 20, 4), (20, 10, 22))
    in_flat = np.flatnonzero(np.abs(grid.centres(np.arange(grid.block_count))[:, 2]) < 4)
    in_tilted = grid.locate(sheet.folded(grid.centres(in_flat)))
    results = []
    for samples, blocks, sheets in ((flat, in_flat, {}), (tilted, in_tilted, {"": sheet})):
        kriging = jk.Kriging(samples, LAYERED, SEARCH, sheets=sheets)
        mapped = jk.estimate_blocks(kriging, grid, ["estimate", "jk_sd", "cal_sd"])
        shape = jk.Shape(np.sort(blocks), np.ones(len(blocks)))
        (whole,) = jk.estimate_shapes(kriging, grid, [shape])
        model = jk.BlockModel.for_samples(grid, kriging)
        (line,) = jk.state_resources([jk.Grade("au", kriging)], model, {"": shape}, [3.0]).lines
        figures = [whole.estimate, whole.cal_sd, *line.figures["au"].with_limits]
        results.append(np.concatenate([*(values.ravel()[blocks] for values in mapped.values()), figures]))
    assert np.isfinite(results[0]).all()
    assert results[1] == approx(results[0], rel=1e-6)


def test_auto_unfolds_a_fold_and_the_settings_file_keeps_the_choice():
    model = model_of()
    assert list(model.kriging.sheets) == ["bed"]
    estimates = model.estimate_blocks(["estimate"])["estimate"].ravel()
    centres = model.grid.centres(np.arange(model.grid.block_count))
    across = centres[:, 2] - wave(centres)
    inside = np.isfinite(estimates) & (np.abs(across) < 5)
    on_the_map = model.stating(unfold="no").estimate_blocks(["estimate"])["estimate"].ravel()
    errors = [np.nanstd((found - 3 - across / 3)[inside]) for found in (estimates, on_the_map)]
    assert errors[0] < errors[1] / 2
    again = replace(model, settings=jk.Settings.from_json(model.used().to_json()), ledger=jk.Ledger())
    np.testing.assert_allclose(again.estimate_blocks(["estimate"])["estimate"].ravel(), estimates, rtol=1e-9)


@pytest.mark.parametrize("stated", [{"variogram": LAYERED}, {"search_radius": 150}])
def test_a_stated_variogram_or_search_is_on_the_map_unless_unfolding_is_asked_for(stated):
    assert not model_of(**stated).kriging.sheets
    assert model_of(**stated, unfold="yes").kriging.sheets


def test_a_further_grade_is_kriged_in_the_frame_of_the_main_one():
    model = model_of()
    noise = replace(model.assays["au"], values=np.random.default_rng(1).lognormal(size=330))
    model = replace(model, assays={**model.assays, "ag": noise})
    assert model.plans["ag"].kriging.sheets == model.kriging.sheets != {}


def test_two_limbs_one_above_the_other_are_not_unfolded_and_the_log_says_so():
    limbs = jk.Mesh.joined([slab(), slab(lambda places: wave(places) + 60)])
    model = model_of(solid=limbs, unfold="yes")
    assert not model.kriging.sheets
    assert any("turns over" in warning for warning in model.ledger.warnings)
    left_to_itself = model_of(solid=limbs)
    assert not left_to_itself.kriging.sheets
    assert any("turns over" in note for note in left_to_itself.ledger.notes)


def test_unfolding_needs_a_solid():
    with pytest.raises(jk.InputError, match="no solid to unfold"):
        _ = jk.ResourceModel({"au": drilled()}).stating(unfold="yes").kriging
