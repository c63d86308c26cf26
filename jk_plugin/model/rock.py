"""The rock of a model: its grid, and the parts of blocks that its domains, mask, ground and shapes hold."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import Callable

import numpy as np
from scipy.sparse import csr_matrix

from ..base.arrays import Floats, Integers
from ..base.errors import InputError, require_choice
from ..base.lazy import lazy
from ..base.ledger import listing
from ..base.monitor import SILENT, Monitor
from ..blocks.choices import refuse_in_2d
from ..blocks.model import BlockModel
from ..data.samples import Samples
from ..geometry.bodies import Surface
from ..geometry.grid import Grid
from ..geometry.mesh import Mesh
from ..geometry.regions import Region
from ..kriging.tuning import prepared
from ..resources.curves import ALL
from ..resources.kriged import KrigedRock
from ..shapes.overlay import Overlay
from ..shapes.sizes import SizeErrors, SolidSwings, SwungGround
from ..shapes.swings_file import fingerprint
from ..shells.swings import DrilledDomain, size_sds
from .grades import KrigedGrades
from .remarks import warn_if_open, warn_of_thin_domains

EDGE_BLOCKS = ("auto", "centre", "fraction")


class ModelledRock(KrigedGrades):
    """What a `ResourceModel` lays under its grades."""

    @lazy
    def _bare_blocks(self) -> BlockModel:
        """The grid, before any rock is laid on it."""
        domains = self.drawn_domains
        blocks = self.plan.block_model(domains.bounds if self.drawn_mask is None else self.drawn_mask.bounds)
        if unsampled := [name for name in domains.bodies if name not in self.kriging.domains]:
            self.ledger.warn(f"DOMAINS with no samples, whose blocks are not estimated: {listing(unsampled)}.")
        return replace(blocks, domain_names=tuple(domains.bodies))

    @property
    def grid(self) -> Grid:
        return self._bare_blocks.grid

    @property
    def ground(self) -> Surface | None:
        return partial(_top_of, self.surface) if isinstance(self.surface, Mesh) else self.surface

    @lazy
    def overlay(self) -> Overlay:
        if self.surface is not None and self.samples.dimensions == 2:
            raise refuse_in_2d("SURFACE")
        mask, levels = self.drawn_mask, (self.plan.grid.z_min, self.plan.grid.z_max)
        return Overlay(
            self.grid, self.drawn_domains, mask, self.ground, *levels, self.ledger, self.monitor.part(0.5, 0.6)
        )

    @lazy
    def regions(self) -> dict[str, Region]:
        """Each shape's parts of blocks, or with no shapes, those of all the rock."""
        if self.drawn_shapes is not None:
            return self.overlay.regions(self.drawn_shapes)
        return {ALL: self.overlay.all_rock if self.excluded is None else self.overlay.rock_outside(self.excluded)}

    @property
    def has_edges(self) -> bool:
        return bool(self.mask or self.domains or self.surface)

    @property
    def by_fractions(self) -> bool:
        """Whether a block on an edge counts by its share of rock, and not whole or not at all by its centre."""
        rule = self.settings.grid.get("edge_blocks", "auto")
        require_choice("EDGE_BLOCKS", rule, EDGE_BLOCKS)
        has_solids = self.drawn_domains.has_solids or bool(self.drawn_mask and self.drawn_mask.solids)
        if has_solids and rule == "centre":
            raise InputError("With solids, blocks count by their fractions. Set EDGE_BLOCKS to auto.")
        return has_solids or rule == "fraction"

    @lazy
    def filled_blocks(self) -> BlockModel:
        """Every block with any rock, under its largest domain."""
        return self._bare_blocks.filled_with(self.overlay.all_rock.shape)

    @lazy
    def blocks(self) -> BlockModel:
        """For maps, which have one domain a block."""
        if self.by_fractions:
            self.ledger.note("A block with any rock is estimated, as its largest domain, and keeps its share of rock.")
            warn_of_thin_domains(self.filled_blocks, self.ledger)
            return self.filled_blocks
        domain_map = self.drawn_domains.on(self.grid) if self.domains else None
        return replace(self._masked_by_centres, domain_map=domain_map, surface=self.overlay.rock.surface)

    @property
    def _masked_by_centres(self) -> BlockModel:
        inside = None if self.drawn_mask is None else self.drawn_mask.centres_on(self.grid)
        if inside is not None and not inside.any():
            raise InputError(
                "MASK holds no block centre within reach of the samples. Check its CRS and position, or use a smaller "
                "BLOCK_SIZE."
            )
        return replace(self._bare_blocks, mask=inside)

    @property
    def _rock_blocks(self) -> BlockModel:
        return self.filled_blocks if self.has_edges else self._bare_blocks

    def krige_rock(self, monitor: Monitor = SILENT) -> None:
        """Krige the main grade now, once for all the classes, pits and statements to come, if memory allows."""
        self._begin_widenings(monitor)
        vars(self)["_kriged_rock"] = KrigedRock.of(self.kriging, self._rock_blocks, self.workers, monitor)

    def _begin_widenings(self, monitor: Monitor) -> None:
        """The first tile would wait for them, so they are found while the solids are cut into blocks."""
        self.workers.begin(prepared(self.kriging, monitor=monitor.part(0.0, 0.0)).widenings)

    @lazy
    def _kriged_rock(self) -> KrigedRock | None:
        return None

    @lazy
    def _drilled_rows(self) -> Integers:
        return np.unique(self.assays[self.grade].coordinates, axis=0, return_index=True)[1]

    @lazy
    def _drilled(self) -> Samples:
        """One sample a place, with those that are in none of the drawn domains."""
        return self.assays[self.grade].subset(self._drilled_rows) if self.domains else self.samples

    def begin_size_errors(self) -> None:
        """Start on them now, beside other work. They need no variogram and no blocks."""
        _ = self.samples, self._swung_ground

    @property
    def swings(self) -> dict[str, SwungGround]:
        """By the fingerprint of each solid and its holes. A later model can take them as its `known_swings`."""
        return dict(self._swung_ground().values())

    @lazy
    def _swung_ground(self) -> Callable[[], dict[str, tuple[str, SwungGround]]]:
        """By name, with its fingerprint."""
        domains, ground, assays = self.drawn_domains, self.ground, self.assays[self.grade]
        if not domains.solids or assays.thickness is not None:
            return dict
        drilled, rows = self._drilled, self._drilled_rows
        known_names = self._domains_of_assays[self.grade] if assays.domains is None else None

        def by_solid() -> dict[str, tuple[str, SwungGround]]:
            names, found = domains.at(drilled.coordinates) if known_names is None else known_names[rows], {}
            for name, solid in domains.solids.items():
                if domain := DrilledDomain.of(drilled, names == name, ground):
                    key = fingerprint(domain, solid)
                    found[name] = key, self.known_swings.get(key) or SwungGround.of(domain.swings(), solid)
            return found

        return self.workers.begin(by_solid)

    @lazy
    def size_errors(self) -> SizeErrors:
        """Of a seam, and of each solid domain that the holes pierce. Holes that missed it count too."""
        if self.samples.thickness is not None:
            return SizeErrors(self.grid, len(self.samples), seam=self.samples)
        if not self.drawn_domains.solids:
            return SizeErrors(self.grid, 1)
        swung, solids, hole_count = self._swung_ground, {}, int(self._drilled.hole_codes.max()) + 1
        for name, rock in zip(self.drawn_domains.bodies, self.overlay.parts):
            if len(rock.blocks) and name in swung():
                solids[name] = SolidSwings.of(swung()[name][1], rock, self.grid, hole_count)
                warn_if_open(name, solids[name], self.ledger)
        return SizeErrors(self.grid, hole_count, solids)

    @property
    def _volume_sds(self) -> dict[str, float]:
        """As shares, for the solids that holes define."""
        sds = {}
        for name, rock in zip(self.drawn_domains.bodies, self.overlay.parts) if self.size_errors.solids else ():
            if name in self.size_errors.solids:
                losses = csr_matrix(rock.fractions) @ self.size_errors.losses(name, rock.blocks)
                sds[name] = size_sds(losses).item() / (rock.fractions.sum() * math.prod(self.grid.size))
        return sds


def _top_of(ground: Mesh, grid: Grid) -> Floats:
    return ground.top_at(grid.centres(np.arange(math.prod(grid.shape[1:])))[:, :2]).reshape(grid.shape[1:])
