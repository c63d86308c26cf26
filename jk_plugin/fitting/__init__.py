"""From samples to a variogram.

In: `Samples`. Out: experimental variograms, and the automatic fit of each domain.
"""
