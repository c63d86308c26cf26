"""The frame in which each domain is kriged: the map's own, or unfolded along the middle of its solid."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Floats, ratio
from ..base.errors import InputError
from ..base.ledger import Ledger, in_domain
from ..base.monitor import Monitor
from ..data.samples import Samples
from ..fitting.automatic import Fit, fit_variogram
from ..fitting.domains import FEWEST_FOR_OWN_MODEL
from ..geometry.mesh import Mesh
from ..geometry.sheet import Sheet, middle_of
from ..kriging.engine import Kriging
from ..kriging.estimator import Estimator
from ..kriging.tuning import prepared
from .choices import SearchChoices
from .searches import choose_searches

_FEWEST_HOLES = 8
_LEAST_RELIEF = 1.0  # in thicknesses: a flatter sheet gains less than the choice loses by chance
_THICKEST = 0.2  # of its width
_ONE_SHEET = 0.1, 0.08  # stricter than what the user may ask for, as stacked lenses have no one middle
_MOST_TESTED = 3000


@dataclass(frozen=True)
class Frames:
    """The `sheets` of the domains that are unfolded, and the `fits` that were made in choosing them."""

    sheets: dict[str, Sheet]
    fits: dict[str, Fit]

    def unfolded(self, samples: Samples) -> Samples:
        if not self.sheets:
            return samples
        coordinates, members = samples.coordinates.copy(), samples.by_domain()
        for name, sheet in self.sheets.items():
            coordinates[members[name]] = sheet.unfolded(coordinates[members[name]])
        return replace(samples, coordinates=coordinates)


@dataclass(frozen=True)
class Trial:
    """What is needed to try a frame. Where another grade has `chosen` already, nothing is tried."""

    searches: Mapping[str, SearchChoices]
    poles: Mapping[str, Floats]
    chosen: Mapping[str, Sheet] | None

    def errors(self, name: str, part: Samples, sheet: Sheet | None, monitor: Monitor) -> tuple[Fit, Floats]:
        """The domain's variogram in one frame, and ordinary kriging's errors at samples whose holes are left out."""
        framed = part if sheet is None else replace(part, coordinates=sheet.unfolded(part.coordinates))
        estimator = Estimator("ordinary")
        fit = fit_variogram(framed, monitor=monitor, pole=self.poles.get(name))
        search = choose_searches(framed, {name: fit.variogram}, self.searches, estimator, Ledger(), monitor)[name]
        kriging = Kriging(framed, fit.variogram, replace(search, max_distance=None), estimator)
        tested, holes = np.lexsort(part.coordinates.T)[:: 1 + len(part) // _MOST_TESTED], part.hole_codes
        (kriged,) = prepared(kriging).at_points(
            framed.coordinates[tested],
            0 * tested,
            (holes, holes[tested]),
            lambda at: [at.linear],
            1,
            monitor.part(1, 1),
        )
        return fit, part.values[tested] - kriged


def choose_frames(
    samples: Samples,
    solids: Mapping[str, Mesh],
    choices: Mapping[str, str],
    trial: Trial,
    ledger: Ledger,
    monitor: Monitor,
) -> Frames:
    """`choices` has each domain's UNFOLD."""
    if "yes" in choices.values() and not solids:
        raise InputError("UNFOLD is yes, and there is no solid to unfold. Give a shell or a wireframe as DOMAINS.")
    frames, wanted = Frames({}, {}), [name for name, choice in choices.items() if choice != "no" and name in solids]
    for done, name in enumerate(wanted):
        is_asked, where = choices[name] == "yes", in_domain(name)
        if trial.chosen is not None and (name in trial.chosen or not is_asked):
            if name in trial.chosen:
                frames.sheets[name] = trial.chosen[name]
        elif not solids[name].is_tabular:
            if is_asked:
                ledger.warn(f"Nothing is unfolded{where}, as its solid is not tabular, or turns over.")
        elif (sheet := middle_of(solids[name], *(() if is_asked else _ONE_SHEET))) is None:
            tell = ledger.warn if is_asked else ledger.note
            tell(f"Nothing is unfolded{where}, as its solid turns over, or has lenses one above another.")
        elif is_asked:
            frames.sheets[name] = sheet
            ledger.note(f"The variogram, search and kriging{where} follow the bends of its solid, which is unfolded.")
        elif _is_worth_trying(part := samples.parts[name], solids[name], sheet):
            stage = monitor.nth(done, len(wanted))
            fits, errors = zip(*(trial.errors(name, part, s, stage.nth(i, 2)) for i, s in enumerate([None, sheet])))
            on_the_map, unfolded = np.square(errors)[:, np.isfinite(errors).all(axis=0)].sum(axis=1)
            share = float(ratio(unfolded, on_the_map, 1.0)) ** 0.5
            frames.fits[name] = fits[share < 1]
            if share < 1:
                frames.sheets[name] = sheet
            reason = f"with unfolding, the cross-validated error is {share:.0%} of the error without it"
            ledger.chose(f"UNFOLD{where}", "yes" if share < 1 else "no", reason)
    return frames


def _is_worth_trying(part: Samples, solid: Mesh, sheet: Sheet) -> bool:
    """Whether it is thin and bent, and has the holes to tell."""
    width = (solid.volume / solid.thickness) ** 0.5
    has_holes = len(part) >= FEWEST_FOR_OWN_MODEL and len(np.unique(part.hole_codes)) >= _FEWEST_HOLES
    return (
        has_holes and np.ptp(part.values) > 0 and solid.thickness < min(_THICKEST * width, sheet.relief / _LEAST_RELIEF)
    )
