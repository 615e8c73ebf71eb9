"""No recorded value changes. Keys, rows and columns may be added."""

import json
import re

import pytest

from docs.generate import shape_of
from tests.pinned import record

COMMANDS, METHODS = (
    json.loads((record.FOLDER / name).read_text("utf-8")) for name in ("commands.json", "methods.json")
)
# Searches that take derivatives by differences keep about six digits, and other processors round differently.
TOLERANCE = {"rel": 1e-4, "abs": 1e-9}


def holds(new, old):
    """Say whether `new` has all of `old`: its keys, and its items in their order."""
    if isinstance(old, dict):
        return isinstance(new, dict) and all(key in new and holds(new[key], old[key]) for key in old)
    if isinstance(old, list):
        rest = iter(new if isinstance(new, list) else ())
        return isinstance(new, list) and all(any(holds(item, wanted) for item in rest) for wanted in old)
    return new == (pytest.approx(old, **TOLERANCE) if isinstance(old, float) else old)


def words_of(lines):
    return [word for line in lines for word in line.split() if not re.fullmatch("-+", word)]


def test_a_changed_or_lost_value_is_noticed_and_an_added_one_is_not():
    old = {"rows": [{"p": 0.5}, {"p": 0.25}]}
    assert holds({"rows": [{"p": 0.5, "df": 3}, {"p": 0.1}, {"p": 0.25}], "notes": []}, old)
    for rows in ([{"p": 0.5}], [{"p": 0.25}, {"p": 0.5}], [{"p": 0.501}, {"p": 0.25}], [{}, {"p": 0.25}]):
        assert not holds({"rows": rows}, old)


@pytest.mark.parametrize("name", record.COMMANDS)
def test_a_command_prints_what_it_did(name):
    now, before = record.printed_by(name), COMMANDS[name]
    assert [key for key, old in before["json"].items() if not holds(now["json"].get(key, ...), old)] == []
    assert holds(words_of(now["text"]), words_of(before["text"])), "\n".join(now["text"])
    assert shape_of(now["json"]) == shape_of(before["json"]), "For the manual, run ./dev pin and ./dev docs"


@pytest.mark.parametrize("label", record.labels())
def test_a_method_gives_the_summary_that_it_did(label):
    assert METHODS.get(label), "Record it with ./dev pin"
    now = record.summary_of(label)
    assert {key: now.get(key) for key in METHODS[label]} == pytest.approx(METHODS[label], **TOLERANCE)
