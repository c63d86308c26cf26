"""Running jk:composite on the small made-up database under fixtures/faults, with some of its tables replaced."""

from pathlib import Path

from .qgis import run

FAULTS = Path(__file__).parents[1] / "fixtures" / "faults"
_TABLES = ("COLLAR", "SURVEY", "ASSAY", "GEOLOGY", "DENSITIES")


def composited(folder, **changes):
    """A table is the name of a fixture, or its own text. Both holes go east at 60° down, from an elevation of 300."""
    settings = {"COLLAR": "collar.csv", "SURVEY": "survey.csv", "ASSAY": "assay.csv", **changes}
    for name in _TABLES:
        if isinstance(table := settings.get(name), str) and "\n" in table:
            settings[name] = folder / f"{name}{len(list(folder.iterdir()))}.csv"
            settings[name].write_text(table, encoding="utf-8")
        elif isinstance(table, str):
            settings[name] = str(FAULTS / "holes" / table)
    return run("jk:composite", **settings, OUTPUT="TEMPORARY_OUTPUT", OUTPUT_PROBLEMS="TEMPORARY_OUTPUT")


def column(outcome, name):
    return [row[name] for row in outcome.rows()]


def problems(outcome, words=""):
    """The table, hole and row of each problem that has these words in it."""
    return [(r["table"], r["hole"], r["row"]) for r in outcome.rows("OUTPUT_PROBLEMS") if words in r["problem"]]
