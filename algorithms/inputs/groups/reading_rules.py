"""The parameters that say how to read tables, and the assays in them."""

from __future__ import annotations

from ....jk_plugin.data.assays import AssayRules
from ....jk_plugin.data.negatives import NEGATIVES
from ....jk_plugin.data.numerals import DECIMAL_MARKS
from ...framework import parameters as p
from ...framework.run import Run
from ..tables.drillholes import COLUMNS


def encoding_parameter() -> p.Parameter:
    return p.text("ENCODING", "Encoding of text files", "Such as cp1251 or shift_jis. Detected if left out.")


def column_parameters() -> list[p.Parameter]:
    return p.advanced(
        *(
            p.field(
                parameter,
                f"{label} column of the {table.lower()}s",
                "Found by its usual names if left out.",
                table,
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


def assay_parameters() -> list[p.Parameter]:
    return p.advanced(
        p.choice(
            "NEGATIVES",
            "Negative values",
            "check stops if they look like codes; keep takes them as real; missing skips them; below-detection "
            "reads −0.01 as half of 0.01, and skips codes such as −9 and −9999.",
            NEGATIVES,
            "check",
        ),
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
