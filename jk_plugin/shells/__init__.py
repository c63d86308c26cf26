"""Ore bodies from the samples alone.

In: samples, and which of them are ore. Out: a closed `Mesh`, or in 2D the segments of its outlines.
"""
