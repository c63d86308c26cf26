"""What is wrong in a drillhole database, row by row."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags
from ..base.ledger import Ledger, counted, listing
from .tables import Collars, Intervals, Surveys


class Problem(NamedTuple):
    table: str
    hole: str | None
    row: int | None
    problem: str


@dataclass
class Problems:
    """The ledger gets a line for each kind, and `found` has every one."""

    ledger: Ledger = field(default_factory=Ledger)
    found: list[Problem] = field(default_factory=list)

    def report(self, name: str, table: Collars | Surveys | Intervals, faulty: Flags, fate: str) -> None:
        places = [(str(table.holes[i]), int(table.rows[i])) for i in np.flatnonzero(faulty)]
        if places:
            self.found += [Problem(name, hole or None, row, fate) for hole, row in places]
            where = listing((f"hole {hole or '(none)'} row {row}" for hole, row in places), 50)
            self.ledger.warn(f"{name}: {counted(len(places), 'row')} {fate}: {where}.")
