"""Checking survey stations against each other, and against the rest of the drilling."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Flags, Floats, Integers
from ..base.ledger import Ledger, counted
from .desurvey import SHARPEST_TURN, turns
from .tables import TOUCHING, Problems, Surveys, rows_by_hole

DIP_SIGNS = ("auto", "negative-down", "positive-down", "from-vertical", "all-down")
Stations = tuple[Floats, Floats, Floats]
"""Depths, azimuths and dips, with negative dips down."""

_FLAT = 5.0  # degrees from the horizontal, as are the others
_STEEP = 20.0
_DOGLEG = 20.0  # between two stations, if also faster than the next line
_FASTEST_TURN = 0.3  # degrees a unit of length: three times what steering achieves in metres
_SLIP = 60.0
_NO_AZIMUTH = (-1, -9, -99)
_NEARLY_ALL = 0.9


def stations_of(surveys: Surveys, collared: Flags, problems: Problems) -> dict[str, Stations]:
    def report(faulty: Flags, fate: str) -> Flags:
        problems.report("SURVEY", surveys, faulty, fate)
        return faulty

    dip_sign, is_detected = _convention(surveys, problems.ledger), surveys.dip_sign == "auto"
    dips = {"positive-down": -surveys.dips, "from-vertical": surveys.dips - 90, "all-down": -np.abs(surveys.dips)}.get(
        dip_sign, surveys.dips
    )
    azimuths = _azimuths(surveys.azimuths, dips)
    kept = (surveys.depths >= 0) & (np.abs(azimuths) <= 360) & (np.abs(dips) <= 90)
    report(~kept, "left out, as a depth or angle is missing or impossible")
    kept &= ~report(kept & ~collared, "left out, as the hole has no usable collar")
    is_placeholder = kept & _placeholders(surveys, azimuths, dips, kept)
    kept &= ~report(is_placeholder, "left out, as angles of 0 and 0 are placeholders")

    repeated, slipped, doglegs = np.zeros((3, len(kept)), dtype=bool)
    rows_of: dict[str, Integers] = {}
    for name, rows in rows_by_hole(surveys.holes, kept, surveys.depths, dips, azimuths):
        repeated[rows[1:]] = np.diff(surveys.depths[rows]) < TOUCHING
        rows_of[name] = rows[~repeated[rows]]
    usual = -1 if 2 * sum(dips[rows[0]] > 0 for rows in rows_of.values()) <= len(rows_of) else 1
    for name, rows in rows_of.items():
        angles = turns(azimuths[rows], dips[rows])
        if ((angles > _SLIP) & (angles <= SHARPEST_TURN) & (dips[rows[1:]] * dips[rows[:-1]] < 0)).any():
            slipped[rows] = np.sign(dips[rows]) == -usual
            rows = rows_of[name] = rows[~slipped[rows]]
            angles = turns(azimuths[rows], dips[rows])
        doglegs[rows[1:]] = angles > np.clip(_FASTEST_TURN * np.diff(surveys.depths[rows]), _DOGLEG, _SLIP)
    report(repeated, "left out for repeating a depth")
    report(slipped, "left out, as the dip has the other sign than the rest of the hole")
    report(doglegs, f"kept, though the hole turns there by over {_DOGLEG:g}° from the station before (a dogleg)")

    first = np.isin(np.arange(len(kept)), [rows[0] for rows in rows_of.values()])
    flat, against = first & (np.abs(dips) < _FLAT), first & (usual * dips <= -_FLAT)
    if 2 * flat.sum() > first.sum():
        problems.ledger.warn(
            "Most holes lie flat. If their angles are from the vertical, set DIP_SIGN to from-vertical."
        )
    are_few = 4 * flat.sum() <= first.sum() or flat.sum() == 1  # over a quarter are a programme, as from a drive
    report(flat & are_few, "kept, though the hole lies flat, unlike most")
    report(against, f"kept, though the hole goes {'up' if usual < 0 else 'down'}, unlike most")
    down, up = int((dips[first] < 0).sum()), int((dips[first] > 0).sum())
    (problems.ledger.warn if 3 * up > down else problems.ledger.note)(  # over a quarter go up
        f"DIP_SIGN is {dip_sign}{', detected from the surveys' if is_detected else ''}: "
        f"{counted(down, 'hole')} drilled downwards and {up:,} upwards. If that is wrong, set "
        f"DIP_SIGN{', to all-down if none goes up' * bool(up)}."
    )
    return {name: (surveys.depths[rows], azimuths[rows], dips[rows]) for name, rows in rows_of.items()}


def _convention(surveys: Surveys, ledger: Ledger) -> str:
    """Most holes go down, and steeper than 45°."""
    if surveys.dip_sign != "auto":
        return surveys.dip_sign
    usable = (surveys.depths >= 0) & (np.abs(surveys.dips) <= 90)
    by_hole = rows_by_hole(surveys.holes, usable, surveys.depths, surveys.dips)
    first = np.array([surveys.dips[rows[0]] for _, rows in by_hole])
    if surveys.are_inclinations and len(first) and surveys.dips[usable].min() >= 0 and np.median(first) < 45:
        is_from_vertical = np.median(first) <= _STEEP
        ledger.warn(
            f"The inclinations are mostly near {np.median(first):g}°, and are taken as angles from the "
            + (
                "vertical. If the holes do lie flat, set DIP_SIGN to positive-down."
                if is_from_vertical
                else "horizontal. If they are from the vertical, set DIP_SIGN to from-vertical."
            )
        )
        return "from-vertical" if is_from_vertical else "positive-down"
    return "positive-down" if (first > 0).sum() > (first < 0).sum() else "negative-down"


def _azimuths(azimuths: Floats, dips: Floats) -> Floats:
    """A vertical hole needs none. −1, −9 and −99 stand for none, unless other azimuths are negative too."""
    is_code = np.isin(azimuths, _NO_AZIMUTH)
    is_code &= not ((azimuths < 0) & (azimuths >= -360) & ~is_code).any()
    known = np.where(is_code | (np.abs(azimuths) > 360), np.nan, azimuths)
    return np.where(np.isnan(known) & (np.abs(dips) == 90), 0.0, known)


def _placeholders(surveys: Surveys, azimuths: Floats, dips: Floats, kept: Flags) -> Flags:
    """Level and due north, in a hole that is otherwise steep, or alone in a database of steep holes."""
    blank, steep = (azimuths == 0) & (dips == 0), kept & (np.abs(dips) > _STEEP)
    is_surveyed = np.isin(surveys.holes, surveys.holes[kept & ~blank])
    is_all_steep = steep.sum() > _NEARLY_ALL * (kept & ~blank).sum()
    return blank & np.where(is_surveyed, np.isin(surveys.holes, surveys.holes[steep]), is_all_steep)
