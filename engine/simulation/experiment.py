"""An experiment, and the TOML file that describes it."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError

from engine.catalogue import Chosen, choose
from engine.data.decoding import decode
from engine.files import read_bytes
from engine.problems import InputError, counted, listed, quoted, suggestion
from engine.simulation import grid
from engine.simulation.design import Design, Settings
from engine.simulation.measures import DEFAULT_MEASURES, MEASURES

FORMAT = 1


class Header(Settings):
    """The settings that are the same in every cell."""

    format: Literal[1]
    title: str = ""
    kind: Literal["regression"]
    replications: Annotated[int, Field(ge=1, le=10**10)] = 10_000
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    methods: list[str]
    measures: list[str] = Field(default_factory=lambda: list(DEFAULT_MEASURES))


@dataclass(frozen=True)
class Experiment:
    title: str
    replications: int
    seed: int
    methods: tuple[Chosen, ...]
    measures: tuple[str, ...]
    factors: tuple[str, ...]
    cells: tuple[grid.Cell, ...]
    document: Mapping[str, Any]  # The file's content, with every default written out.

    @property
    def effort(self) -> int:
        return max(method.effort for method in self.methods)

    def continues(self, earlier: "Experiment") -> bool:
        """Whether the two differ in nothing but their title and replications."""
        same = ("seed", "methods", "measures", "factors", "cells")
        terms = self.cells[0].design.terms, earlier.cells[0].design.terms
        return terms[0] == terms[1] and all(getattr(self, name) == getattr(earlier, name) for name in same)

    def cell_label(self, index: int, short_names: Mapping[str, str]) -> str:
        pairs = zip(self.factors, self.cells[index].levels, strict=True)
        return ", ".join(f"{short_names.get(factor, factor)} = {level}" for factor, level in pairs)

    @property
    def description(self) -> str:
        lines = [
            f"{counted(len(self.cells), 'cell')} of {counted(self.replications, 'replication')}.",
            f"Factors: {listed(self.factors) or 'none'}.",
            f"Methods: {listed(method.title for method in self.methods)}.",
        ]
        return "\n\n".join([self.title, *lines]).strip()


def _header(document: Mapping[str, Any]) -> Header:
    given = {key: value for key, value in document.items() if key in Header.model_fields}
    if isinstance(count := given.get("replications"), float) and count.is_integer():
        given["replications"] = int(count)  # TOML reads 1e6 as a float.
    try:
        header = Header.model_validate(given)
    except ValidationError as error:
        raise grid.explain(error) from None
    for key, names in {"methods": header.methods, "measures": header.measures}.items():
        if not names:
            raise InputError(f"No {key} are chosen. Choose at least one.", key)
        if len(set(names)) < len(names):
            raise InputError(f"One of the {key} is listed twice. Remove the repeat.", key)
    for name in header.measures:
        if name not in MEASURES:
            raise InputError(f"There is no measure {quoted(name)}. {suggestion(name, MEASURES)}", "measures")
    return header


def build_experiment(document: Mapping[str, Any]) -> Experiment:
    if type(version := document.get("format")) is int and version > FORMAT:
        raise InputError(
            f"The experiment has format {version}, and this Rholab reads {FORMAT}. Update Rholab."
        )
    # A run folder's copy adds the versions that it was run with.
    grid.refuse_unknown_keys(document, [*Header.model_fields, *Design.model_fields, "versions"])
    settings = grid.with_defaults(document)
    header = _header(document)
    return Experiment(
        header.title,
        header.replications,
        header.seed,
        tuple(choose(label) for label in header.methods),
        tuple(header.measures),
        *grid.cross(settings),
        header.model_dump() | settings,
    )


def read_document(path: Path) -> dict[str, Any]:
    text, _ = decode(read_bytes(path, most_megabytes=20))
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{quoted(path.name)} is not valid TOML. {error}. Correct that line.") from None


def read_experiment(path: Path) -> Experiment:
    return build_experiment(read_document(path))
