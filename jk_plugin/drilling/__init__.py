"""From holes to composites.

In: collar, survey and assay tables. Out: checked holes, their paths, and composites in space.
"""
