"""Each block's neighbours.

In: the samples' coordinates, a `Search` and the centres of blocks. Out: the distinct sets of samples that
those blocks use.
"""
