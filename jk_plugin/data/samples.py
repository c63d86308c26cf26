"""Grades at points."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Flags, Floats, Integers, Labels
from ..base.errors import InputError
from ..base.lazy import lazy
from .ground import Ground

_COLUMNS: dict[str, type] = {
    **{"coordinates": float, "values": float, "holes": str, "domains": str},
    **{"ids": np.int64, "thickness": float, "elevations": float},
}


@dataclass(frozen=True, eq=False)
class Samples:
    """N clean samples: `coordinates` is (N, 2) or (N, 3), and the other arrays are (N,).

    `holes` and `domains` are text labels. `ids` say which feature or row each sample came from.
    With a `thickness`, each is a whole intercept of a seam, and its grade weighs as that.
    `elevations` are Z values that samples in 2D leave unused, and `unit` is that of the grades.
    """

    coordinates: Floats
    values: Floats
    holes: Labels | None = None
    domains: Labels | None = None
    ids: Integers | None = None
    thickness: Floats | None = None
    elevations: Floats | None = None
    unit: str | None = None

    def __post_init__(self) -> None:
        for name, kind in _COLUMNS.items():
            if getattr(self, name) is not None:
                object.__setattr__(self, name, np.asarray(getattr(self, name), dtype=kind))
        if self.coordinates.ndim != 2 or self.dimensions not in (2, 3):
            raise InputError(f"The coordinates have shape {self.coordinates.shape}. Give (N, 2) or (N, 3).")
        for name in list(_COLUMNS)[1:]:
            if (column := getattr(self, name)) is not None and column.shape != (len(self),):
                raise InputError(
                    f"There are {len(self)} points but the {name} have shape {column.shape}. Give one a point."
                )
        if not (np.isfinite(self.coordinates).all() and np.isfinite(self.values).all()):
            raise InputError("Some coordinates or values are NaN or infinite. Leave those samples out.")
        if self.thickness is not None and not (self.dimensions == 2 and (self.thickness >= 0).all()):
            raise InputError("THICKNESS_FIELD needs samples in 2D, and no thickness below 0. Clear USE_Z and Z_FIELD.")

    def __len__(self) -> int:
        return len(self.coordinates)

    @property
    def dimensions(self) -> int:
        return self.coordinates.shape[1]

    @property
    def masses(self) -> Floats:
        """What each grade weighs: its thickness, or 1."""
        return np.ones(len(self)) if self.thickness is None else self.thickness

    @lazy
    def ground(self) -> Ground:
        return Ground(self.coordinates, None if self.holes is None else self.hole_codes)

    @property
    def has_holes(self) -> bool:
        """Whether they are named, or in 3D can be found. In 2D a sample with no name stands for a whole hole."""
        return self.holes is not None or (self.dimensions == 3 and self.ground.lines is not None)

    @lazy
    def hole_codes(self) -> Integers:
        """The holes numbered from 0. Without holes, each sample is its own."""
        if self.holes is not None:
            return np.unique(self.holes, return_inverse=True)[1]
        return self.ground.lines if self.has_holes and self.ground.lines is not None else np.arange(len(self))

    @lazy
    def hole_names(self) -> Labels:
        """By their codes. One with no name is called after its first sample."""
        if self.holes is not None:
            return np.unique(self.holes)
        firsts = np.unique(self.hole_codes, return_index=True)[1]
        numbers = firsts if self.ids is None else self.ids[firsts]
        return np.char.add("hole of sample " if self.has_holes else "sample ", numbers.astype(str))

    @property
    def left_out_together(self) -> Integers:
        """For a fair test of an estimate: a sample's hole, or in 2D any traverse that it lies on."""
        return self.hole_codes if self.ground.lines is None else self.ground.lines

    @lazy
    def parts(self) -> dict[str, Samples]:
        """The samples of each domain. Without domains, all are under the name ''."""
        return {name: self if self.domains is None else self.subset(rows) for name, rows in self.by_domain().items()}

    def subset(self, keep: Flags | Integers) -> Samples:
        """The samples picked by a mask or by indices."""
        return replace(self, **{name: column[keep] for name in _COLUMNS if (column := getattr(self, name)) is not None})

    def by_domain(self) -> dict[str, Integers]:
        """The indices of each domain's samples. Without domains, all are under the name ''."""
        if self.domains is None:
            return {"": np.arange(len(self))}
        return {str(name): np.flatnonzero(self.domains == name) for name in np.unique(self.domains)}
