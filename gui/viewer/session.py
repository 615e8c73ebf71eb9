"""A session starts, pauses, resumes and extends the run that the window is showing."""

import tempfile
from collections import deque
from collections.abc import Generator
from contextlib import closing
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from engine.errors import InputError
from engine.files import can_write_in
from engine.simulation.editing.cost_estimate import Build, checked
from engine.simulation.editing.edits import Document
from engine.simulation.editing.opening import Opened
from engine.simulation.experiment import resolved
from engine.simulation.running.cluster import pool_for
from engine.simulation.running.folder import CARRYING_ON, run_in_folder
from engine.simulation.running.kept_runs import new_run_folder, runs_folder
from engine.simulation.running.runner import Snapshot
from gui.worker import Runner, yield_to_the_window

# A run that was just stopped takes a moment to save itself and let go of its folder.
PATIENCE = 3.0
STALE = "The design has changed since this run. Press Run to see the new one."


def _run(
    build: Build, document: Document, folder: Path, scheduler: str
) -> Generator[Snapshot | str, None, None]:
    """Run the experiment in its folder, and yield its snapshots with any notes between them."""
    yield_to_the_window()
    notes: deque[str] = deque()
    snapshots = run_in_folder(
        build(document),
        folder,
        lambda: pool_for(scheduler, None, notes.append),
        notes.append,
        PATIENCE,
    )
    with closing(snapshots):
        for snapshot in snapshots:
            yield snapshot
            while notes:
                yield notes.popleft()


class Session(QObject):
    """A session keeps its run in a run folder, so a stop or a crash loses no more than the last seconds."""

    changed = Signal()
    turned = Signal()  # A run has begun or ended, or another is on show.
    failed = Signal(object)

    def __init__(self, parent: QObject, build: Build = checked) -> None:
        super().__init__(parent)
        self.runner, self.build = Runner(self, is_quiet=True), build
        self.document: Document | None = None
        self.snapshot: Snapshot | None = None
        self.folder, self.scheduler, self.is_paused, self.notes = Path(), "", False, list[str]()
        self._starting: tuple[Document, Path] | None = None
        self.turns = 0
        self.runner.result.connect(self._receive)
        self.runner.failed.connect(self.failed)
        self.runner.busy_changed.connect(self.changed)
        self.runner.busy_changed.connect(self._count)

    def _count(self) -> None:
        self.turns += 1
        self.turned.emit()

    @property
    def is_running(self) -> bool:
        return self.runner.is_busy

    @property
    def is_starting(self) -> bool:
        return self.is_running and self._starting is not None

    def is_run_of(self, document: Document) -> bool:
        """Return whether the run is of this design, which need not write out its defaults as a run does."""
        if document == self.document:
            return not (self.snapshot and self.snapshot.experiment.has_changed_code)
        try:
            return self.snapshot is not None and resolved(document) == self.snapshot.experiment.document
        except InputError:
            return False

    def is_stale(self, document: Document) -> bool:
        return self.snapshot is not None and not self.is_starting and not self.is_run_of(document)

    def _begin(self, document: Document, folder: Path) -> None:
        """Start a run. The one before stays on show until this one has begun, in case it is refused."""
        self._starting, self.is_paused = (document, folder), False
        self.runner.start(_run, self.build, document, folder, self.scheduler)

    def start(self, document: Document, name: str = "") -> None:
        """Start a run in a new folder, which is called `name`, or else by the design's title."""
        self.notes, parent = [], runs_folder()
        if not can_write_in(parent):
            self.notes = [
                f"{parent} cannot be written, so this run is in a temporary folder. Save it to keep it."
            ]
            parent = Path(tempfile.mkdtemp(prefix="rholab-"))
        self._begin(document, new_run_folder(name or str(document.get("title", "")), parent))

    def adopt(
        self, document: Document | None, folder: Path, snapshot: Snapshot | None, notes: list[str]
    ) -> None:
        """Show a stored run, or none, in place of the present one."""
        self.runner.cancel()
        self.document = document
        self.folder = folder
        self.snapshot = snapshot
        self.notes = notes
        self.is_paused = False
        self.changed.emit()
        self._count()

    def restore(self, run: Opened | None) -> None:
        self.adopt(*((run.content, run.path, run.snapshot, run.notes) if run else (None, Path(), None, [])))

    def pause(self) -> None:
        self.is_paused = self.is_running and not self.is_starting
        self.runner.cancel()

    def stop(self) -> None:
        self.is_paused = False
        self.runner.cancel()
        self.changed.emit()

    def resume(self) -> None:
        if self.document:
            self._begin(self.document, self.folder)

    def extend(self, replications: int) -> None:
        if self.document:
            self._begin({**self.document, "replications": replications}, self.folder)

    def _receive(self, news: Snapshot | str) -> None:
        if isinstance(news, Snapshot):
            self.document, self.folder = self._starting or (self.document, self.folder)
            self.snapshot, self._starting, is_first = news, None, self._starting is not None
            if is_first:
                self._count()
        elif not news.startswith(CARRYING_ON) and news not in self.notes:
            self.notes.append(news)
        self.changed.emit()
