"""One word for one thing."""

import re

from colmem.paths import PROJECT


def test_a_substitute_input_is_called_a_proxy():
    pages = [PROJECT / "README.md", *sorted((PROJECT / "book").rglob("*.md"))]
    assert len(pages) > 1
    found = [
        str(page.relative_to(PROJECT))
        for page in pages
        if re.search(r"\bstand-?ins?\b", page.read_text(encoding="utf-8"), re.IGNORECASE)
    ]
    assert found == []
