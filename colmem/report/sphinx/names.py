"""Links the name of a function, in a cell or in the prose, to its entry in the reference."""

import re
from collections import Counter
from typing import Any

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

from colmem.report.sphinx.repository import definition

# `bidding.fit_costs(` or `fit_costs(` as Pygments writes them, and a name that is set as code.
CALL = re.compile(
    r'(?<!<span class="o">\.</span>)'
    r'(?:<span class="n">(\w+)</span><span class="o">\.</span>)?<span class="n">(\w+)</span>'
    r'(?=<span class="p">\()'
)
MENTION = re.compile(
    r'<code class="docutils literal notranslate"><span class="pre">([\w.]+)</span></code>'
)
# These are passed over, since a link cannot hold another.
LINK = re.compile(r"(<a\b.*?</a>)", re.DOTALL)
DEFINED = re.compile(
    r'<span class="k">def</span>(?:<span class="w">)? (?:</span>)?<span class="nf">(\w+)'
)


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", _link_names)


def documented(env: BuildEnvironment, *kinds: str) -> dict[str, tuple[str, str]]:
    """By public name, the page and anchor of its entry."""
    entries = env.domaindata["py"]["objects"].items()
    return {
        name: (entry.docname, entry.node_id)
        for name, entry in entries
        if entry.objtype in kinds and not entry.aliased
    }


def entries_by_definition(env: BuildEnvironment) -> dict[Any, tuple[str, str]]:
    places = documented(env, "function", "class", "method").items()
    return {found: place for name, place in places if (found := definition(name))}


def _link_names(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    if "body" not in context:
        return
    public = documented(app.env, "function", "class")
    places = {**public, **{name.partition(".")[2]: place for name, place in public.items()}}
    # A bare name is taken as the library's if it has several words, one entry, and no `def` here.
    bare = Counter(name.rpartition(".")[2] for name in public)
    own = set(DEFINED.findall(context["body"]))
    for name, place in public.items():
        last = name.rpartition(".")[2]
        if bare[last] == 1 and "_" in last and last not in own:
            places[last] = place

    def link(match: re.Match[str]) -> str:
        place = places.get(".".join(filter(None, match.groups())))
        if place is None or place[0] == page:
            return match[0]
        return (
            f'<a class="colmem-name" href="{context["pathto"](place[0])}#{place[1]}">{match[0]}</a>'
        )

    parts = LINK.split(context["body"])
    parts[::2] = [MENTION.sub(link, CALL.sub(link, part)) for part in parts[::2]]
    context["body"] = "".join(parts)
