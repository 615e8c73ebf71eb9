import re
import shlex
import shutil

import pytest

from engine.catalogue.manual import method_pages
from engine.catalogue.registry import every_method
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TEXT = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)


def test_the_method_pages_are_those_of_the_catalogue():
    on_disk = {page.name: page.read_text(encoding="utf-8") for page in (ROOT / "docs" / "methods").iterdir()}
    assert on_disk == method_pages(every_method().values()), "Run ./dev docs"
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
