"""Markdown and code as HTML, by Jupyter's rules."""

import json
import re
from functools import lru_cache
from html import escape, unescape
from typing import Any

from latex2mathml.converter import convert
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath

# A formula within a line, as our pages and Sphinx write it, with the marks that touch it.
_MARKED_FORMULA = re.compile(
    r'([(\[“]?)<span class="(?:ulnb-math ulnb-inline|math )[^>]*>.*?</span>([^\s<]*)', re.DOTALL
)


def markdown_html(source: str, attachments: dict[str, Any] | None = None) -> str:
    return _markdown_html(source, json.dumps(attachments))


def bind_punctuation(html: str) -> str:
    """A browser takes a formula for a picture, and may send the comma after it to the next line."""
    bound = '<span style="white-space: nowrap">{}</span>'
    return _MARKED_FORMULA.sub(lambda m: bound.format(m[0]) if m[1] or m[2] else m[0], html)


@lru_cache(maxsize=1024)
def code_html(source: str, language: str) -> str:
    return _Renderer().block_code(source, language)


@lru_cache(maxsize=4096)
def _markdown_html(source: str, attachments: str) -> str:
    renderer = _Renderer(escape=False, attachments=json.loads(attachments))
    return bind_punctuation(MarkdownWithMath(renderer=renderer).render(source))


class _Renderer(IPythonRenderer):
    def heading(self, text: str, level: int, **attributes: Any) -> str:
        """Name a heading as JupyterLab does, so that one link works in both."""
        name = unescape(re.sub(r"<[^>]*>", "", text)).replace(" ", "-")
        return f'<h{level} id="{escape(name)}">{text}</h{level}>\n'

    def image(self, text: str, url: str, title: str | None = None) -> str:
        if url.startswith("attachment:") and url.partition(":")[2] not in self.attachments:
            return text
        return super().image(text, url, title)

    def inline_math(self, body: str) -> str:
        return _formula(body, "$")

    def block_math(self, body: str) -> str:
        return _formula(body, "$$")


def _formula(tex: str, fence: str) -> str:
    """Give the browser MathML to show in the seconds before MathJax sets the formula properly."""
    display = "inline" if fence == "$" else "block"
    simpler = re.sub(r"\\tag\{.*?\}", "", tex).replace("{aligned}", "{align*}")
    try:
        meanwhile = convert(simpler, display=display)
    except Exception:  # its errors have no common class
        meanwhile = escape(tex)
    source = escape(fence + tex + fence)
    return f'<span class="ulnb-math ulnb-{display}" data-tex="{source}">{meanwhile}</span>'
