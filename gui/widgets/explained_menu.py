"""These entries of a menu have a line of explanation under their words."""

from collections.abc import Callable

from PySide6.QtWidgets import QMenu, QWidgetAction

from gui.widgets import layout
from gui.widgets.layout import column, label


def add_heading(menu: QMenu, words: str) -> None:
    menu.addSeparator()
    action, holder = QWidgetAction(menu), column(label(words, "muted", wrap=False))
    holder.setContentsMargins(12, 8, 12, 2)
    action.setDefaultWidget(holder)
    action.setEnabled(False)
    menu.addAction(action)


def add_explained(menu: QMenu, words: str, about: str, chosen: Callable[[], object]) -> None:
    action = QWidgetAction(menu)
    card = layout.card(words, about, action.trigger, lines=2)
    card.setProperty("role", "entry")
    card.setAccessibleName(f"{words} {about}")
    card.setMinimumWidth(card.fontMetrics().horizontalAdvance(about) + 40)
    card.setMinimumHeight(2 * card.fontMetrics().height() + 28)
    card.clicked.connect(menu.close)
    action.setText(words)
    action.setDefaultWidget(card)
    action.triggered.connect(lambda: chosen())
    menu.addAction(action)
