"""What the chapters need that is particular to one paper. These names are not stable."""
