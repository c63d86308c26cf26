"""Space, with no grades in it.

In: sizes, angles and points. Out: ellipsoids, grids of blocks, the support of a block, the outline of some
points, and shapes as fractions of blocks.
"""
