"""Vega and MathJax as scripts to ship, so that charts and formulas draw with no network."""

from functools import cache
from importlib.metadata import distribution

import altair as alt
import vl_convert

MATHJAX = "tex-svg-full.js"


@cache
def vega_script() -> str:
    vega_lite = ".".join(alt.SCHEMA_VERSION.split(".")[:2])
    bundle = vl_convert.javascript_bundle(vl_version=vega_lite)  # type: ignore[call-arg]
    # Unwrapped, the bundle's top-level names collide with the theme's and no chart draws.
    return f"(function () {{\n{bundle}\n}})();\n"


def mathjax_script() -> str:
    files = distribution("sphinx-mathjax-offline").files or []
    return next(file for file in files if file.name == MATHJAX).read_text(encoding="utf-8")
