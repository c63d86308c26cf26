"""A model with all that a statement of it stands on: its caps, classes and pit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..blocks.settings import Settings
from ..checks.topcut import TopCutStudy
from ..drilling.compositing import Composites
from ..drilling.drillholes import Drillholes
from ..pits.optimisation import Pits
from ..resources.classification import Classification
from ..resources.inventory import BlockTable
from ..resources.statement import Statement
from ..shells.shell import Shells


@dataclass(frozen=True, eq=False)
class WholeJob:
    """`stated` are the settings before anything was derived. `caps` are by grade, and then by domain.

    There are no `shells` if the user drew the domains, and no `pits` unless one was found. `outside` is the rock that
    the statement's shapes leave out.
    """

    drillholes: Drillholes
    composites: Composites
    shells: Shells | None
    stated: Settings
    caps: Mapping[str, Mapping[str, TopCutStudy]]
    classes: Classification
    pits: Pits | None
    statement: Statement
    outside: Statement | None

    @property
    def all_blocks(self) -> Statement:
        """With the rock outside in its table, as one more shape."""
        if self.outside is None:
            return self.statement
        rest = replace(self.outside.table, shapes=self.outside.table.shapes + len(self.statement.coverage))
        return replace(self.statement, table=BlockTable.joined([self.statement.table, rest]))
