"""The public data sets, which live outside the repository."""

import numpy as np
import pytest

from harness import DATA, ROOT

FIXTURES = ROOT / "tests" / "fixtures"


def public_data(name):
    """The path of a public data file, for a test that is marked `public_data`. Without the folder, those skip."""
    assert DATA.exists(), "Mark this test with pytest.mark.public_data"
    if not (DATA / name).exists():
        pytest.skip(f"{name} is not in {DATA}")
    return DATA / name


def read_columns(path):
    """A CSV file as a structured array."""
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")
