"""What jk:shell takes for ore, on level beds."""

import numpy as np
import pytest

from support.job_parameters import local_points, run_with


def shell_volume(down_the_hole):
    points = np.mgrid[10:100:20, 10:100:20, 0 : len(down_the_hole)].reshape(3, -1).T.astype(float)
    holes = [f"H{row // len(down_the_hole)}" for row in range(len(points))]
    layer = local_points(points, au=np.tile(down_the_hole, 25), hole=holes)
    job = {"FIELD": "au", "USE_Z": True, "HOLE_FIELD": "hole", "CUTOFF": 1, "MIN_THICKNESS": 4}
    return sum(row["volume"] for row in run_with("shell", INPUT=layer, **job).rows())


@pytest.mark.parametrize(("stringer", "thickness"), [(3.1, 9), (2.9, 6)])
def test_a_stringer_joins_a_bed_only_if_it_pays_for_the_waste_between(stringer, thickness):
    """Six metres at the cut-off, two of waste and one at 3 average just the cut-off."""
    waste = [0.0] * 5
    found = shell_volume([*waste, *[1.0] * 6, 0, 0, stringer, *waste])
    assert found == pytest.approx(shell_volume([*waste, *[1.0] * thickness, *[0] * (9 - thickness), *waste]), rel=1e-6)
