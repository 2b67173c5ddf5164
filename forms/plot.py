"""A matplotlib chart as a widget. It draws through Agg, since matplotlib's Qt backend picks a Qt of its own."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from qgis.PyQt.QtCore import QSize, pyqtSignal
from qgis.PyQt.QtGui import QImage, QPainter
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from ..engine.report.plotting import png, tidy
from ..engine.storage.files import replacing

Drawing = Callable[[Any], None]
"""Draws on a pair of axes."""
_DPI = 84


class Plot(QWidget):
    clicked = pyqtSignal(float, float)
    """In the chart's own coordinates."""

    def __init__(self, width: int = 280, height: int = 200) -> None:
        super().__init__()
        self.setMinimumSize(width, height)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self._drawing: Drawing = lambda axes: axes.set_axis_off()
        self._shown: tuple[QSize, QImage, Any] | None = None

    def show_drawing(self, drawing: Drawing) -> None:
        """It is drawn when it is next seen."""
        self._drawing, self._shown = drawing, None
        self.update()

    def axes(self) -> Any:
        return self._rendered()[2]

    def save(self, path: Path) -> None:
        with replacing(path) as partial:
            partial.write_bytes(png(self._figure((8, 4.5), 150).figure))

    def _figure(self, inches: tuple[float, float], dpi: float) -> Any:
        figure = Figure(figsize=inches, dpi=dpi, constrained_layout=True)
        FigureCanvasAgg(figure)
        self._drawing(axes := tidy(figure.subplots()))
        return axes

    def _rendered(self) -> tuple[QSize, QImage, Any]:
        if self._shown is None or self._shown[0] != self.size():
            ratio = self.devicePixelRatioF()
            axes = self._figure((self.width() / _DPI, self.height() / _DPI), _DPI * ratio)
            content, (width, height) = axes.figure.canvas.print_to_buffer()
            image = QImage(content, width, height, QImage.Format.Format_RGBA8888).copy()
            image.setDevicePixelRatio(ratio)
            self._shown = (self.size(), image, axes)
        return self._shown

    def paintEvent(self, event: Any) -> None:
        image, painter = self._rendered()[1], QPainter(self)
        painter.drawImage(0, 0, image)
        painter.end()

    def mousePressEvent(self, event: Any) -> None:
        ratio, at = self.devicePixelRatioF(), event.pos()
        self.clicked.emit(
            *self.axes().transData.inverted().transform((at.x() * ratio, (self.height() - at.y()) * ratio))
        )
