import numpy as np

import jk_plugin as jk
from jk_plugin.fitting.panels import Variography, main_panels
from studies.fields import gaussian_field


def test_the_points_along_each_axis_of_a_thin_sheet_follow_its_model():
    model = jk.Variogram(0, [jk.Structure("spherical", 1, jk.Ellipsoid.in_plane((90, 60, 12), 50, 120, 20))])
    grid, random = jk.Grid((0, 0, 0), (3, 3, 3), (60, 60, 40)), np.random.default_rng(0)
    picked = random.choice(grid.block_count, 2500, replace=False)
    samples = jk.Samples(grid.centres(picked), gaussian_field(model, grid, random).flat[picked])
    for panel, own_range in zip(main_panels(samples, model, Variography()), (90, 60, 12)):
        near = (panel.points.distance < own_range / 2) & (panel.points.pairs > 30)
        expected = panel.model_curve(model, 3, panel.points.distance[near])
        assert 0.75 < panel.points.gamma["classical"][near].sum() / expected.sum() < 1.25
        assert own_range < panel.lags.edges[-1] < max(2 * own_range, 60)  # the samples are about 7 apart
