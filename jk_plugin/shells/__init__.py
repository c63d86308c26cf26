"""Ore bodies from the samples alone.

In: samples, and a rule for what is ore. Out: closed meshes, or in 2D the segments of outlines, and how much their
sizes hang on each hole.
"""
