from dataclasses import dataclass
from typing import Annotated

from engine.analyses.analysis import Analysis, Part
from engine.analyses.settings import Request, Sample, SampleSetting, Series, Setting


@dataclass(frozen=True)
class SmoothingRequest(Request):
    kind = "smooth"
    y: Series = None
    width: Annotated[int, Setting("--width", "Width", "In periods.", limits=(2, 30))] = 3
    scale: Annotated[float, Setting("--scale", "Scale", "It multiplies the means.")] = 1.0
    sample: SampleSetting = Sample()

    @property
    def title(self):
        return f"Moving mean of {self.y}"


ANALYSIS = Analysis(
    SmoothingRequest(),
    "What is its moving mean?",
    "Shape",
    "A plain average",
    (Part("smooth", "Smooth it."),),
)
