"""Angles as surveyors write them: in degrees, minutes and seconds, with a hemisphere, or as a quadrant bearing."""

from __future__ import annotations

import re

_NUMBER = r"\d+(?:[.,]\d+)?"
_SIZE = (
    rf"""({_NUMBER})(?:(?:\s*[°º˚]\s*|\s+)(?:({_NUMBER})(?:(?:\s*['′]\s*|\s+)(?:({_NUMBER})\s*(?:"|″|”|'')?)?)?)?)?"""
)
_ANGLE = re.compile(rf"([NSEW])?\s*([+-])?\s*{_SIZE}\s*([NSEW])?", re.ASCII)


def read_angle(text: str) -> float | None:
    """Decimal degrees, with south and west negative, or None if the tidy text is not marked as an angle."""
    match = _ANGLE.fullmatch(text)
    if match is None:
        return None
    before, sign, *parts, after = match.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    size = degrees + minutes / 60 + seconds / 3600
    is_marked = after or re.search("[°º˚]", text) or (before and (parts[2] or "." in text))  # S12 is a sample's name
    if not is_marked or max(minutes, seconds) >= 60 or size > 360:
        return None
    if before and after:  # N30W
        is_bearing = before in "NS" and after in "EW" and size <= 90 and not sign
        turn = size if before + after in ("NE", "SW") else -size
        return (180 * (before == "S") + turn) % 360 if is_bearing else None
    return -size if sign == "-" or (before or after) in ("S", "W") else size
