"""This analysis asks whether y and its regressors are cointegrated."""

from dataclasses import dataclass
from typing import Annotated

from engine.analyses.analysis import Analysis, Part
from engine.analyses.settings import MadeTerms, NullSettings, Request, Sample, SampleSetting, Series, Setting


@dataclass(frozen=True)
class CointegrationRequest(Request):
    kind = "cointegration"
    y: Series = None
    made_terms: MadeTerms = ()
    x: Annotated[
        tuple[str, ...],
        Setting(
            "--x",
            "Regressors",
            "A regressor.",
            "terms",
            "TERM",
            prompt="Tick the series that it may move with.",
        ),
    ] = ()
    sample: SampleSetting = Sample()
    tests: Annotated[
        tuple[str, ...],
        Setting(
            "--method",
            "Tests",
            "A test.",
            "methods",
            "METHOD",
            prompt="Choose at least one test on the left.",
            offers=lambda method: method.by_default.traits.takes_companions,
        ),
    ] = ("engle-granger",)
    null: NullSettings = NullSettings()

    @property
    def title(self) -> str:
        return f"Cointegration of {self.y}" if self.y else "Cointegration"


ANALYSIS = Analysis(
    CointegrationRequest(),
    "Do these series move together?",
    "Relations",
    "A test of cointegration among series that wander",
    (Part("cointegration", "Test whether integrated series move together.", "unit-roots"),),
    place=2,
    hint="The series is regressed on those ticked, and the residuals are tested for a unit root.",
)
