"""The peer: R's gstat on the same samples, blocks, discretisation points and neighbours."""

from __future__ import annotations

import itertools
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from jk_plugin import BlockModel
from jk_plugin.base.arrays import Floats

from .cases import NUGGET, PARTIAL_SILL, Case


def run_gstat(case: Case) -> tuple[float, Floats]:
    """The seconds that ordinary kriging took, without R's start-up or the files, and its estimates."""
    offsets = [offsets for offsets, _ in BlockModel(case.grid).support.offsets()]
    job = {"dimensions": case.grid.dimensions, "most": case.search.max_samples, "radius": case.search.ellipsoid.major}
    job.update(nugget=NUGGET, partial_sill=PARTIAL_SILL, range=case.range)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "job.csv").write_text(f"{','.join(job)}\n{','.join(map(str, job.values()))}\n")
        np.column_stack([case.samples.coordinates, case.samples.values]).tofile(folder / "samples")
        case.grid.centres(np.arange(case.grid.block_count)).tofile(folder / "centres")
        np.array(list(itertools.product(*offsets))).tofile(folder / "points")
        script = Path(__file__).with_suffix(".R")
        seconds = subprocess.run(["Rscript", str(script), name], check=True, stdout=subprocess.PIPE).stdout
        return float(seconds), np.fromfile(folder / "estimates")
