"""Experiment files as they come from a word processor, a mail or a web page."""

import re
import tomllib

import pytest

from engine.errors import InputError
from engine.simulation.editing import edits
from engine.simulation.editing.writing import as_text
from engine.simulation.experiment import parse_document, read_document, read_experiment

CLEAN = """\
# A "first" try
format = 1
kind = "regression"
n = [20, 30]
replications = 200
methods = ["ols", "prais-winsten:rho=r1"]

[regressors."x"]
process = "random"

[errors]
ar1 = [-0.5, 0.5]
"""


def requoted(left, right):
    return re.sub(r'"([^"]*)"', rf"{left}\1{right}", CLEAN)


RETYPED = {
    "curly": requoted("“", "”"),
    "single": requoted("‘", "’"),
    "german": requoted("„", "“"),
    "french": requoted("«\u00a0", "\u00a0»"),
    "only closing": requoted('"', "”"),
    "only opening": requoted("“", '"'),
    "no-break spaces": CLEAN.replace(" ", "\u00a0"),
    "indented": requoted("“", "”").replace("\n", "\n" + "\u00a0" * 4),
    "narrow and invisible": CLEAN.replace(" = ", "\u202f=\u200b ").replace('",', '"\u200b,'),
    "minus": CLEAN.replace("-0.5", "−0.5"),
    "dash": CLEAN.replace("-0.5", "–0.5"),
    "full width": CLEAN.replace(", ", "，").replace(" = ", "\u3000＝\u3000"),
    "fenced": f"```toml\n{CLEAN}```\n",
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("name", RETYPED)
def test_a_retyped_file_reads_as_the_clean_one(saved, name, encoding):
    text = RETYPED[name].replace("\n", "\r\n")
    can_hold_it = text.encode(encoding, "ignore").decode(encoding) == text
    path = saved(text.encode(encoding if can_hold_it else "utf-8"), "plan.toml")
    assert read_document(path) == tomllib.loads(CLEAN)


def test_a_retyped_file_gives_the_clean_ones_summary(rholab, saved, tmp_path):
    for name, text in (("clean", CLEAN), ("typed", RETYPED["curly"].replace(" ", "\u00a0"))):
        assert rholab("run", saved(text, f"{name}.toml"), "--out", tmp_path / name).status == 0
    assert (tmp_path / "typed" / "summary.csv").read_bytes() == (
        tmp_path / "clean" / "summary.csv"
    ).read_bytes()


@pytest.mark.parametrize("quotes", ['""', "“”", "‘’", ('"""', '"""'), ("“““", "”””")])
@pytest.mark.parametrize(
    "words", ["The “big” one, at 5\u00a0% – or −1", "Racine’s ‘h’, “a”, and #2", "a = “b”."]
)
def test_text_inside_a_string_stays_as_typed(quotes, words):
    text = f"title = {quotes[0]}{words}{quotes[1]}  # “Noted”\n{RETYPED['curly']}"
    assert parse_document(text, "It") == {"title": words, **tomllib.loads(CLEAN)}


def test_an_edit_of_a_retyped_file_keeps_its_comments_and_makes_it_toml():
    document = edits.with_value(parse_document(RETYPED["curly"], "It"), ("seed",), 5)
    assert tomllib.loads(text := as_text(document, RETYPED["curly"])) == document
    assert text.startswith("# A “first” try\n")


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("= 200", "= 10,000", '"replications = 10,000". Write a number as 0.5 or 10000'),
        ("= 200", '= "200"', "without quotes"),
        ('"random"', "random", "Put text in quotes"),
        ('"random"', "“random", "Close its quotes"),
        ("-0.5", "-.5", "zero before the point"),
        (CLEAN, "", "is empty"),
    ],
)
def test_a_slip_is_named_with_its_remedy(saved, right, wrong, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read_experiment(saved(CLEAN.replace(right, wrong), "plan.toml"))


@pytest.mark.parametrize(
    ("name", "words"), [("prais\u2011winsten", "non-breaking hyphen"), ("ols\u200b", "zero width space")]
)
def test_a_character_that_cannot_be_seen_in_a_name_is_named(rholab, name, words):
    assert f"It holds a {words}. Did you mean" in rholab("critical-values", name, "--n", 20).err
