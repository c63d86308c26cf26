"""Names of holes and rocks that differ only in how they were typed."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from ..base.arrays import Labels
from ..base.ledger import Ledger, counted, listing


def essence(name: str) -> tuple[str | float, ...]:
    """What is left of a name without its case, spacing and the form of its numbers: 'dh 07' and 'DH-7' agree."""
    name = unicodedata.normalize("NFKC", name).casefold().strip()
    if re.fullmatch(r"-?\d+[.,]\d*", name, re.ASCII):
        return (float(name.replace(",", ".")),)
    words = (re.sub(r"[\s_\-–]", "", piece) for piece in re.findall(r"[0-9]+|[^0-9]+", name))
    # A float holds 15 digits exactly, so longer numbers stay text.
    return tuple(float(word) if re.fullmatch("[0-9]{1,15}", word) else word for word in words if word)


def spellings(names: Iterable[str]) -> dict[tuple, list[str]]:
    groups: dict[tuple, list[str]] = {}
    for name in sorted(set(map(str, names)) - {""}):
        groups.setdefault(essence(name), []).append(name)
    return groups


def matched(names: Labels, known: Labels, table: str, ledger: Ledger) -> Labels:
    """Each name as `known` spells it, where just one of those is the same name."""
    groups, exact = spellings(known), set(known.tolist())
    others = {name: groups.get(essence(name), []) for name in sorted(set(names.tolist()) - exact - {""})}
    renamed = {name: group[0] for name, group in others.items() if len(group) == 1}
    if renamed:
        pairs = listing(f"'{name}' is '{spelling}'" for name, spelling in renamed.items())
        ledger.note(f"{table}: {counted(len(renamed), 'hole name')} matched to COLLAR's spelling: {pairs}.")
    return np.array([renamed.get(name, name) for name in names.tolist()], dtype=str)


def warn_of_twin_codes(codes: Labels, ledger: Ledger) -> None:
    """Case can carry meaning in rock codes, as in Ms and mS, so they are never merged."""
    if twins := [" and ".join(map(repr, group)) for group in spellings(codes).values() if len(group) > 1]:
        ledger.warn(
            f"Domains that differ only in letter case, spacing or a number's form are kept apart: {listing(twins)}. "
            "If they are one rock, spell them alike."
        )
