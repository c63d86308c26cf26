"""An account of what was skipped, merged, changed or derived."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field


@dataclass
class Ledger:
    """`chosen` has the value derived for each parameter that was left out.

    `alarms` are those of the `warnings` that put the whole result in doubt, and are to be shown before it.
    `effects` has, for each warning that can be sized, the share of the result that it bears on.
    """

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    chosen: dict[str, object] = field(default_factory=dict)
    alarms: list[str] = field(default_factory=list)
    subject: str = ""
    effects: dict[str, float] = field(default_factory=dict)

    def note(self, message: str) -> None:
        self.notes.append(self.subject + message)

    def warn(self, message: str, effect: float | None = None) -> None:
        self.warnings.append(self.subject + message)
        if effect is not None:
            self.effects[self.subject + message] = effect

    @property
    def ranked_warnings(self) -> list[str]:
        """The alarms, then those that change the result most, and then the rest as they came."""
        return sorted(self.warnings, key=lambda warning: (warning not in self.alarms, -self.effects.get(warning, -1)))

    def alarm(self, message: str) -> None:
        self.alarms.append(self.subject + message)
        self.warn(message)

    @contextmanager
    def about(self, grade: str) -> Iterator[None]:
        """What is written meanwhile is of a further grade, and is no setting of the run."""
        earlier, self.subject = (self.subject, dict(self.chosen)), f"{grade}: "
        try:
            yield
        finally:
            self.subject, self.chosen = earlier

    def chose(self, name: str, value: object, reason: str) -> None:
        self.chosen[name] = value
        self.note(f"{name} = {as_text(value)}: {reason}.")


class Aloud(Ledger):
    """For a caller who keeps no ledger, so that nothing is left out in silence."""

    def warn(self, message: str, effect: float | None = None) -> None:
        super().warn(message, effect)
        logging.getLogger(__name__).warning(message)


def as_text(value: object) -> str:
    """A value as it would be typed."""
    if isinstance(value, list):
        return ",".join(map(as_text, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def in_domain(name: str) -> str:
    return f" in domain '{name}'" if name else ""


def counted(count: int, noun: str) -> str:
    """'1 sample', '1,200 samples'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(items: Iterable[object], most: int = 10) -> str:
    """The commonest items with their counts: "'NSS' (3), 'lost' and 2 more"."""
    counts = Counter(map(str, items)).most_common()
    shown = ", ".join(item + (f" ({count:,})" if count > 1 else "") for item, count in counts[:most])
    return shown + (f" and {len(counts) - most:,} more" if len(counts) > most else "")
