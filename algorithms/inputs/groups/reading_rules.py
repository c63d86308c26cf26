"""The parameters that say how to read tables, and the assays in them."""

from __future__ import annotations

from ....jk_plugin.data.assays import AssayRules
from ....jk_plugin.data.negatives import NEGATIVES
from ....jk_plugin.data.numerals import DECIMAL_MARKS
from ....jk_plugin.drilling.drill_table import COLUMNS
from ...framework import parameters as p
from ...framework.run import Run
from ...framework.steps import step

_TITLES = {"COLLAR": "collars", "SURVEY": "surveys", "ASSAY": "assays", "GEOLOGY": "geology", "DENSITIES": "densities"}
_AXES = {"x": "Easting", "y": "Northing", "z": "Elevation"}


def encoding_parameter() -> p.Parameter:
    return p.text("ENCODING", "Encoding of text files", "Such as cp1251 or shift_jis. Detected if left out.")


@step("Columns")
def column_parameters() -> list[p.Parameter]:
    help = "Found by its usual names if left out."
    return [
        p.advanced(p.field(name, f"{_AXES.get(kind, kind.title())} column of the {_TITLES[table]}", help, table))[0]
        for table, columns in COLUMNS.items()
        for kind, name in columns.items()
    ]


def decimal_mark_parameter() -> p.Parameter:
    return p.choice(
        "DECIMAL_MARK",
        "Decimal mark in text",
        "Needed only where text such as 1,234 could be read two ways.",
        DECIMAL_MARKS,
        "auto",
    )


def negatives_parameter() -> p.Parameter:
    return p.choice(
        "NEGATIVES",
        "Negative values",
        "check stops if they look like codes; keep takes them as real; missing skips them; below-detection "
        "reads −0.01 as half of 0.01, and skips codes such as −9 and −9999.",
        NEGATIVES,
        "check",
    )


@step("Samples")
def assay_parameters() -> list[p.Parameter]:
    return p.advanced(
        negatives_parameter(),
        p.number(
            "DETECTION_LIMIT",
            "Detection limit",
            "Results such as BDL, ND and <LOQ, which state no limit, become half of this.",
            decimals=9,
        ),
        decimal_mark_parameter(),
    )


def read_assay_rules(run: Run) -> AssayRules:
    return AssayRules(run.choice("NEGATIVES"), run.number("DETECTION_LIMIT"), run.choice("DECIMAL_MARK"))
