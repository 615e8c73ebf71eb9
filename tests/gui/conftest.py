import gc
import threading

import pytest

from gui.window import MainWindow
from gui.worker import collect_garbage_on_this_thread, wait_for_jobs


@pytest.fixture
def window(qtbot):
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
    gc.collect()
    gc.enable()
