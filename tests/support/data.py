"""The public data sets, which live outside the repository."""

import os

import numpy as np
import pytest

from harness import DATA, ROOT

FIXTURES = ROOT / "tests" / "fixtures"


def public_data(name):
    """The path of a public data file. Without it the test skips, or fails in CI."""
    path = DATA / name
    if not path.exists():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"{name} is not there; set JK_DATA to the folder of public data sets")
    return path


def read_columns(path):
    """A CSV file as a structured array."""
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")
