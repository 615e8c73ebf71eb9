"""The runs behind each study, which the window keeps in memory."""

from collections import defaultdict
from collections.abc import Generator, Mapping

from PySide6.QtCore import QObject, Signal

from engine.simulation.experiment import Experiment
from engine.simulation.running.runner import Snapshot, run_experiment
from engine.studies.comparison import Progress, Runs, compare, plans_for, run_study
from engine.studies.study import Study
from engine.studies.tables import summary
from gui.worker import Runner, yield_to_the_window

SECONDS_BETWEEN = 0.25


def _reproduce(
    study: Study, table: str, replications: int, earlier: Mapping[int, Runs]
) -> Generator[Progress | str, None, None]:
    """Run a study, yielding its progress and at last a sentence that counts the verdicts on all its cells.

    The experiments behind the table on show run first. Earlier runs are carried on, not begun again.
    """
    yield_to_the_window()
    first, plans = study.experiments_for(study.cells_of([table])), plans_for(study, study.cells, replications)
    plans = {name: plans[name] for name in dict.fromkeys([*first, *plans])}
    begun = {
        name: own.snapshot
        for count in sorted(earlier)
        if count <= replications
        for name, own in earlier[count].items()
    }

    def run(name: str, plan: Experiment) -> Generator[Snapshot, None, None]:
        return run_experiment(plan, None, begun[name].cells if name in begun else None, SECONDS_BETWEEN)

    runs = yield from run_study(plans, run, earlier.get(replications))
    yield summary(compare(study, study.cells, runs))


class Reproduction(QObject):
    """Runs one study at a time, and keeps every result, including those at other counts of replications."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.runner, self._running = Runner(self, is_quiet=True), ""
        self.progress: dict[str, Progress] = {}
        self.totals: dict[str, str] = {}  # The closing summary of each study that has finished.
        self.replications: dict[str, int] = {}  # The count that each study was last run at.
        self._by_count: defaultdict[str, dict[int, Runs]] = defaultdict(dict)
        self.unsaved: dict[str, str] = {}  # The titles of the studies whose results quitting would lose.
        self.runner.result.connect(self._receive)
        self.runner.busy_changed.connect(self.changed)

    def runs(self, study: Study) -> Runs:
        """Return each experiment's latest results: earlier ones, if the latest run has not reached it yet."""
        return {name: own for runs in self._by_count[study.id].values() for name, own in runs.items()}

    def is_running(self, study: Study) -> bool:
        return self.runner.is_busy and self._running == study.id

    def start(self, study: Study, table: str, replications: int) -> None:
        self._running, self.replications[study.id] = study.id, replications
        by_count = self._by_count[study.id]
        by_count[replications] = by_count.pop(replications, {})  # The latest comes last, so that it shows.
        self.unsaved[study.id] = study.title
        self.totals.pop(study.id, None)
        self.runner.start(_reproduce, study, table, replications, dict(by_count))
        self.changed.emit()

    def _receive(self, news: Progress | str) -> None:
        if isinstance(news, str):
            self.totals[self._running] = news
        else:
            self.progress[self._running] = news
            self._by_count[self._running][self.replications[self._running]] = news.runs
        self.changed.emit()
