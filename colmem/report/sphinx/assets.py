"""The scripts and styles that let the site work with no network."""

from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

from colmem.report import STATIC
from colmem.report.vega import MATHJAX, mathjax_script, vega_script

# By the class that a page uses, the scripts that it needs.
SCRIPTS = {"colmem-chart": ["vega.js"], "colmem-scorecard": ["scorecard.js"]}


def setup(app: Sphinx) -> None:
    app.connect("config-inited", _add_assets)
    app.connect("html-page-context", _add_scripts)
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.add_css_file("colmem.css")


def _add_assets(app: Sphinx, config: Config) -> None:
    folder = Path(app.outdir).parent / "assets"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "vega.js").write_text(vega_script(), encoding="utf-8")
    (folder / MATHJAX).write_text(mathjax_script(), encoding="utf-8")
    config.html_static_path = [*config.html_static_path, str(STATIC), str(folder)]
    config.mathjax_path = MATHJAX
    config.html_favicon = str(STATIC / "favicon.svg")


def _add_scripts(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    for used, scripts in SCRIPTS.items():
        for script in scripts if used in context.get("body", "") else ():
            app.add_js_file(script, defer="defer")
    app.add_js_file("colmem.js", defer="defer")


def _drop_thebe(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    """Jupyter Book always adds this unused live-code script, twice, which is a console error."""
    scripts = context["script_files"]
    scripts[:] = [js for js in scripts if "thebe" not in f"{js.filename}{js.attributes}".lower()]
