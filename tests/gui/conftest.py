import gc
import threading

import pytest
from PySide6.QtCore import QCoreApplication, QEvent
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

from gui.window import MainWindow
from gui.worker import collect_garbage_on_this_thread, wait_for_jobs
from tests.gui.clicking import can_be_seen

PATIENCE = 120_000  # The first test to run may have to compile.


@pytest.fixture
def window(qtbot, short_simulations):
    window = MainWindow()
    collect_garbage_on_this_thread(window)
    qtbot.addWidget(window)
    window.resize(1280, 720)
    window.show()
    yield window
    assert wait_for_jobs(seconds=120)
    assert not [thread.name for thread in threading.enumerate() if thread.name.startswith("rholab")]


@pytest.fixture(autouse=True)
def collect_before_other_tests_start_threads():
    yield
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert not [widget for widget in QApplication.topLevelWidgets() if isinstance(widget, MainWindow)]
    gc.collect()
    gc.freeze()  # The rest is the libraries' own, and scanning it again takes longer than most tests.
    gc.enable()


class Questions(list):
    """The questions that the window has asked, and the answers waiting for the next ones."""

    def __init__(self):
        super().__init__()
        self.answers = []

    def answer(self, box):
        self.append(box.text())
        assert self.answers, f"Unexpected: {box.text()}"
        return self.answers.pop(0)


@pytest.fixture(autouse=True)
def questions(monkeypatch):
    """In every test, so that a question fails it where it would wait for ever."""
    asked = Questions()
    monkeypatch.setattr(QMessageBox, "exec", lambda box: asked.answer(box))
    return asked


@pytest.fixture
def click(qtbot):
    def press(button):
        assert can_be_seen(button)
        assert button.isEnabled()
        button.click()

    return press


@pytest.fixture
def until(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)


@pytest.fixture
def page(window, click):
    click(window.rail["Experiments"])
    return window.experiments


@pytest.fixture
def save_as(monkeypatch, tmp_path):
    """Answers the next question about where to save."""

    def answer(name):
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / name), ""))
        return tmp_path / name

    return answer
