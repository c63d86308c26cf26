"""The tables of a made-up database whose ore is a level slab, so that its tonnes and grade are known."""

import numpy as np

from .jobs import X0, Y0
from .qgis import UTM, run

TOP, BOTTOM, GROUND = 80, 60, 100
SPACING, ORE_HOLES = 30, 5
"""The ore is in the middle 5 × 5 of 7 × 7 upright holes."""
VOLUME = (ORE_HOLES * SPACING) ** 2 * (TOP - BOTTOM)


def write_tables(folder, columns=range(7), unassayed=0.0):
    """Gold of 2 g/t on average in the slab, and a trace outside. Copper is half of it, in percent."""
    folder.mkdir(exist_ok=True)
    collars, assays, geology = ["hole,x,y,z"], ["hole,from,to,AU_gpt,Cu_pct"], ["hole,from,to,rock"]
    for column in columns:
        for row in range(7):
            hole, random = f"H{column}{row}", np.random.default_rng([column, row])
            collars.append(f"{hole},{X0 + SPACING * column},{Y0 + SPACING * row},{GROUND}")
            of_hole = 0.3 * np.sin(1.2 * column) * np.cos(1.2 * row)
            for depth in range(0, 50, 5):
                is_ore = 0 < min(column, row) <= max(column, row) < 6 and BOTTOM < GROUND - depth <= TOP
                gold = 2 + of_hole + random.uniform(-0.2, 0.2) if is_ore else 0.05
                grades = "," if is_ore and depth == 25 and row < 7 * unassayed else f"{gold:.3f},{gold / 2:.3f}"
                assays.append(f"{hole},{depth},{depth + 5},{grades}")
                geology.append(f"{hole},{depth},{depth + 5},{'reef' if is_ore else 'wall'}")
    for name, lines in {"collar": collars, "assay": assays, "geology": geology}.items():
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
    (folder / "survey.csv").write_text(
        "hole,depth,azimuth,dip\n" + "".join(f"{line[:3]},0,0,-90\n" for line in collars[1:])
    )
    return {name.upper(): folder / f"{name}.csv" for name in ("collar", "survey", "assay")}


def resource(folder, **parameters):
    return run("jk:resource", **{"OUTPUT": "TEMPORARY_OUTPUT", "OUTPUT_FOLDER": folder, **parameters})


def first_run(folder, tables, **changes):
    return resource(folder, **{**tables, "FIELD": "AU_gpt", "CUTOFFS": "1", "DENSITY": 2.5, "CRS": UTM, **changes})


def tonnes_of(rows):
    return sum(row["tonnes"] for row in rows if not row["is_total"])
