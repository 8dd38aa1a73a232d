"""Pages that are one file each, with their styles and scripts inside."""

import json
import math
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

HERE = Path(__file__).parent


def render(template: str, /, **context: Any) -> str:
    """Fills a template, named by its path under this package. Everything but Markup is escaped."""
    return _environment().get_template(template).render(context)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(HERE),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(asset=_asset, plotly_script=_plotly_script)
    environment.filters.update(script_json=_script_json, data_url=_data_url)
    return environment


def _asset(name: str) -> Markup:
    return Markup((HERE / name).read_text(encoding="utf-8"))


def _plotly_script() -> Markup:
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("Reports need the plotly package.", name="plotly")
    return Markup((Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8"))


def _script_json(value: Any) -> Markup:
    return htmlsafe_json_dumps(_plain(value), json.dumps, allow_nan=False, separators=(",", ":"))


def _plain(value: Any) -> Any:
    """The same with arrays as lists, and null for numbers that JSON lacks."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _data_url(text: str, kind: str = "text/plain") -> str:
    return f"data:{kind};charset=utf-8,{quote(text)}"
