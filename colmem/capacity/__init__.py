"""Reliability options and market power, after McRae and Wolak (2020)."""
