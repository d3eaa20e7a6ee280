"""The paper's printed numbers."""

from colmem.studies.finding import Published

PAPER = "mcrae2020"
published = Published(PAPER)
