"""The About dialog, which gives Rholab's version and says how to cite it."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QDialog, QLabel, QWidget

from engine import CITATION, __version__
from gui import theme
from gui.widgets import layout
from gui.widgets.layout import STRETCH, button, column, growing, heading, label, row

LICENCE = (
    "Rholab is under the MIT licence. It is built on Python, Qt for Python (LGPL 3), NumPy, SciPy, numba "
    "and others. The standalone app has their licences in its folder “licences”."
)


class About(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("About Rholab")
        icon, citation = QLabel(pixmap=theme.icon("rholab").pixmap(56, 56)), label(CITATION)
        citation.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.copy_button = button("Copy", self._copy, "link")
        name = column(
            heading(f"Rholab {__version__}", layout.TITLE),
            label("Regression on time series with autocorrelated errors.", "muted"),
            spacing=2,
        )
        citing = column(
            row(growing(heading("How to cite")), self.copy_button),
            citation,
            label("Cite the methods that you use too. A saved report lists them.", "muted"),
            spacing=4,
        )
        closing = row(STRETCH, button("Close", self.accept, "primary"))
        layout.fill(
            self,
            column(
                row(icon, growing(name), spacing=16),
                citing,
                label(LICENCE, "muted"),
                closing,
                spacing=20,
                margin=24,
            ),
        )
        width = 32 * self.fontMetrics().height()
        self.setFixedSize(width, self.heightForWidth(width))

    def _copy(self) -> None:
        QGuiApplication.clipboard().setText(CITATION)
        layout.confirm(self.copy_button, "Copied")
