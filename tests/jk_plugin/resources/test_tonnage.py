import numpy as np

from jk_plugin.resources.tonnage import above_cutoffs


def test_a_block_at_the_cutoff_is_ore():
    grades = np.array([0.7, 0.2, 2.0, np.nan], dtype=np.float32)
    blocks, grade = above_cutoffs(grades, np.array([1, 1, 0.5, 1]), [0, 0.7, 3])
    np.testing.assert_allclose([blocks, grade], [[2.5, 1.5, 0], [1.9 / 2.5, 1.7 / 1.5, np.nan]], rtol=1e-6)
