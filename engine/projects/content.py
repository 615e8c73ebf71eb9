"""What a project holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from engine.analyses.analysis import first_request
from engine.analyses.command_lines import Origin
from engine.analyses.settings import Request
from engine.catalogue.plugins import Plugin
from engine.data.options import ReadOptions
from engine.data.source import Source

SUFFIX = ".rholab"


@dataclass(frozen=True)
class Designed:
    """One page's design, as the text of an experiment file, and the run that it shows."""

    design: str = ""
    run: Path | None = None
    unread: str = ""  # Text that was typed in place of the design, and is not TOML yet.


@dataclass(frozen=True)
class Content:
    source: Source | None = None
    options: ReadOptions = ReadOptions()
    analyses: tuple[Request, ...] = field(default_factory=lambda: (first_request(),))
    analysis_on_show: int = 0
    runs: tuple[Path, ...] = ()  # Run folders.
    experiment: Designed = Designed()
    table: Designed = Designed()  # Of critical values.
    page: str = field(default="Data", compare=False)
    plugins: tuple[Plugin, ...] = ()  # As they are read from a file, none may run.
    # These are typed beside the table of critical values: by its statistic's title, the text and the tail.
    observed: Mapping[str, tuple[str, str]] = field(default_factory=dict)


def origin_of(source: Source, options: ReadOptions, project: Path | None) -> Origin:
    """Commands read a project's data too, which is how they reach data that were pasted."""
    if source.path:
        return Origin(source.name, options)
    return Origin(project.name if project else f"project{SUFFIX}")
