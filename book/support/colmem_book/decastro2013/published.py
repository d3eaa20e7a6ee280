"""The report's printed numbers."""

from colmem.studies.finding import Published

PAPER = "decastro2013"
published = Published(PAPER)
