"""Samples beside a finished block model: in its unit and CRS, in its blocks, and by its domains."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....jk_plugin.base.arrays import Flags, Floats
from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.ledger import counted, listing
from ....jk_plugin.data.samples import Samples
from ....jk_plugin.data.units import grade_factor
from ...framework.run import Run
from ..layers.crs import moved_into
from ..layers.rasters import BlockRaster
from .model import SampleLayer


def compared_with(
    run: Run, layer: SampleLayer, model: BlockRaster
) -> tuple[SampleLayer, Floats, dict[str, Flags], BlockRaster]:
    """The samples in estimated blocks, those blocks' grades, each domain's blocks, and the model of just those."""
    layer = in_unit_of(run, layer, model)
    samples, at_samples = _samples_in_model(run, layer, model)
    blocks_of = _blocks_by_domain(run, layer, samples, model)
    if samples.domains is not None:
        kept = np.isin(samples.domains, list(blocks_of))
        samples, at_samples = samples.subset(kept), at_samples[kept]
        model = replace(model, values=np.where(np.any(list(blocks_of.values()), axis=0), model.values, np.nan))
    return replace(layer, samples=samples), at_samples, blocks_of, model


def in_unit_of(run: Run, layer: SampleLayer, model: BlockRaster) -> SampleLayer:
    if (factor := grade_factor("INPUT", layer.grade_unit, model.grade_unit, run)) == 1:
        return layer
    return replace(layer, samples=replace(layer.samples, values=layer.samples.values * factor, unit=model.grade_unit))


def samples_on(run: Run, layer: SampleLayer, model: BlockRaster) -> Samples:
    """In the model's CRS."""
    return replace(layer.samples, coordinates=moved_into(run, "INPUT", layer.crs, model.crs, layer.samples.coordinates))


def _blocks_by_domain(run: Run, layer: SampleLayer, samples: Samples, model: BlockRaster) -> dict[str, Flags]:
    """By the model's own domains if it has the samples', or else by DOMAINS, or else by the nearest sample."""
    is_estimated, maps = np.isfinite(model.values), model.maps
    if samples.domains is None:
        if len(maps.names) > 1:
            run.warn(
                "ESTIMATE has domains but the samples have none, so the bias may mislead. To compare each domain by "
                "itself, give the DOMAIN_FIELD or DOMAINS that it was estimated with."
            )
        return {"": is_estimated}
    if maps.domains is not None and set(maps.names) & set(samples.parts):
        labels = np.append(maps.names, "")[np.clip(maps.domains[is_estimated], -1, len(maps.names))]
    else:
        centres = model.grid.centres(np.flatnonzero(is_estimated))
        if layer.model.drawn_domains and layer.crs == model.crs:
            labels = layer.model.drawn_domains.at(centres)
        else:
            labels = samples.domains[samples.ground.tree.query(centres)[1]]
    blocks_of = {name: np.zeros(is_estimated.shape, dtype=bool) for name in samples.parts if name in labels}
    for name, blocks in blocks_of.items():
        blocks[is_estimated] = labels == name
    if not blocks_of:
        raise InputError("No estimated block is in a domain that has samples. Check DOMAIN_FIELD and DOMAINS.")
    if alone := sorted((set(np.unique(labels)) | set(samples.parts)) - {"", *blocks_of}):
        run.warn(f"Domains that lack either blocks or samples are left out of the comparison: {listing(alone)}.")
    return blocks_of


def _samples_in_model(run: Run, layer: SampleLayer, model: BlockRaster) -> tuple[Samples, Floats]:
    """The samples that lie in estimated blocks, in the model's CRS, and the estimates of those blocks."""
    samples = layer.samples
    if samples.dimensions != model.grid.dimensions:
        remedy = "Set USE_Z or Z_FIELD" if samples.dimensions == 2 else "Clear USE_Z and Z_FIELD"
        raise InputError(f"ESTIMATE is {model.grid.dimensions}D and the samples are {samples.dimensions}D. {remedy}.")
    samples = samples_on(run, layer, model)
    blocks = model.grid.locate(samples.coordinates)
    estimates = np.where(blocks >= 0, model.values.ravel()[blocks], np.nan)
    inside = np.isfinite(estimates)
    if not inside.any():
        raise InputError("No sample lies in an estimated block of ESTIMATE. Check that they belong together.")
    if not inside.all():
        run.note(
            f"{counted(int((~inside).sum()), 'sample')} outside the estimated blocks, and left out of the comparison."
        )
    return samples.subset(inside), estimates[inside]
