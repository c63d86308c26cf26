"""Readers of point, polygon and raster layers, and of their CRSs. They define no parameter."""
