"""The model of how grades vary with distance.

In: sills, ranges and angles, or a model file. Out: covariances of points and blocks, and the model in words
and in other programs' notation.
"""
