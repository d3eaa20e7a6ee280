"""Vega, Vega-Lite and vega-embed as one script, so that charts draw with no network."""

from functools import cache

import altair as alt
import vl_convert


@cache
def vega_script() -> str:
    vega_lite = ".".join(alt.SCHEMA_VERSION.split(".")[:2])
    bundle = vl_convert.javascript_bundle(vl_version=vega_lite)  # type: ignore[call-arg]
    # Unwrapped, the bundle's top-level names collide with the theme's and no chart draws.
    return f"(function () {{\n{bundle}\n}})();\n"
