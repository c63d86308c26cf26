"""Finding a column by the names that it usually has."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

# For each role, tiers of names: a column in an earlier tier is preferred.
_USUAL = {
    "x": (
        "x east easting eastings xcoord xcoordinate coordx xcollar collarx xloc xlocation xpos xpt pointx utmx xutm "
        "utme utmeast utmeasting mgae mgaeast mgaeasting collareast midx este leste rechtswert",
        "e",
        "lon long longitude lng longitud dlong",
    ),
    "y": (
        "y north northing northings ycoord ycoordinate coordy ycollar collary yloc ylocation ypos ypt pointy utmy yutm "
        "utmn utmnorth utmnorthing mgan mganorth mganorthing collarnorth midy norte nord hochwert",
        "n",
        "lat latitude latitud dlat",
    ),
    "z": (
        "z elev elevation rl zcoord zcoordinate coordz zcollar collarz zloc zlocation zpos zpt pointz collarrl "
        "collarelevation midz cota",
        "altitude alt",
    ),
    "hole": (
        "hole holeid bhid dhid holename holeno holenumber drillhole drillholeid drillholenumber borehole boreholeid "
        "ddh dh sondaje furo",
        "id name",
    ),
    "depth": ("at depth md measureddepth surveydepth distance dist", "from depthfrom"),
    "azimuth": ("az azi azim azimuth azimut bearing brg",),
    "dip": ("dip inclination incl inc plunge",),
    "from": ("from depthfrom fromdepth mfrom sampfrom geolfrom desde", "top start"),
    "to": ("to depthto todepth mto sampto geolto hasta", "bottom base end"),
    "no grade": ("fid id sample sampleid sampleno samplenumber sampid length len interval width thickness year batch",),
}


def simplified(name: str) -> str:
    """Without case, accents, punctuation or a unit: 'Easting (m)' is 'easting'."""
    bare = re.sub(r"[(\[](?!pp[mb]|%|pct|g/t).*?[)\]]", "", unicodedata.normalize("NFKD", name).lower()).strip()
    return re.sub(r"[\W_]", "", re.sub(r"[\W_](m|ft|feet|metres|meters|deg)$", "", bare))


def usual_columns(header: Sequence[str], role: str) -> list[int]:
    """The columns whose names fit a role best: none, one, or several that fit equally.

    X and Y must be named alike, since a lone 'Y' beside 'E' and 'N' is yttrium.
    """
    names = [simplified(name) for name in header]

    def by_tier(kind: str) -> list[list[int]]:
        return [[i for i, name in enumerate(names) if name in tier.split()] for tier in _USUAL[kind]]

    partners = by_tier({"x": "y", "y": "x"}.get(role, role))
    return next((found for found, partner in zip(by_tier(role), partners) if found and partner), [])


def stated_unit(name: str) -> str | None:
    """'feet' or 'metres', if a column's name ends in one."""
    ending = re.search(r"[\W_](?:(ft|feet)|m|metres|meters)\W*$", name.lower())
    return None if ending is None else "feet" if ending[1] else "metres"


def named_columns(header: Sequence[str], name: str) -> list[int]:
    """The columns with a name that the user gave, in any letter case if not in that one."""
    exact = [i for i, own in enumerate(header) if own.strip() == name.strip()]
    return exact or [i for i, own in enumerate(header) if own.strip().casefold() == name.strip().casefold()]
