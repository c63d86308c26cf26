"""Grades at points."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Flags, Floats, Integers, Labels
from ..base.errors import InputError
from ..base.lazy import lazy
from .ground import Ground


@dataclass(frozen=True, eq=False)
class Samples:
    """N clean samples: `coordinates` is (N, 2) or (N, 3), and the other arrays are (N,).

    `holes` and `domains` are text labels. `ids` say which feature or row each sample came from.
    With a `thickness`, each is a whole intercept of a seam, and its grade weighs as that.
    """

    coordinates: Floats
    values: Floats
    holes: Labels | None = None
    domains: Labels | None = None
    ids: Integers | None = None
    thickness: Floats | None = None

    def __post_init__(self) -> None:
        kinds = {
            "coordinates": float,
            "values": float,
            "holes": str,
            "domains": str,
            "ids": np.int64,
            "thickness": float,
        }
        for name, kind in kinds.items():
            if getattr(self, name) is not None:
                object.__setattr__(self, name, np.asarray(getattr(self, name), dtype=kind))
        if self.coordinates.ndim != 2 or self.dimensions not in (2, 3):
            raise InputError(f"The coordinates have shape {self.coordinates.shape}. Give (N, 2) or (N, 3).")
        for name in ("values", "holes", "domains", "ids", "thickness"):
            column = getattr(self, name)
            if column is not None and column.shape != (len(self),):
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
    def hole_codes(self) -> Integers:
        """The holes numbered from 0. Without holes, each sample is its own."""
        return np.arange(len(self)) if self.holes is None else np.unique(self.holes, return_inverse=True)[1]

    @lazy
    def hole_names(self) -> Labels:
        """By their codes."""
        numbers = self.hole_codes if self.ids is None else self.ids
        return np.char.add("sample ", numbers.astype(str)) if self.holes is None else np.unique(self.holes)

    @lazy
    def ground(self) -> Ground:
        return Ground(self)

    @lazy
    def parts(self) -> dict[str, Samples]:
        """The samples of each domain. Without domains, all are under the name ''."""
        return {name: self if self.domains is None else self.subset(rows) for name, rows in self.by_domain().items()}

    def subset(self, keep: Flags | Integers) -> Samples:
        """The samples picked by a mask or by indices."""
        others = (None if own is None else own[keep] for own in (self.holes, self.domains, self.ids, self.thickness))
        return Samples(self.coordinates[keep], self.values[keep], *others)

    def by_domain(self) -> dict[str, Integers]:
        """The indices of each domain's samples. Without domains, all are under the name ''."""
        if self.domains is None:
            return {"": np.arange(len(self))}
        return {str(name): np.flatnonzero(self.domains == name) for name in np.unique(self.domains)}
