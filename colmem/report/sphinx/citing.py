"""The `cite-this` directive: how to cite a page, with the version and the data behind it."""

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from colmem import __version__
from colmem.report.page import CHANGED, INDEPENDENCE
from colmem.report.results import read_result
from colmem.report.sphinx.prose import is_glued

BLOCK = """\
{author} ({year}). “{title}”. In *colmem*, version {version}. Data fingerprint `{real}`.{link}

{independence} {build} To cite an exhibit, use the link in its caption.

```bibtex
@misc{{colmem-{key},
  author       = {{{{{author}}}}},
  title        = {{{{{title}}}}},
  howpublished = {{colmem, version {version}}},
  year         = {{{year}}},{url}
  note         = {{Independent replication. Data fingerprint {real}}},
}}
```
"""


def setup(app: Sphinx) -> None:
    app.add_directive("cite-this", _CiteThis)


class _CiteThis(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        real = ", ".join(read_result("provenance")["data_fingerprint"].str[:16].unique())
        title = self.state.document.next_node(nodes.title).astext()
        if "/papers/" in self.env.docname:  # or it would read as a citation of the paper
            title = f"A replication of {title}"
        address = self.config.colmem_repository
        text = BLOCK.format(
            link=f" <{address}>" * bool(address),
            url=f"\n  url          = {{{address}}}," * bool(address),
            author=self.config.author[:1].upper() + self.config.author[1:],
            year=self.config.copyright,
            title=title,
            key=self.env.docname.rpartition("/")[2],
            version=__version__,
            real=real,
            independence=INDEPENDENCE,
            build=_this_build(self.state.document),
        )
        heading = nodes.title("", "Cite this page")
        return [
            nodes.admonition("", heading, *self.parse_text_to_nodes(text), classes=["colmem-cite"])
        ]


def _this_build(page: nodes.document) -> str:
    if is_glued(page, CHANGED):
        return "This build has other settings or data than the release, so its numbers are its own."
    return "This page's results were computed from those data."
