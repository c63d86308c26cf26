"""Each domain's search: what the user stated, and the rest derived."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ..base.ledger import Ledger, in_domain
from ..base.monitor import Monitor
from ..data.samples import Samples
from ..geometry.ellipsoid import Ellipsoid
from ..search.settings import Search
from ..variogram.model import Variogram
from ..variogram.notation import ellipsoid_in_words
from .choices import RADII, SearchChoices
from .defaults import default_search, share_beyond_range


def choose_limits(choices: SearchChoices, deletes_holes: bool, ledger: Ledger) -> Search:
    limits = choices.limits
    if deletes_holes and choices.max_per_hole is None and choices.is_derived:
        limits = replace(limits, max_per_hole=max(limits.max_samples // 4, 1))
        ledger.chose("MAX_PER_HOLE", limits.max_per_hole, "so that every block has several holes to delete")
    return limits


def choose_searches(
    samples: Samples,
    variograms: Mapping[str, Variogram],
    choices: SearchChoices,
    limits: Search,
    ledger: Ledger,
    monitor: Monitor,
) -> dict[str, Search]:
    searches = {}
    for name, own in samples.parts.items():
        if choices.is_derived:
            searches[name] = default_search(own, variograms[name], limits)
            if (share := share_beyond_range(own, variograms[name])) > 0.5:
                ledger.warn(
                    f"{share:.0%} of the ground among the samples{in_domain(name)} is beyond the variogram's range "
                    "from all of them, where an estimate is only a local mean. A SEARCH_RADIUS leaves that ground out."
                )
        else:
            searches[name] = replace(limits, ellipsoid=_given_ellipsoid(choices, variograms[name].anisotropy))
        origin = ", derived to leave no gap between the samples" if choices.is_derived else ""
        radii = ellipsoid_in_words(searches[name].ellipsoid, samples.dimensions)
        ledger.note(
            f"Search radius{in_domain(name)}{origin}: {radii}; {limits.min_samples} to {limits.max_samples} samples."
        )
        monitor.check()
    if "" in searches:
        used = zip(RADII[: samples.dimensions], searches[""].ellipsoid.radii, choices.radii)
        ledger.chosen.update({name: radius for name, radius, given in used if given is None})
    return searches


def _given_ellipsoid(choices: SearchChoices, shape: Ellipsoid) -> Ellipsoid:
    scale = next(radius / own for radius, own in zip(choices.radii, shape.radii) if radius)
    major, minor, vertical = (radius or scale * own for radius, own in zip(choices.radii, shape.radii))
    return replace(shape, major=major, minor=minor, vertical=vertical)
