"""The grade of each block.

In: samples, and as many settings as the user cares to state. Out: a `Plan` that derives the rest, and tiles
of estimates over its block model.
"""
