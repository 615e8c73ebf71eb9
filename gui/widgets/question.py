"""This module asks the user before work would be lost for good."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialogButtonBox, QMessageBox, QWidget

from gui.widgets.layout import dress_buttons

Answer = QMessageBox.StandardButton


def ask(parent: QWidget, question: str, consequence: str, answers: dict[Answer, str]) -> Answer:
    """Offer these answers, each under its own words, and Cancel. Enter chooses Save, or else Cancel."""
    box = QMessageBox(QMessageBox.Icon.NoIcon, "Rholab", question, Answer.Cancel, parent.window())
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setInformativeText(consequence)
    for answer, words in answers.items():
        box.addButton(answer).setText(words)
    box.setDefaultButton(Answer.Save if Answer.Save in answers else Answer.Cancel)
    for buttons in box.findChildren(QDialogButtonBox):
        dress_buttons(buttons)
    given = box.exec()
    box.deleteLater()
    return Answer(given) if given in answers else Answer.Cancel
