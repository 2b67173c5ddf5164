"""The few HTML elements that the report needs. Everything that they are given is escaped."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from numbers import Integral

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1a1a1a; max-width: 58rem; margin: 2rem auto; padding: 0 1rem }
h1 { margin-bottom: .2rem } h2 { margin-top: 2rem; border-bottom: 1px solid #ccc; break-after: avoid }
table { border-collapse: collapse; margin: .8rem 0; font-variant-numeric: tabular-nums }
th, td { padding: 4px 11px; border-bottom: 1px solid #e3e3e3; text-align: right; vertical-align: top }
th { border-bottom: 2px solid #999 } .text { text-align: left; overflow-wrap: anywhere; min-width: 6rem }
p.note { font-size: .87em; color: #555; break-before: avoid }
.headline td { font-weight: bold; white-space: nowrap } .headline .text { min-width: 0 }
.facts td { text-align: left; overflow-wrap: anywhere } .facts td.text { font-weight: bold; white-space: nowrap }
table, tr, img { break-inside: avoid } h2 + p { break-after: avoid } img { max-width: 100% }
ul.warnings { background: #fff6e0; border-left: 4px solid #e69f00; padding: .6rem 1rem .6rem 2rem }
.sources td:last-child, pre { font: 11px/1.4 monospace } .sources td:last-child { min-width: 33ch }
pre { white-space: pre-wrap; overflow-wrap: anywhere; background: #f5f5f5; padding: .6rem; break-inside: avoid }
@page { margin: 18mm 15mm }
@media print { body { font-size: 10pt; line-height: 1.3; margin: 0; padding: 0; max-width: none }
  th, td { padding: .15rem .45rem }
  h1 { font-size: 16pt; margin-top: 0 } h2 { font-size: 12pt; margin: 1rem 0 .4rem } table { font-size: 9pt }
  p, table, ul.warnings { margin: .4rem 0 } ul.warnings { font-size: 9pt } .new-page { break-after: page } }
"""
PAGE_BREAK = '<div class="new-page"></div>'


def page(title: str, parts: Iterable[str]) -> str:
    return (
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>{escape(title)}</title>'
        f"<style>{_STYLE}</style></head>\n<body><h1>{escape(title)}</h1>\n" + "\n".join(parts) + "\n</body></html>\n"
    )


def heading(text: str) -> str:
    return f"<h2>{escape(text)}</h2>"


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


class Note(str):
    text: str


def note(text: str) -> str:
    """Small print, under a table or a chart."""
    (element := Note(f'<p class="note">{escape(text)}</p>')).text = text
    return element


def facts(lines: Mapping[str, Sequence[str]]) -> str:
    rows = (
        f'<tr><td class="text">{escape(name)}</td><td>{"<br>".join(map(escape, each))}</td></tr>'
        for name, each in lines.items()
    )
    return f"<table class=facts>{''.join(rows)}</table>"


def warnings(texts: Iterable[str]) -> str:
    return '<ul class="warnings">' + "".join(f"<li>{escape(each)}</li>" for each in texts) + "</ul>"


def table(head: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1, kind: str = "") -> str:
    """The first columns are text; the rest are numbers, set to the right."""

    def row(cells: Sequence[str], tag: str) -> str:
        opening = [f'<{tag} class="text">'] * text_columns + [f"<{tag}>"] * len(cells)
        return "<tr>" + "".join(f"{start}{escape(cell)}</{tag}>" for start, cell in zip(opening, cells)) + "</tr>"

    body = "\n".join(row(each, "td") for each in rows)
    top = row([each.replace(" %", "\N{NO-BREAK SPACE}%") for each in head], "th")
    return f"<table{f' class={kind}' * bool(kind)}><thead>{top}</thead>\n{body}</table>"


def code(text: str) -> str:
    return f"<pre>{escape(text)}</pre>"


def image(png: bytes, description: str) -> str:
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'


def figure(value: float) -> str:
    """An estimate to three significant digits, as in 131 million. An int is a count, and is given in full."""
    if isinstance(value, Integral) or abs(value) < 1000:
        return in_full(value)
    rounded = float(f"{value:.3g}")
    for size, name in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if abs(rounded) >= size:
            return f"{rounded / size:,g} {name}"
    return f"{rounded:,.0f}"


def span(low: float, high: float) -> str:
    """As in 120 to 140 million. "500 to 600 million" would seem to start at 500 million."""
    first, last = figure(low), figure(high)
    if " " in last and " " not in first and 0 < low < 1000:
        last = f"{float(f'{high:.3g}'):,.0f}"
    return f"{first.removesuffix(' ' + last.rpartition(' ')[2])} to {last}"


def in_full(value: float) -> str:
    """Every digit before the point, and a small number never shown as zero."""
    if value == int(value) or abs(value) >= 100:
        return f"{value:,.0f}"
    return f"{value:.1f}" if abs(value) >= 10 else f"{value:.2f}" if abs(value) >= 0.1 else f"{value:.2g}"
