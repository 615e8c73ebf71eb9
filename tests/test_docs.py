import re
import shlex
import shutil

import pytest

from docs.generate import generated_pages
from engine.catalogue.registry import every_method
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TEXT = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)


def test_the_generated_pages_are_up_to_date():
    files = [*(ROOT / "docs" / "methods").iterdir(), ROOT / "docs" / "options.md", ROOT / "docs" / "json.md"]
    on_disk = {page.relative_to(ROOT / "docs").as_posix(): page.read_text(encoding="utf-8") for page in files}
    assert on_disk == generated_pages(), "Run ./dev docs"
    assert all(method.sentence and method.formula and method.cites for method in every_method().values())


@pytest.mark.parametrize("command", re.findall(r"^\./dev run (\w.*?)(?: +#.*)?$", TEXT, re.MULTILINE))
def test_the_commands_shown_work(rholab, command, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "resources", tmp_path / "resources")
    monkeypatch.chdir(tmp_path)
    assert rholab(*shlex.split(command)).status == 0


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
