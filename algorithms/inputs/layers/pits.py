"""What the solids of 'Pit for a resource' say of themselves, when they are the shapes of a statement."""

from __future__ import annotations

from dataclasses import dataclass

from ....jk_plugin.base.errors import InputError
from ....jk_plugin.data.assays import read_measurements
from ....jk_plugin.pits.optimisation import Pits
from ...framework.run import Run
from .shapes import ShapeLayer

PIT_COLUMNS: dict[str, type] = {
    **{"name": str, "closed": int},
    **dict.fromkeys(("volume", "factor", "ore", "waste", "value", "cutoff"), float),
    **{"weights": str, "basis": str},
}


@dataclass(frozen=True)
class PitBasis:
    """`cutoff` applies to the grades with these typed `weights`. `bases` has each shape's prices, costs and slope."""

    cutoff: float
    weights: str
    bases: dict[str, str]

    @classmethod
    def of(cls, shapes: ShapeLayer | None) -> PitBasis | None:
        """Of nested pits, the cut-off is that of the one whose prices are nearest to those that were given."""
        if shapes is None or None in (
            fields := [shapes.polygons.field_among([name]) for name in ("factor", "cutoff", "weights", "basis")]
        ):
            return None
        factors, cutoffs, weights, bases = map(shapes.polygons.labels, fields)
        factor, cutoff = (read_measurements(cells, "cutoff", "point") for cells in (factors, cutoffs))
        if not (factor + cutoff >= 0).all():  # as where they were merged with other shapes
            return None
        lead = int(abs(factor - 1).argmin())
        return cls(
            float(cutoff[lead]),
            weights[lead],
            {name: bases[group[0]] for name, group in zip(shapes.names, shapes.groups)},
        )

    @classmethod
    def of_found(cls, pits: Pits) -> PitBasis:
        return cls(pits.best.cutoff, typed_weights(pits), {pits.best.name: pits.economics.in_words(pits.grades)})


def typed_weights(pits: Pits) -> str:
    return ", ".join(f"{name}={weight:.10g}" for name, weight in pits.weights.items())


def cutoffs_within(run: Run, pit: PitBasis, cutoffs: list[float]) -> list[float]:
    """With no cut-off given, it is the pit's own, on the grade that the pit's prices make."""
    if not run.given("SURFACE"):
        raise InputError(
            "The pit's solid reaches above the ground, so air would count as rock. Give the SURFACE that the pit was "
            "made with."
        )
    if cutoffs:
        return cutoffs
    if run.given("EQUIVALENT") or run.given("CUTOFF_FIELD"):
        raise InputError(
            "The pit's break-even cut-off applies only to the grades as the pit's prices weight them. Give CUTOFFS, "
            "or leave out EQUIVALENT and CUTOFF_FIELD."
        )
    name, typed = (
        ("EQUIVALENT", pit.weights) if pit.weights.count("=") > 1 else ("CUTOFF_FIELD", pit.weights.rpartition("=")[0])
    )
    run.adopt(name, typed)
    run.chose(name, typed, "as the pit's prices and recoveries weigh the grades")
    run.chose("CUTOFFS", cutoffs := [float(f"{pit.cutoff:.4g}")], "the pit's break-even cut-off")
    return cutoffs
