"""The parameters that say how to read tables, and the assays in them."""

from __future__ import annotations

import re

from ....jk_plugin.base.errors import InputError
from ....jk_plugin.data.assays import AssayRules
from ....jk_plugin.data.negatives import NEGATIVES
from ....jk_plugin.data.numerals import DECIMAL_MARKS
from ...framework import parameters as p
from ...framework.run import Run
from ...framework.steps import step
from ..tables.drill_table import COLUMNS

_TITLES = {"COLLAR": "collars", "SURVEY": "surveys", "ASSAY": "assays", "GEOLOGY": "geology", "DENSITIES": "densities"}


def encoding_parameter() -> p.Parameter:
    return p.text("ENCODING", "Encoding of text files", "Such as cp1251 or shift_jis. Detected if left out.")


@step("Columns")
def column_parameters() -> list[p.Parameter]:
    return p.advanced(
        *(
            p.field(
                parameter, f"{label} column of the {_TITLES[table]}", "Found by its usual names if left out.", table
            )
            for table, columns in COLUMNS.items()
            for parameter, label in columns.values()
        )
    )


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
    typed = run.text("DETECTION_LIMITS") or ""
    pairs = re.findall(r"([^=;,]+)=\s*(\d*\.?\d+(?:[eE]-?\d+)?)\s*(?:[;,](?!\d)|$)", typed)
    if len(pairs) != typed.count("=") or (typed.strip() and not pairs):
        raise InputError(f"DETECTION_LIMITS is '{typed}'. Write it like au=0.01, cu=5, with decimal points.")
    limits = {name.strip().lower(): float(limit) for name, limit in pairs}
    return AssayRules(run.choice("NEGATIVES"), run.number("DETECTION_LIMIT"), run.choice("DECIMAL_MARK"), limits)
