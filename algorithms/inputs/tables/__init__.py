"""Readers of tables, from text files, spreadsheets and layers, with their columns found by name."""
