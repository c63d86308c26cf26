"""Rasters and tables out, and their styles."""
