"""Seeded studies against known truth, whose tables are in the manual."""
