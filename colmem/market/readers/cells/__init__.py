"""Turns cells, as people type them and spreadsheets display them, into values.

Every reader parses its cells here. A parser raises `CellError`, and its caller adds the place.
"""
