"""Where it is ore.

In: samples, and cut-offs. Out: the share of each block above them, or the chance that the block is; and the
grade-tonnage curve of true blocks.
"""
