"""Balat, Carranza, Martin and Riascos: what the old auction would have cost in 2011-12."""
