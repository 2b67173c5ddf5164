"""A run's report as a PDF. Qt's text layout is in every QGIS and works on any thread, which no web engine does."""

from __future__ import annotations

import base64
import re
import struct
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSizeF, Qt
from qgis.PyQt.QtGui import (
    QAbstractTextDocumentLayout,
    QColor,
    QFont,
    QFontMetrics,
    QPageSize,
    QPainter,
    QPalette,
    QPdfWriter,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFrame,
)

from ...engine.storage.files import replacing

# Lengths are pixels at 96 to the inch, so that the screen's own resolution has no say.
_DPI, _MARGIN, _NOTE = 96, 62, 30
_STYLE = """
h1 { margin: 0 0 8px 0 } h2 { margin: 18px 0 6px 0; color: #12436d } p { margin: 5px 0 }
p.note { font-size: 10px; color: #555555 } table { margin: 4px 0; border-collapse: collapse }
th, td { font-size: 10px; padding: 3px 5px; border-bottom: 1px solid #d8d8d8 } th { background-color: #e8eef3 }
.facts td, .headline td { font-size: 12px } .headline td, .facts td.text { font-weight: bold }
.facts td.text { white-space: nowrap } td.warnings { background-color: #fff0c8; font-size: 11px }
td.hash { font-family: Consolas, Menlo, monospace; font-size: 8px; white-space: nowrap }
li { margin: 2px 0 } pre { font-size: 9px; white-space: pre-wrap; background-color: #f5f5f5 }
"""


def write_pdf(path: Path, title: str, first_page: str, rest: str, is_letter: bool) -> None:
    paper = QPageSize(QPageSize.PageSizeId.Letter if is_letter else QPageSize.PageSizeId.A4)
    width, height = (each - 2 * _MARGIN for each in (paper.sizePixels(_DPI).width(), paper.sizePixels(_DPI).height()))
    cover, scale = _document(f"<h1>{escape(title)}</h1>{first_page}", width), 1.0
    while cover.size().height() * scale > height:  # Whatever the names and the font, page one is one page.
        scale *= 0.97
        cover.setTextWidth(width / scale)
    body = _document(rest, width)
    body.setPageSize(QSizeF(width, height))
    _keep_together(body, height)
    pages = [(cover, 0, scale), *((body, number, 1.0) for number in range(body.pageCount()))]

    content = QBuffer()  # Qt would not say that a file could not be written.
    content.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(content)
    writer.setPageSize(paper)
    writer.setPageMargins(QMarginsF())
    writer.setResolution(_DPI)
    writer.setTitle(title)
    writer.setCreator("Highground")
    painter = QPainter(writer)
    painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
    for number, (document, page, scale) in enumerate(pages, 1):
        if number > 1:
            writer.newPage()
        _draw_page(painter, document, QRectF(0, page * height, width / scale, height / scale), scale)
        _draw_footer(
            painter, title, f"Page {number} of {len(pages)}", QRectF(_MARGIN, _MARGIN + height + 14, width, 14)
        )
    painter.end()
    with replacing(path) as new:
        new.write_bytes(bytes(content.data()))


def _font(pixels: int) -> Any:
    font = QFont("Arial")
    font.setStyleHint(QFont.StyleHint.SansSerif)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    font.setLetterSpacing(QFont.SpacingType.AbsoluteSpacing, 0.02)  # No ligatures, so that a search finds "flood".
    font.setPixelSize(pixels)
    return font


def _document(html: str, width: float) -> Any:
    """Qt knows only some of CSS, so the rest is said in attributes. Users' text is escaped, and holds no tags."""
    for pattern, replacement in (
        (r"<table", '<table width="100%" cellspacing="0"'),
        (r"<table[^>]*facts>.*?</table>", lambda found: found[0].replace("<td>", '<td class="text-left">')),
        (r'<td class="text">(\w{32}) (\w{32})<', r'<td class="hash">\1<br>\2<'),
        (r"<td>([^<]* the breach<)", r'<td align="right" style="white-space: nowrap">\1'),
        (r"<(t[dh])>", r'<\1 align="right">'),
        (r'<th class="text">', '<th align="left">'),
        (r'<ul class="warnings">(.*?)</ul>', r'<table width="100%"><tr><td class="warnings"><ul>\1</ul></table>'),
        (r'<img [^>]*base64,([^"]*)">', partial(_sized, width=width - 2)),
    ):
        html = re.sub(pattern, replacement, html, flags=re.DOTALL)
    document = QTextDocument()
    document.setUseDesignMetrics(True)
    document.setDocumentMargin(0)
    document.setIndentWidth(16)
    document.setDefaultFont(_font(12))
    document.setDefaultStyleSheet(_STYLE)
    document.setHtml(html)
    document.setTextWidth(width)
    return document


def _sized(tag: re.Match[str], width: float) -> str:
    """Off the main thread, Qt does not keep a picture's proportions."""
    across, down = struct.unpack(">16xII", base64.b64decode(tag[1][:32]))
    return f'<p><img width="{width}" height="{round(width * down / across)}" {tag[0].removeprefix("<img ")}</p>'


def _keep_together(document: Any, height: float) -> None:
    """Moves a heading to the page of what it heads, and a short table that would be cut to the next page."""
    layout, items, place = document.documentLayout(), [], document.rootFrame().begin()
    while not place.atEnd():
        if place.currentFrame() or place.currentBlock().text():
            items.append(place.currentFrame() or place.currentBlock())
        place += 1

    def box(item: Any) -> Any:
        document.pageCount()  # Finishes the layout.
        return layout.frameBoundingRect(item) if _is_table(item) else layout.blockBoundingRect(item)

    for at, item in enumerate(items):
        if _is_table(item):
            last = item
        elif item.blockFormat().headingLevel() and at + 1 < len(items):
            last = next(filter(_is_table, items[at + 1 : at + 3]), items[at + 1])
            last = items[at + 1] if box(items[at + 1]).height() > 0.15 * height else last  # A chart.
        else:
            continue
        top, end = box(item).top(), box(last)
        is_long = _is_table(last) and end.height() > 0.5 * height
        bottom = end.top() + 0.1 * height if is_long else end.bottom() + _NOTE
        if top % height > _NOTE and top // height != bottom // height:
            _start_page(item)


def _is_table(item: Any) -> bool:
    return isinstance(item, QTextFrame)


def _start_page(item: Any) -> None:
    look = item.frameFormat() if _is_table(item) else item.blockFormat()
    look.setPageBreakPolicy(QTextFormat.PageBreakFlag.PageBreak_AlwaysBefore)
    (item.setFrameFormat if _is_table(item) else QTextCursor(item).setBlockFormat)(look)


def _draw_page(painter: Any, document: Any, window: Any, scale: float) -> None:
    context = QAbstractTextDocumentLayout.PaintContext()
    context.clip = window
    context.palette.setColor(QPalette.ColorRole.Text, QColor("#1a1a1a"))  # A dark theme's text is white.
    painter.save()
    painter.translate(_MARGIN, _MARGIN)
    painter.scale(scale, scale)
    painter.translate(0, -window.top())
    painter.setClipRect(window)
    document.documentLayout().draw(painter, context)
    painter.restore()


def _draw_footer(painter: Any, title: str, page: str, box: Any) -> None:
    painter.setFont(font := _font(9))
    painter.setPen(QColor("#555555"))
    short = QFontMetrics(font).elidedText(title, Qt.TextElideMode.ElideRight, int(box.width()) - 100)
    painter.drawText(box, Qt.AlignmentFlag.AlignLeft, short)
    painter.drawText(box, Qt.AlignmentFlag.AlignRight, page)
