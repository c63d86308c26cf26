"""A model given to gstat or GSLIB must be the same curve there."""

import re

import numpy as np
import pytest

from jk_plugin import Ellipsoid, Structure, Variogram
from jk_plugin.variogram.notation import as_gslib, as_gstat

# The semivariances of gstat's manual, with h in its range parameters.
GSTAT = {
    "Sph": lambda h: 1.5 * h - 0.5 * h**3,
    "Exp": lambda h: 1 - np.exp(-h),
    "Gau": lambda h: 1 - np.exp(-(h**2)),
}


def model_of(kind):
    return Variogram(0.25, [Structure(kind, 2.0, Ellipsoid(120, 30, 12, 90))])


@pytest.mark.parametrize("kind", ["spherical", "exponential", "gaussian"])
def test_gstat_draws_the_same_curve(kind):
    code, distances = as_gstat(model_of(kind), 2), np.array([10.0, 50.0, 110.0])
    nugget = re.search(r'vgm\((\S+), "Nug"', code)[1]
    sill, name, scale = re.search(r'vgm\((\S+), "(\w+)", (\S+), anis = c\(90, 0.25\)', code).groups()
    theirs = float(nugget) + float(sill) * GSTAT[name](distances / float(scale))
    np.testing.assert_allclose(model_of(kind).semivariance(np.outer(distances, [1, 0])), theirs, rtol=1e-8)


@pytest.mark.parametrize(("kind", "number"), [("spherical", 1), ("exponential", 2), ("gaussian", 3)])
def test_gslib_numbers_the_types_and_takes_practical_ranges(kind, number):
    numbers = [line.rpartition(" -")[0].strip() for line in as_gslib(model_of(kind)).splitlines()]
    assert numbers == ["1 0.25", f"{number} 2 90 0 0", "120 30 12"]
