"""An account of what was skipped, merged or changed on the way in."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass
class Ledger:
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def counted(count: int, noun: str) -> str:
    """'1 sample', '1,200 samples'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(items: Iterable[object], most: int = 10) -> str:
    """The commonest items with their counts: "'NSS' (3), 'lost' and 2 more"."""
    counts = Counter(map(str, items)).most_common()
    shown = ", ".join(item + (f" ({count:,})" if count > 1 else "") for item, count in counts[:most])
    return shown + (f" and {len(counts) - most:,} more" if len(counts) > most else "")
