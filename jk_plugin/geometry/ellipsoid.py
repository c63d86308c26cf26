"""Anisotropy as one change of coordinates, in GSLIB's conventions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from ..base.arrays import Floats
from ..base.errors import InputError, require_finite, require_positive
from ..base.lazy import lazy


@dataclass(frozen=True)
class Ellipsoid:
    """Three radii and three angles, for a variogram structure or a search.

    X is east, Y north and Z up. Angles are in degrees: `azimuth` turns the major axis clockwise from
    north, `dip` tilts it (negative is down), and `rake` rolls the other two axes about it.
    """

    major: float
    minor: float
    vertical: float
    azimuth: float = 0.0
    dip: float = 0.0
    rake: float = 0.0

    def __post_init__(self) -> None:
        for axis in ("major", "minor", "vertical"):
            require_positive(f"The {axis} radius", getattr(self, axis))
        for angle in ("azimuth", "dip", "rake"):
            require_finite(angle.upper(), getattr(self, angle))

    @classmethod
    def sphere(cls, radius: float) -> Ellipsoid:
        return cls(radius, radius, radius)

    @classmethod
    def of_transform(cls, matrix: Floats) -> Ellipsoid:
        """The ellipsoid of a symmetric `transform`, with its longest axis first and pointing down."""
        scales, axes = np.linalg.eigh(matrix)
        radii = (1 / scales).tolist()
        if len(matrix) == 2:
            return cls(radii[0], radii[1], radii[1], math.degrees(math.atan2(*axes[:, 0])) % 180)
        major, vertical = axes[:, 0] * (-1 if axes[2, 0] > 0 else 1), axes[:, 2] * (-1 if axes[2, 2] < 0 else 1)
        return cls._along(radii, major, vertical)

    @classmethod
    def in_plane(cls, radii: Sequence[float], dip: float, dip_direction: float, pitch: float) -> Ellipsoid:
        """With its major and minor axes in a dipping plane. `pitch` turns the major one down from the strike.

        The strike follows the right-hand rule: the plane dips to its right.
        """
        for name, angle, most in (("PLANE_DIP", dip, 90), ("DIP_DIRECTION", dip_direction, 360), ("PITCH", pitch, 180)):
            if not 0 <= angle <= most:
                raise InputError(f"{name} is {angle:g}. Give it in degrees from 0 to {most}.")
        down, strike, pole = cls(1, 1, 1, dip_direction, -dip).axes
        major = math.cos(math.radians(pitch)) * strike + math.sin(math.radians(pitch)) * down
        return cls._along(radii, major, pole)

    @classmethod
    def _along(cls, radii: Sequence[float], major: Floats, vertical: Floats) -> Ellipsoid:
        azimuth = math.degrees(math.atan2(major[0], major[1])) % 360
        dip = math.degrees(math.atan2(major[2], math.hypot(major[0], major[1])))
        _, level, up = cls(1, 1, 1, azimuth, dip).axes
        rake = math.degrees(math.atan2(-vertical @ level, vertical @ up))
        return cls(radii[0], radii[1], radii[2], azimuth, dip, rake)

    @property
    def attitude(self) -> tuple[float, float, float]:
        """The dip, dip direction and pitch that `in_plane` takes."""
        major, _, pole = self.axes * (1 if self.axes[2, 2] > -1e-12 else -1)
        dip = math.degrees(math.atan2(math.hypot(*pole[:2]), pole[2]))
        direction = (math.degrees(math.atan2(*pole[:2])) if dip > 1e-9 else self.azimuth + 90) % 360
        down, strike, _ = Ellipsoid(1, 1, 1, direction, -dip).axes
        return dip, direction, round(math.degrees(math.atan2(major @ down, major @ strike)), 9) % 180

    @property
    def radii(self) -> tuple[float, float, float]:
        return self.major, self.minor, self.vertical

    @lazy
    def axes(self) -> Floats:
        """Unit vectors of the major, minor and vertical axes, as the rows of a (3, 3) array."""
        angles = [90 - self.azimuth, -self.dip, self.rake]
        return Rotation.from_euler("ZYX", angles, degrees=True).as_matrix().T

    def scaled(self, factor: float) -> Ellipsoid:
        major, minor, vertical = (factor * radius for radius in self.radii)
        return replace(self, major=major, minor=minor, vertical=vertical)

    def transform(self, dimensions: int) -> Floats:
        """The square matrix T for which |T · lag| is 1 on the ellipsoid, one row an axis.

        In 2D the ellipse is the ellipsoid's horizontal section.
        """
        matrix = self.axes / np.array(self.radii)[:, None]
        if dimensions == 3:
            return matrix
        if self.dip == 0 and self.rake == 0:
            return matrix[:2, :2]
        _, scales, directions = np.linalg.svd(matrix[:, :2])
        return (scales[:, None] * directions)[::-1]

    def longest_first(self, dimensions: int) -> Ellipsoid:
        """The same ellipsoid, or in 2D its horizontal section, with no radius longer than the major."""
        is_level = dimensions == 3 or (self.dip == 0 and self.rake == 0)
        if is_level and self.major == max(self.radii[:dimensions]):
            return self
        _, scales, axes = np.linalg.svd(self.transform(dimensions))
        return Ellipsoid.of_transform((axes.T * scales) @ axes)

    def half_widths(self, dimensions: int) -> Floats:
        """How far the ellipsoid reaches from its centre along X, Y and, in 3D, Z."""
        return np.linalg.norm(np.linalg.inv(self.transform(dimensions)), axis=1)
