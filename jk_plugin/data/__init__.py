"""From assays to samples.

In: cells as a laboratory wrote them. Out: clean `Samples`, with their spacing, the ground that they stand on,
and weights that undo their clustering.
"""
