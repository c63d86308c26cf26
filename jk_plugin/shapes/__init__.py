"""The grade of a whole shape.

In: a `Kriging`, a block model, and shapes as fractions of its blocks. Out: each shape's grade and intervals,
and each sample's part in them.
"""
