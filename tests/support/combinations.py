"""Seeded jobs that combine the features of a statement, as plain data with every setting stated.

The plugin probes a block that two boundaries cross, which is not exact. So in each job either one feature cuts blocks
on all its sides, or every feature cuts them on its east and west sides, each in a column of blocks to itself.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations, product
from typing import Optional

import numpy as np

from .literal_geometry import Box

SEEDS = range(30)
FEATURES = {
    "space": ("3d", "2d", "seam"),
    "domains": (None, "field", "polygons", "solids"),
    "mask": (None, "polygons", "solids"),
    "surface": (None, "hillside"),
    "shapes": (None, "polygons", "solids"),
    "classes": (None, "polygons", "solids"),
    "unit": ("metres", "feet"),
    "density": ("constant", "by domain", "kriged", "kriged or stated"),
    "extra": (None, "assayed", "partly assayed"),
}
BLOCK, COUNTS = (10.0, 12.0, 5.0), (12, 5, 3)
CUBIC_FOOT = 0.3048**3


@dataclass(frozen=True)
class Job:
    """Coordinates start at the grid's lowest corner. `surface` is indexed by column and row, and runs on to the east.

    `columns` has the grades and any measured density, with NaN for none, and `models` their entries in a settings file.
    `weights` make the grade that the cut-off applies to. `density_factor` turns measurements into tonnes a cubic unit.
    """

    features: dict
    points: np.ndarray
    holes: Optional[np.ndarray]
    rock_codes: Optional[np.ndarray]
    seam: Optional[np.ndarray]
    columns: dict
    models: dict
    confidence: float
    domains: dict
    mask: Optional[Box]
    surface: Optional[np.ndarray]
    shapes: dict
    classes: dict
    weights: dict
    cutoffs: tuple
    thickness: Optional[float]
    density: Optional[float]
    domain_densities: dict
    density_factor: float

    @property
    def block(self):
        return BLOCK[: self.points.shape[1]]

    @property
    def discretization(self):
        return (2,) * len(self.block)

    @property
    def extent(self):
        return Box((0.0,) * len(self.block), tuple(side * count for side, count in zip(self.block, COUNTS)))

    @property
    def density_field(self):
        return "sg" if "sg" in self.columns else None

    @property
    def grades(self):
        return [field for field in self.columns if field != self.density_field]

    def entries(self, field, domain):
        return {**self.models[field], **self.models[field].get("domains", {}).get(domain, {})}


def are_compatible(features):
    needs_3d = "solids" in features.values() or features["surface"]
    return (features["space"] == "3d" or not needs_3d) and (features["domains"] or features["density"] != "by domain")


def pairs_in(features):
    return set(combinations(features.items(), 2))


@cache
def every_combination():
    return list(filter(are_compatible, (dict(zip(FEATURES, chosen)) for chosen in product(*FEATURES.values()))))


@cache
def features_of(seed):
    """Of some random combinations, the one with most pairs of features that no earlier seed has."""
    seen, random = (
        set().union(*(pairs_in(features_of(earlier)) for earlier in range(seed))),
        np.random.default_rng(seed),
    )
    space = ("3d", "seam", "3d", "2d", "3d")[seed % 5]
    possible = [features for features in every_combination() if features["space"] == space]
    return max(
        (possible[i] for i in random.integers(len(possible), size=40)), key=lambda new: len(pairs_in(new) - seen)
    )


def title_of(seed):
    return f"{seed}: " + ", ".join(f"{name} {kind}" for name, kind in features_of(seed).items() if kind)


def _drilling(random, is_3d):
    """Leaning holes or lone samples on a shaken mesh, which stops short of the grid's east side."""
    collars = np.mgrid[6:100:15, 6 : 60 : 16 if is_3d else 10].reshape(2, -1).T
    collars = collars + random.uniform(-4, 4, collars.shape)
    if not is_3d:
        return collars, None
    steps = np.column_stack([random.uniform(-1, 1, (len(collars), 2)), np.full(len(collars), -3.6)])
    tops = np.column_stack([collars, random.uniform(13, 14.5, len(collars))])
    points = (tops[:, None] + steps[:, None] * np.arange(4)[:, None]).reshape(-1, 3)
    return points, np.repeat([f"H{number}" for number in range(len(collars))], 4)


def _columns(random, features, points, holes):
    by_hole = random.lognormal(0, 0.5, len(points))[np.arange(len(points)) // (1 if holes is None else 4)]
    zinc = (4 + 2 * np.sin(points[:, 0] / 14) + points[:, 1] / 40) * by_hole * random.lognormal(0, 0.3, len(points))
    columns = {"zn_pct": zinc}
    if features["extra"]:
        is_assayed = (features["extra"] == "assayed") | (points[:, 0] < random.choice([45, 85]))
        columns["ag_gpt"] = np.where(is_assayed, 10 * zinc * random.lognormal(0, 0.4, len(zinc)), np.nan)
    if "kriged" in features["density"]:
        measured = 2.5 + np.minimum(zinc, 12) / 10 + random.uniform(0, 0.2, len(zinc))
        columns["sg"] = np.where(points[:, 1] + points[:, 0] / 4 < 42, measured, np.nan)
    return columns


def _domain_entries(random, sill, has_holes):
    radius, nugget = random.uniform(34, 48), random.uniform(0.05, 0.4)
    structure = {"model": str(random.choice(["spherical", "exponential"])), "partial_sill": sill * (1 - nugget)}
    structure.update(zip(("range", "range_minor", "range_vertical"), random.uniform((60, 35, 12), (90, 55, 25))))
    return {
        "variogram": {"nugget": sill * nugget, "structures": [{**structure, "azimuth": random.uniform(0, 180)}]},
        **{"search_radius": radius, "search_radius_minor": 0.7 * radius},
        **({"search_radius_vertical": 14} if has_holes else {}),
        **{"min_samples": 3, "max_samples": int(random.integers(6, 10)), "min_holes": 1, "passes": 1},
        **{"max_per_hole": 3 * has_holes, "max_per_sector": 0, "max_distance": int(random.choice([0, 18]))},
    }


def _in_proportion(entries, factor):
    """With its variogram scaled, a grade has the weights of another, which the plugin then shares."""
    (structure,), nugget = entries["variogram"]["structures"], entries["variogram"]["nugget"]
    structures = [{**structure, "partial_sill": factor * structure["partial_sill"]}]
    return {**entries, "variogram": {"nugget": factor * nugget, "structures": structures}}


def _models(random, columns, names, has_holes, confidence):
    estimator = {"estimator": str(random.choice(["jackknife", "jackknife", "ordinary"])), "correction": "auto"}
    by_hole = has_holes and estimator["estimator"] == "jackknife" and random.random() < 0.7
    estimator.update(jackknife_unit="hole" if by_hole else "sample", confidence=confidence)
    zinc = {name: _domain_entries(random, 9, has_holes) for name in names}
    silver = {name: _domain_entries(random, 1500, has_holes) for name in names}
    if random.random() < 0.5:
        silver = {name: _in_proportion(entries, 128) for name, entries in zinc.items()}
    for name in names:
        zinc[name].update(top_cut=int(random.integers(9, 14)), share=round(random.random(), 2))
        silver[name].update(share=round(random.random(), 2))
    density = {name: {**_domain_entries(random, 0.1, has_holes), "max_distance": 14} for name in names}
    models = {
        "zn_pct": ({**estimator, "may_widen": False, "fabric": None}, zinc),
        "ag_gpt": ({**estimator, "may_widen": bool(random.random() < 0.3)}, silver),
        "sg": ({"may_widen": False}, density),
    }
    return {
        field: {**common, "stop_at_outline": False, **(domains.get("all") or {"domains": domains})}
        for field, (common, domains) in models.items()
        if field in columns
    }


def _bodies(random, features):
    """For each drawn feature, its boxes by name."""
    drawn = [name for name in ("domains", "mask", "shapes", "classes") if features[name] in ("polygons", "solids")]
    ragged, dimensions = random.choice([*drawn, "columns", "columns"]), 3 if features["space"] == "3d" else 2
    inset = random.uniform(0.35, 0.65, 16)

    def boxes(feature, spans, rows, is_ragged=True):
        """`spans` has the columns of each box's west and east sides."""
        is_ragged, is_solid = is_ragged and ragged == feature, features[feature] == "solids"
        south, north, floor, roof = is_ragged * random.uniform(0.35, 0.65, 4)
        benches = [(0, 3), (0, 2), (1, 3)][random.integers(3) if feature != "domains" else 0]
        levels = (benches[0] + floor, benches[1] - roof) if is_solid or feature == "shapes" else (0, 3)
        found = {}
        for name, columns in spans.items():
            west, east = (column + inset[column] * (is_ragged or ragged == "columns") for column in columns)
            corners = (west, rows[0] + south, levels[0]), (east, rows[1] - north, levels[1])
            low, high = (tuple(np.multiply(corner, BLOCK)[:dimensions].tolist()) for corner in corners)
            if not is_solid and feature != "shapes":  # a polygon has no top or bottom
                low, high = (*low[:2], -np.inf)[:dimensions], (*high[:2], np.inf)[:dimensions]
            found[name] = Box(low, high, is_solid)
        return found if feature in drawn else {}

    return {
        "domains": boxes(
            "domains", {"oxide": (0, 5), "fresh": (5, 13 if features["domains"] == "solids" else 11)}, (0, 5)
        ),
        "mask": boxes("mask", {"lease": (1, random.choice([10, 14]))}, (0, 4)).get("lease"),
        "shapes": boxes("shapes", {"West": (2, 6), "East": (6, random.choice([12, 15]))}, (1, 5)),
        "classes": {
            **boxes("classes", {"inferred": (3, 9)}, (0, 5), False),
            **boxes("classes", {"measured": (4, 7)}, (2, 3), False),
            **boxes("classes", {"indicated": (3, 8)}, (1, 4)),
        },
    }


def _hillside(random):
    """It cuts the upper benches in the west, and is above every body off the grid. Eighths are exact in 32 bits."""
    return np.round(8 * (6 + np.arange(17.0)[:, None] * 0.8 + random.uniform(0, 2, (17, COUNTS[1])))) / 8


def job_of(seed):
    features, random = features_of(seed), np.random.default_rng([seed, 1])
    points, holes = _drilling(random, features["space"] == "3d")
    columns, confidence = _columns(random, features, points, holes), float(random.choice([90, 95]))
    names = ["oxide", "fresh"] if features["domains"] else ["all"]
    rock_codes = np.where(points[:, 0] + 3 * points[:, -1] * (holes is not None) < 60, "oxide", "fresh")
    seam = random.uniform(1, 3, len(points)) * (1 + points[:, 0] / 50)
    seam[(points[:, 0] < 30) & (points[:, 1] < 32) & (seed % 2 == 0)] = 0  # where it pinches out
    cube, in_kilograms = CUBIC_FOOT if features["unit"] == "feet" else 1.0, random.random() < 0.5
    if in_kilograms and "sg" in columns:
        columns["sg"] = 1000 * columns["sg"]
    is_by_domain = features["domains"] and features["density"] in ("by domain", "kriged or stated")
    weights = [{"zn_pct": 1.0, "ag_gpt": 0.03}, {"zn_pct": 1.0, "ag_gpt": 0.03}, {"zn_pct": 1.0}, {"ag_gpt": 1.0}]
    weights = weights[random.integers(4)] if features["extra"] else {"zn_pct": 1.0}
    return Job(
        features=features,
        points=points,
        holes=holes,
        rock_codes=rock_codes if features["domains"] == "field" else None,
        seam=seam if features["space"] == "seam" else None,
        columns=columns,
        models=_models(random, columns, names, holes is not None, confidence),
        confidence=confidence,
        surface=_hillside(random) if features["surface"] else None,
        weights=weights,
        cutoffs=(0.0, 5.0, 8.0) if "zn_pct" in weights else (0.0, 50.0, 80.0),
        thickness=4.0 if features["space"] == "2d" else None,
        density=None if features["density"] == "kriged" else 2.9 * cube,
        domain_densities={"oxide": 2.2 * cube} if is_by_domain else {},
        density_factor=cube / 1000 if in_kilograms else cube,
        **_bodies(random, features),
    )
