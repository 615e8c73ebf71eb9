import threading

from PySide6.QtCore import QObject

from gui.worker import Runner, wait_for_jobs


def test_a_replaced_job_is_closed_and_its_late_results_are_dropped(qtbot):
    owner, results, go, closed = QObject(), [], threading.Event(), threading.Event()
    runner = Runner(owner)
    runner.result.connect(results.append)

    def old():
        try:
            go.wait()
            while True:
                yield "old"
        finally:
            closed.set()

    runner.start(old)
    runner.start(lambda: "new")
    go.set()
    assert wait_for_jobs(seconds=30)
    qtbot.waitUntil(lambda: not runner.is_busy)
    assert results == ["new"]
    assert closed.is_set()


def test_an_unexpected_error_ends_the_job_with_a_message(qtbot):
    owner = QObject()
    runner = Runner(owner)
    with qtbot.waitSignal(runner.failed) as failure:
        runner.start(lambda: 1 / 0)
    assert "ZeroDivisionError" in str(failure.args[0])
    assert not runner.is_busy
