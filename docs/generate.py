"""Write docs/methods/ from the catalogue: `./dev docs`."""

from pathlib import Path

from engine.catalogue.manual import method_pages
from engine.catalogue.registry import every_method

for name, text in method_pages(every_method().values()).items():
    (Path(__file__).parent / "methods" / name).write_text(text, encoding="utf-8", newline="\n")
