"""A table's bytes, and where they came from."""

from dataclasses import dataclass, field
from pathlib import Path

from engine.errors import InputError
from engine.files import read_bytes

MOST_MEGABYTES = 200


@dataclass(frozen=True)
class Source:
    name: str
    content: bytes = field(repr=False)
    path: Path | None = None  # Pasted data have none.

    @classmethod
    def of_file(cls, path: Path) -> "Source":
        return cls(path.name, read_bytes(path, MOST_MEGABYTES), path)

    @classmethod
    def of_pasted(cls, text: str) -> "Source":
        if not text.strip():
            raise InputError("The clipboard holds no text. Copy the cells, with their row of names, first.")
        if len(content := text.encode(errors="replace")) > MOST_MEGABYTES * 10**6:
            raise InputError(f"The clipboard is over the limit of {MOST_MEGABYTES} MB. Copy a smaller part.")
        return cls("Pasted data", content)
