"""`reproduce` loses nothing that its folder's comparison.csv held."""

import csv
import json
import shutil

import pytest

from engine.studies.index import STUDIES


@pytest.fixture
def reproduce(rholab, tmp_path):
    def run(*arguments, study="racine"):
        ran = rholab("reproduce", study, "--out", tmp_path, *arguments)
        assert ran.status == 0, ran.err
        return ran

    return run


@pytest.fixture
def file(tmp_path):
    return tmp_path / "comparison.csv"


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as opened:
        return list(csv.DictReader(opened))


def as_release_0_1_0_wrote_it(path):
    rows = rows_of(path)
    with path.open("w", encoding="utf-8", newline="") as opened:
        writer = csv.DictWriter(opened, list(rows[0])[:-1], extrasaction="ignore", lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def outside(table, rows):
    return [row for row in rows if row["table"] != table]


def test_tables_taken_one_by_one_add_up_to_the_whole(reproduce, file):
    reproduce()
    whole = file.read_bytes()
    ran = reproduce("--table", "3", "--json")
    assert file.read_bytes() == whole
    assert "351 rows of other tables" in ran.err
    printed = json.loads(ran.out)["rows"]
    assert {(row["table"], row["informative"]) for row in printed} == {("3", True), ("3", False)}
    file.unlink()
    for table in reversed(STUDIES["racine"].tables):
        reproduce("--table", table)
    assert file.read_bytes() == whole
    assert whole.isascii()


def test_more_replications_of_one_table_change_its_rows_alone(reproduce, file):
    reproduce()
    before = rows_of(file)
    reproduce("--table", "3", "--replications", 200)
    assert outside("3", rows_of(file)) == outside("3", before)
    assert rows_of(file) != before


def test_rows_from_before_the_column_gain_it_even_if_their_run_is_extended(reproduce, file):
    reproduce()
    before = rows_of(file)
    as_release_0_1_0_wrote_it(file)
    reproduce("--table", "3", "--replications", 200)
    assert outside("3", rows_of(file)) == outside("3", before)


def test_old_rows_whose_run_is_gone_stay_unjudged_until_the_whole_is_run(reproduce, file, tmp_path):
    reproduce()
    before = rows_of(file)
    as_release_0_1_0_wrote_it(file)
    shutil.rmtree(tmp_path / "severity")
    assert "empty in 18 of the earlier rows" in reproduce("--table", "3").err
    assert rows_of(file) == [row | {"informative": ""} if row["table"] == "1" else row for row in before]
    reproduce()
    assert rows_of(file) == before


def test_another_studys_comparison_is_set_aside_and_never_over_an_earlier_one(reproduce, file, tmp_path):
    for table, name in (("1", "comparison-racine.csv"), ("3", "comparison-racine-2.csv")):
        reproduce("--table", table)
        racine = file.read_bytes()
        assert name in reproduce("--table", "4", study="hildreth-dent").err
        assert (tmp_path / name).read_bytes() == racine
        assert {row["table"] for row in rows_of(file)} == {"4"}
    assert len(rows_of(tmp_path / "comparison-racine.csv")) == 18


@pytest.mark.parametrize(
    "edit",
    [
        lambda content: content.replace(b"informative", b"informative,mine", 1),
        lambda content: content.replace(b",", b";"),
        lambda content: content + b"my own line\n",
        lambda content: content + content.splitlines(keepends=True)[-1],
        lambda content: content.decode().encode("utf-16"),
        lambda content: content[:-20],
    ],
    ids=["column", "semicolons", "line", "repeat", "utf-16", "cut"],
)
def test_a_file_that_was_edited_is_set_aside_whole(reproduce, file, tmp_path, edit):
    reproduce("--table", "1")
    file.write_bytes(edited := edit(file.read_bytes()))
    assert "comparison-earlier.csv" in reproduce("--table", "3").err
    assert (tmp_path / "comparison-earlier.csv").read_bytes() == edited


def test_no_two_studies_share_a_run_folder():
    names = [name for study in STUDIES.values() for name in study.experiments_for(study.cells)]
    assert len(names) == len(set(names))
