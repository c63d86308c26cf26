"""A model given to gstat or GSLIB must be the same curve there."""

import re
import shutil
import subprocess
from itertools import product

import numpy as np
import pytest

from jk_plugin import Ellipsoid, Structure, Variogram
from jk_plugin.variogram.notation import as_gslib, as_gstat
from support import reference

# The semivariances of gstat's manual, with h in its range parameters.
GSTAT = {"Sph": lambda h: 1.5 * h - 0.5 * h**3, "Exp": lambda h: 1 - np.exp(-h), "Gau": lambda h: 1 - np.exp(-(h**2))}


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


@pytest.mark.skipif(not shutil.which("Rscript"), reason="it needs R with gstat")
def test_gstat_reads_the_printed_model_as_ours():
    """With the major range longest or not, level or tilted, in 2D and 3D."""
    radii = [(100, 50, 20), (30, 90, 20), (40, 25, 120), (50, 50, 80)]
    angles = [(30, 0, 0), (0, 0, 0), (200, -60, 0), (75, 25, -40)]
    lags, script, ours = np.random.default_rng(0).uniform(-25, 25, (4, 3)), ["library(gstat)"], []
    for own, turned, dimensions in product(radii, angles, (2, 3)):
        variogram = Variogram(0.1, [Structure("exponential", 0.9, Ellipsoid(*own, *turned))])
        script.append(as_gstat(variogram, dimensions))
        for lag in lags * [1, 1, dimensions == 3]:
            length = np.linalg.norm(lag)
            line = f"variogramLine(model, dist_vector = {length}, dir = c{tuple((lag / length).tolist())})"
            script.append(f"cat(format({line}$gamma, digits = 12), '')")
            ours.append(variogram.sill - reference.covariance(variogram, lag[None], np.zeros((1, 3)), False).item())
    printed = subprocess.run(["Rscript", "-"], input="\n".join(script), capture_output=True, text=True, check=True)
    np.testing.assert_allclose([float(word) for word in printed.stdout.split()], ours, rtol=1e-6)
