import numpy as np
import pytest

from jk_plugin import Grid, InputError


def test_blocks_are_numbered_from_the_top_north_west():
    grid = Grid((100, 200, 0), (10, 20, 5), (3, 2, 2))
    centres = [[105, 230, 7.5], [115, 230, 7.5], [105, 210, 7.5], [125, 210, 2.5]]
    assert grid.centres(np.array([0, 1, 3, 11])).tolist() == centres
    assert grid.locate(np.array([*centres, [99, 230, 1]])).tolist() == [0, 1, 3, 11, -1]


@pytest.mark.parametrize("side", [1e-300, 1e300])
def test_an_absurd_side_is_named(side):
    with pytest.raises(InputError, match=r"BLOCK_SIZE_Y is .* too (short|long)"):
        Grid.aligned((0, 0), (100, 100), (10, side))
