"""A file of `SwungGround`, which is slow to find and the same for every cut-off, pit and variogram.

It only saves time. Each entry stands under a fingerprint of all that it was found from, and of the release that
found it, so a stale one is never used.
"""

from __future__ import annotations

import gzip
import hashlib
import json
import zlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from .. import __version__
from ..geometry.mesh import Mesh
from ..shells.swings import DrilledDomain
from .sizes import SwungGround


def fingerprint(domain: DrilledDomain, solid: Mesh) -> str:
    digest, ground = hashlib.sha256(__version__.encode()), domain.ground
    logged = domain.logged.points, domain.logged.holes, domain.logged.kinds, domain.logged.thinnest
    for numbers in (*logged, solid.triangles, *(() if ground is None else (ground.corners, ground.heights))):
        digest.update(np.ascontiguousarray(numbers, "<f8").data)
    return digest.hexdigest()[:32]


def packed_swings(swings: Mapping[str, SwungGround]) -> bytes:
    """As JSON in gzip, whose checksum shows any damage."""
    entries = {key: [np.asarray(field).tolist() for field in vars(swung).values()] for key, swung in swings.items()}
    return gzip.compress(json.dumps(entries).encode(), 1, mtime=0)


def stored_swings(path: str | None) -> dict[str, SwungGround]:
    """There are none if the file is lost or damaged, and they are then found again."""
    try:
        entries = json.loads(gzip.decompress(Path(path or "").read_bytes()))
        return {
            key: SwungGround(np.reshape(points, (-1, 3)), np.array(losses), np.array(holes, np.int64), share, ways)
            for key, (points, losses, holes, share, ways) in entries.items()
        }
    except (OSError, EOFError, zlib.error, ValueError, TypeError, AttributeError):
        return {}
