"""One HTML file that needs no network: the frame of the monitor's page and of a chapter's run."""

import re
from collections.abc import Sequence
from html import escape

from colmem.report import STATIC
from colmem.report.vega import vega_script

# The browser itself then refuses any connection. Vega compiles its expressions, hence the eval.
POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; "
    "img-src data: blob:"
)


def standalone_html(title: str, article: str, more_scripts: Sequence[str] = ()) -> str:
    style = "".join(map(_static, ("colmem.css", "standalone.css")))
    scripts = (vega_script(), _static("standalone.js"), _static("colmem.js"), *more_scripts)
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<title>{escape(title)}</title>
<style>{style}</style>
</head>
<body>
<article class="bd-article">
{article}
</article>
{"".join(map(_script, scripts))}
</body>
</html>
"""


def _static(name: str) -> str:
    return (STATIC / name).read_text(encoding="utf-8")


def _script(source: str) -> str:
    # Inside a script, these would end it or keep it from ending.
    return "<script>" + re.sub(r"<(?=/script|!--)", r"\\x3C", source, flags=re.I) + "</script>\n"
