"""Write docs/methods/ from the catalogue: `./dev docs`."""

from pathlib import Path

from engine.all_methods import every_method
from engine.analyses.manual import method_pages

for name, text in method_pages(every_method().values()).items():
    (Path(__file__).parent / "methods" / name).write_text(text, encoding="utf-8", newline="\n")
