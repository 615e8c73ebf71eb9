"""This analysis asks for the trend of each of many series."""

from dataclasses import dataclass
from typing import Annotated, Literal

from engine.analyses.analysis import Analysis, Part
from engine.analyses.settings import (
    HasSeasons,
    IsLog,
    Level,
    OneMethod,
    Request,
    Sample,
    SampleSetting,
    Setting,
)

Adjustment = Literal["none", "holm", "bonferroni", "bh"]
ADJUSTMENTS = {
    "none": "None",
    "holm": "Holm",
    "bonferroni": "Bonferroni",
    "bh": "Benjamini-Hochberg",
}


@dataclass(frozen=True)
class TrendsRequest(Request):
    kind = "trends"
    y: Annotated[
        tuple[str, ...],
        Setting(
            "--y",
            "Series",
            "A series. Default: every column of numbers.",
            "columns",
            "COLUMN",
            prompt="Tick the series on the left, or choose All.",
        ),
    ] = ()
    is_log: IsLog = False
    has_seasons: HasSeasons = False
    method: OneMethod = "reml"
    adjustment: Annotated[
        Adjustment,
        Setting(
            "--adjust",
            "Adjust for multiple tests",
            "For multiple tests. bh is Benjamini-Hochberg.",
            choices=ADJUSTMENTS,
            noun="the adjustment",
        ),
    ] = "none"
    sample: SampleSetting = Sample()
    level: Level = 0.05

    @property
    def title(self) -> str:
        return f"Trends in {self.y[0]}" if len(self.y) == 1 else "Trends"


ANALYSIS = Analysis(
    TrendsRequest(method="calibrated"),
    "Is there a trend?",
    "Change over time",
    "The trend of one series, or of many at once",
    (Part("trends", "Estimate the trend of many series at once, by column or by group.", "trends"),),
    place=3,
    hint="One row for each column that is ticked, and for each group if the file has a group column.",
    takes_every_group=True,
)
