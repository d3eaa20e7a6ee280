"""The paper's printed numbers."""

from colmem.studies.finding import Published

published = Published("camelo2018")
