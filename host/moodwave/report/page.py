"""The page around a report. Everything that reaches it as `str` is escaped."""

import base64
import html
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from moodwave.training.final_model import library_versions
from moodwave_edge.console import printable

_STYLE = """
body { margin: 0; background: #f4f5f7; color: #1c2430; font: 16px/1.55 system-ui, sans-serif; }
main { max-width: 900px; margin: 0 auto; padding: 28px 16px 48px; }
header { padding: 24px 28px; border-radius: 12px; background: #fff; border-left: 8px solid #9a5b00; }
header.good { border-color: #0b7a53; }
h1 { margin: 4px 0 10px; font-size: 1.75rem; line-height: 1.2; }
h2 { margin: 0 0 6px; font-size: 1.15rem; }
section { margin-top: 16px; padding: 20px 28px; border-radius: 12px; background: #fff; }
p { margin: 6px 0; overflow-wrap: anywhere; }
.quiet { color: #566173; font-size: .92rem; }
.pair { display: flex; flex-wrap: wrap; gap: 12px 28px; align-items: center; }
.pair > * { flex: 1 1 300px; min-width: 0; }
.scroll { overflow-x: auto; }
img { display: block; width: 100%; height: auto; margin: 8px auto; }
table { width: 100%; border-collapse: collapse; margin: 8px 0; font-variant-numeric: tabular-nums; }
th, td { padding: 6px 10px; text-align: right; border-bottom: 1px solid #e3e6eb; white-space: nowrap; }
th { font-size: .88rem; color: #566173; font-weight: 600; }
th:first-child, td:first-child { text-align: left; white-space: normal; }
.check { padding: 8px 14px; border-radius: 8px; background: #e9f6f0; }
.check.warning { background: #fdf1dc; }
pre { margin: 8px 0; padding: 12px 14px; border-radius: 8px; background: #f4f5f7; white-space: pre-wrap;
      overflow-wrap: anywhere; }
@media (max-width: 600px) { header, section { padding: 16px; } h1 { font-size: 1.35rem; } }
@media print { body { background: #fff; } section { break-inside: avoid; } }
"""
_CONTENT_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"  # no scripts, and nothing fetched


class Markup(NamedTuple):
    """HTML that is already safe, and so is not escaped again."""

    html: str


Content = Markup | str


def tag(name: str, *content: Content, css_class: str = "") -> Markup:
    """An HTML element."""
    inner = "".join(part.html if isinstance(part, Markup) else _escape(part) for part in content)
    opening = f'<{name} class="{css_class}">' if css_class else f"<{name}>"
    return Markup(f"{opening}{inner}</{name}>")


def section(title: str, *content: Content) -> Markup:
    return tag("section", tag("h2", title), *content)


def note(text: str) -> Markup:
    return tag("p", text, css_class="quiet")


def picture(svg: bytes, description: str) -> Markup:
    data_url = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    return Markup(f'<img src="{data_url}" alt="{_escape(description)}">')


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Markup:
    heading_row = _table_row("th", headings)
    body_rows = [_table_row("td", row) for row in rows]
    return tag("div", tag("table", heading_row, *body_rows), css_class="scroll")


def page(title: str, verdict: str, summary: str, sections: Iterable[Markup], command: str, *, is_good: bool) -> bytes:
    """A whole HTML file that needs no other. `command` reproduces the report, and `is_good` colours its header."""
    header = tag("header", note(title), tag("h1", verdict), tag("p", summary), css_class="good" if is_good else "")
    versions = ", ".join(f"{name} {version}" for name, version in library_versions().items())
    footer = section("To reproduce it", tag("pre", command), note(f"{versions}. moodwave is not a medical device."))
    main = tag("main", header, *sections, footer)
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_CONTENT_POLICY}">'
        f"{tag('title', title).html}<style>{_STYLE}</style>{main.html}</html>\n"
    ).encode()


def _table_row(cell_tag: str, cells: Sequence[str]) -> Markup:
    return tag("tr", *(tag(cell_tag, cell) for cell in cells))


def _escape(text: str) -> str:
    return html.escape(printable(text))
