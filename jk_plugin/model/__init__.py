"""The one model behind every map, class and statement.

In: samples, settings, and any domains, mask, ground and shapes. Out: a `ResourceModel`, which derives the rest once.
"""
