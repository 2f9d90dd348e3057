"""A cell's outputs as HTML, the same whether they were stored or have just been computed."""

import json
import re
from base64 import b64decode, b64encode
from contextlib import suppress
from hashlib import sha256
from html import escape
from io import BytesIO
from typing import Any

from nbconvert.filters.ansi import strip_ansi
from PIL import Image

from ulnb._serving.prose import markdown_html
from ulnb._signs import with_minus


def stored_html(outputs: list[Any]) -> str:
    """Return what a cell showed when it was saved, less its errors and warnings."""
    shown = (
        _explorer_html(output) if is_explorer(output) else _html(output)
        for output in outputs
        if output.output_type != "error" and output.get("name") != "stderr"
    )
    return "".join(_wrap(html) for html in shown if html)


def live_output(output: Any) -> dict[str, Any]:
    """Return an output as HTML, or as it is if only JupyterLab's renderers can show it."""
    data = output.get("data", {})
    if any(kind.startswith("application/") for kind in data):
        bundle = {"data": data, "metadata": output.metadata}
        return {"html": _wrap("", json.dumps(data)), "bundle": bundle}
    return {"html": _wrap(_html(output))}


def is_explorer(output: Any) -> bool:
    data = output.get("data", {})
    return "image/png" in data and data.get("text/plain", "").startswith("<Explorer: ")


def describe_explorer(output: Any) -> dict[str, Any]:
    """Return the title, headline, controls and tabs. Older notebooks store only the first two."""
    title, _, numbers = output.data["text/plain"].removeprefix("<Explorer: ")[:-1].partition(". ")
    headline = dict(pair.rpartition(": ")[::2] for pair in numbers.split("; "))
    older = {"title": title, "headline": headline, "controls": [], "tabs": []}
    about = older | output.metadata.get("ulnb", {})
    # A notebook is saved with its keys sorted, so only the text has the numbers in their order.
    ordered = sorted(about["headline"].items(), key=lambda pair: numbers.find(": ".join(pair)))
    return about | {"headline": dict(ordered)}


def headline_html(about: dict[str, Any]) -> str:
    numbers = "".join(
        f"<div><b>{escape(with_minus(text))}</b><small>{escape(caption)}</small></div>"
        for caption, text in about["headline"].items()
    )
    letters = max([12, *map(len, about["headline"].values())])
    return f'<div class="ulnb-still-numbers" style="--letters: {letters}">{numbers}</div>'


def image_html(output: Any, kind: str = "image/png") -> str:
    """Return a picture with its size, so that its place is kept before it is decoded."""
    data, about = output.data[kind], output.metadata.get(kind, {})
    size = {side: about[side] for side in ("width", "height") if side in about}
    if kind == "image/svg+xml":
        data = b64encode(data.encode()).decode()
    elif "height" not in size:
        with suppress(OSError, ValueError), Image.open(BytesIO(b64decode(data))) as image:
            size["height"] = round(
                size.setdefault("width", image.width) * image.height / image.width
            )
    attributes = {"alt": about.get("alt", "A figure"), **size, "src": f"data:{kind};base64,{data}"}
    listed = " ".join(f'{name}="{escape(str(value))}"' for name, value in attributes.items())
    return f"<img {listed}>"


def _wrap(html: str, content: str = "") -> str:
    """The page leaves an output alone, with whatever was typed into it, if its digest stays."""
    digest = sha256((content or html).encode(errors="replace")).hexdigest()[:16]
    return f'<div class="ulnb-output" data-digest="{digest}">{html}</div>'


def _html(output: Any) -> str:
    data = output.get("data", {})
    if output.output_type == "error":
        return _preformatted("\n".join(output.traceback), "ulnb-error")
    if output.output_type == "stream":
        return _preformatted(re.sub(r"[^\n]*\r(?!\n|$)", "", output.text))  # progress bars
    if "text/html" in data:
        return f'<div class="ulnb-text">{data["text/html"]}</div>'
    if "text/markdown" in data:
        return f'<div class="ulnb-text">{markdown_html(data["text/markdown"])}</div>'
    if "text/latex" in data:
        return f'<div class="ulnb-text">{escape(data["text/latex"])}</div>'
    for kind in ("image/svg+xml", "image/png", "image/jpeg", "image/gif", "image/webp"):
        if kind in data:
            return f'<div class="ulnb-figure">{image_html(output, kind)}</div>'
    if any(kind.startswith("application/") for kind in data):
        return ""  # a widget's repr means nothing to a reader
    return _preformatted(data.get("text/plain", ""))


def _preformatted(text: str, style: str = "") -> str:
    return f'<pre class="ulnb-printed {style}">{escape(strip_ansi(text))}</pre>'


def _explorer_html(output: Any) -> str:
    """Return a likeness of an explorer, which keeps its place until it comes alive."""
    about = describe_explorer(output)

    def each(texts: list[str]) -> str:
        return "".join(f"<div>{escape(text)}</div>" for text in texts)

    tabs = each(about["tabs"]) if len(about["tabs"]) > 1 else ""
    narrow = f"{about['narrow_height']}px" if about.get("narrow_height") else "auto"
    return f"""<div class="ulnb-still" style="--narrow: {escape(narrow)}">
        <div class="ulnb-still-tabs">{tabs}</div>
        <div class="ulnb-still-frame">
          <div class="ulnb-still-title">{escape(about["title"])}</div>
          <div class="ulnb-still-controls" aria-hidden="true">{each(about["controls"])}</div>
          <div class="ulnb-still-results">
            {headline_html(about)}
            <div class="ulnb-still-figure">{image_html(output)}</div>
          </div>
        </div></div>"""
