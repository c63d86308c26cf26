"""What is kriged in place of the grades: indicators, normal scores or ranks, all declustered and by domain."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from ..base.arrays import Floats
from ..base.errors import InputError, require_choice
from ..base.lazy import lazy
from ..base.ledger import Ledger
from ..blocks.stored import GradeSettings
from ..checks.statistics import weighted_quantiles
from ..data.declustering import decluster_by_cells
from ..data.samples import Samples
from ..variogram.file import ModelFile

METHODS = INDICATOR, NORMAL_SCORE, RANK = "indicator", "normal-score", "rank"
_NEIGHBOURS = 8
_FAR_FROM_THE_SILL = 2


@dataclass(frozen=True, eq=False)
class Distribution:
    """Every array is (N,)."""

    samples: Samples

    @lazy
    def domains(self) -> dict[str, np.ndarray]:
        return self.samples.by_domain()

    @lazy
    def weights(self) -> Floats:
        """They sum to 1 in each domain."""
        weights = np.empty(len(self.samples))
        for name, rows in self.domains.items():
            weights[rows] = decluster_by_cells(self.samples.parts[name]).weights / len(rows)
        return weights

    def quantiles(self, domain: str, probabilities: Floats) -> Floats:
        rows = self.domains[domain]
        return weighted_quantiles(self.samples.values[rows], self.weights[rows], probabilities)

    def default_cutoffs(self) -> list[float]:
        """Near the median, the upper quartile and the top tenth of the domain that is richest."""
        richest = max(self.domains, key=lambda name: self.samples.parts[name].values.sum())
        return sorted({float(f"{grade:.2g}") for grade in self.quantiles(richest, np.array([0.5, 0.75, 0.9]))})

    @lazy
    def ranks(self) -> Floats:
        """The share of the ground that is poorer, with half of that which is equal."""
        ranks = np.empty(len(self.samples))
        for rows in self.domains.values():
            which = np.unique(self.samples.values[rows], return_inverse=True)[1]
            shares = np.bincount(which, self.weights[rows])
            ranks[rows] = (shares.cumsum() - shares / 2)[which]
        return ranks

    @lazy
    def scores(self) -> Floats:
        """Equal grades, as at a detection limit, are put in the order of the ground around them.

        One score for them all would not be normal, and a random order would add a nugget.
        """
        scores = np.empty(len(self.samples))
        for name, rows in self.domains.items():
            part = self.samples.parts[name]
            near = part.ground.tree.query(part.coordinates, np.arange(1, min(_NEIGHBOURS + 1, len(part)) + 1))[1]
            around = self.ranks[rows][near].mean(axis=1).round(12)
            widely = _distance_to_richer(part)
            order = rows[np.lexsort((*part.coordinates.T, -widely, around, part.values))]
            scores[order] = ndtri(self.weights[order].cumsum() - self.weights[order] / 2)
        return scores

    @lazy
    def median_indicators(self) -> Floats:
        """Of the split that is nearest to even, whatever the ties."""
        indicators = np.empty(len(self.samples))
        for rows in self.domains.values():
            which = np.unique(self.samples.values[rows], return_inverse=True)[1]
            indicators[rows] = which > np.abs(np.bincount(which, self.weights[rows]).cumsum() - 0.5).argmin()
        return indicators

    def kriged_for(self, method: str) -> Samples:
        require_choice("METHOD", method, METHODS)
        if self.samples.thickness is not None:
            raise InputError("Probabilities take no THICKNESS_FIELD. Leave it out.")
        values = (
            self.median_indicators if method == INDICATOR else self.scores if method == NORMAL_SCORE else self.ranks
        )
        return replace(self.samples, values=values, unit=None)


def name_of_transform(grade: str, method: str | None) -> str:
    return f"{grade} ({method})" if method else grade


def scaled_to_sill(entries: GradeSettings, sill: float, ledger: Ledger) -> GradeSettings:
    """A variogram that `may_rescale` was perhaps made for the grades. If far from this sill, it is scaled to it."""

    def scaled(variogram: Any) -> Any:
        if variogram is None or not sill or 1 / _FAR_FROM_THE_SILL < variogram.sill / sill < _FAR_FROM_THE_SILL:
            return variogram
        ledger.note(
            f"The variogram's sill of {variogram.sill:.4g} is scaled to {sill:.4g}, to suit the indicators, normal "
            "scores or ranks that are kriged."
        )
        return variogram.with_sill(sill)

    if not entries.common.get("may_rescale"):
        return entries
    if isinstance(given := entries.common["variogram"], ModelFile):
        domains = {name: scaled(variogram) for name, variogram in given.domains.items()}
        given = replace(given, variogram=scaled(given.variogram), domains=domains)
    else:
        given = scaled(given)
    return replace(entries, common={**entries.common, "variogram": given})


def _distance_to_richer(samples: Samples) -> Floats:
    """From the samples that are above the lowest grade, which orders those that have only their like around them."""
    is_richer = samples.values > samples.values.min()
    if not is_richer.any():
        return np.zeros(len(samples))
    return samples.subset(is_richer).ground.tree.query(samples.coordinates)[0]
