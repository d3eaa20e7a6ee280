"""The market's own chapters: the real findings that they open on."""
