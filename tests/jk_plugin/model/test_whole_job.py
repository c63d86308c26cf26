"""The decisions that a whole job makes for itself."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import jk_plugin as jk
from jk_plugin.blocks.provenance import marked, stated_part
from jk_plugin.drilling.desurvey import Trace
from jk_plugin.drilling.ground import ground_from_collars
from jk_plugin.model.bounding import samples_to_average, selecting_grade
from support.solids import box_corners, hull


def down_holes(is_ore):
    holes, depths = np.indices(is_ore.shape).reshape(2, -1)
    return jk.Samples(np.column_stack([50.0 * holes, 0 * holes, -depths]), is_ore.ravel() * 2.0, holes)


@pytest.mark.parametrize(("correlation", "count"), [(0.8, 1), (0.4, 2), (0.22, 4), (0.0, 20)])
def test_composites_are_as_long_as_it_takes_to_outweigh_the_noise(correlation, count):
    """In a chain that changes with the chance (1 − ρ) / 2, neighbours have the correlation ρ."""
    changes = np.random.default_rng(0).random((200, 205)) < (1 - correlation) / 2
    assert samples_to_average(down_holes(changes.cumsum(axis=1) % 2), 1.0) == count


def test_thin_veins_are_not_averaged_away():
    assert samples_to_average(down_holes(np.tile(np.arange(200) % 40 == 0, (20, 1))), 1.0) == 1


def test_a_shell_on_an_equivalent_takes_a_missing_grade_for_none():
    points = np.arange(9.0).reshape(3, 3)
    assays = {"zn": jk.Samples(points, [1, 2, 3], ids=[1, 2, 4]), "pb": jk.Samples(points, [10, 20, 40], ids=[2, 3, 4])}
    assert selecting_grade(assays, {"zn": 1, "pb": 0.5}).values.tolist() == [1, 7, 23]


def test_the_ground_passes_through_the_surface_collars_and_over_those_of_a_mine():
    places = np.mgrid[0:501:100, 0:501:100].reshape(2, -1).T
    surface = [(Trace(np.array([x, y, 300 + 0.2 * x]), [0], [0], [-90]), 200.0) for x, y in places]
    mine = [(Trace(np.array([250.0, 250, 180]), [0], [90], [dip]), 60.0) for dip in (-40, 0, 30)]
    ledger = jk.Ledger()
    grid, levels = ground_from_collars(surface + mine, np.array([[0, 0, 200], [500, 500, 300.0]]), ledger)
    inside = np.array([[250.0, 250], [130, 410], [400, 100]])
    assert levels.ravel()[grid.locate(inside)] == approx(300 + 0.2 * inside[:, 0], abs=1.5)
    assert "36 collars, leaving out 3" in ledger.notes[0]


def test_an_entry_that_was_derived_counts_as_stated_once_it_is_edited():
    stated = jk.Settings().stating("au", block_size=10.0, max_samples=12)
    variogram = jk.Variogram(0.2, (jk.Structure("spherical", 0.8, jk.Ellipsoid(90, 40, 10, 145, -55, 20)),))
    used = stated.stating("au", bench_height=5.0, top_cut=9.0, variogram=variogram)
    text = marked(used, stated).to_json()
    assert stated_part(jk.Settings.from_json(text)) == stated
    edited = jk.Settings.from_json(text.replace('"top_cut": 9.0', '"top_cut": 7'))
    assert stated_part(edited) == stated.stating("au", top_cut=7)
    assert stated_part(replace(edited, derived={})).grade("au").common["variogram"] == variogram


def test_warnings_are_ranked_by_what_they_bear_on():
    ledger = jk.Ledger()
    ledger.warn("unsized")
    ledger.warn("small", 0.01)
    ledger.warn("large", 0.4)
    ledger.alarm("grave")
    assert ledger.ranked_warnings == ["grave", "large", "small", "unsized"]


def two_domains():
    """They meet within a column of blocks."""
    points = np.mgrid[5:100:15, 5:100:15, 2:40:4].reshape(3, -1).T.astype(float)
    samples = jk.Samples(
        points, np.random.default_rng(0).random(len(points)) + 3 * (points[:, 0] > 47), np.arange(49).repeat(10)
    )
    boxes = {"west": box_corners((23.5, 50, 20), (100, 47, 40)), "east": box_corners((73.5, 50, 16), (100, 53, 32))}
    domains = {name: jk.repaired(hull(corners), name, jk.Ledger()).mesh for name, corners in boxes.items()}
    return jk.ResourceModel({"au": samples}, domains=domains).stating(block_size=10.0, bench_height=10.0)


def test_the_map_from_the_classified_parts_is_the_map_that_kriging_gives():
    model = two_domains()
    mapped = np.empty(model.grid.shape)
    for tile in model.classify().parts.as_tiles(model.kriging, model.filled_blocks):
        mapped[tile.window] = tile.values["estimate"]
    np.testing.assert_allclose(mapped, model.estimate_blocks(["estimate"])["estimate"], rtol=1e-10)


def test_rock_that_is_kriged_once_gives_the_classes_and_lines_of_rock_that_is_kriged_each_time(monkeypatch):
    lease = {"lease": jk.repaired(hull(box_corners((50, 33, 20), (64, 50, 26))), "lease", jk.Ledger()).mesh}

    def figures(model):
        classes = model.classify(spacings=(10, 22, 60))
        lines = [*model.state([0.5], classes).lines, *model.within(lease).state([3.5], classes).lines]
        return np.hstack([classes.codes, *((line.tonnes, *line.figures["au"].with_limits) for line in lines)])

    each_time, once = (two_domains().stating(density=2.5) for _ in range(2))
    expected = figures(each_time)
    once.krige_rock()
    monkeypatch.delattr("jk_plugin.resources.inventory.krige")
    monkeypatch.delattr("jk_plugin.resources.classification.estimate_parts")
    np.testing.assert_allclose(figures(once), expected, rtol=1e-9)


def test_with_no_one_density_a_production_rate_takes_the_mean_over_the_samples():
    """The west has three rows of holes with ten samples each, and the east four rows with eight."""
    densities = {"domain_densities": {"west": 2.0, "east": 3.4}}, {"density": (30 * 2.0 + 32 * 3.4) / 62}
    by_domain, mean = (two_domains().stating(**given).classify(1e5).precisions["west"].year for given in densities)
    assert by_domain == approx(mean)
