import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pandas as pd
import pytest

from engine.simulation.checkpoint import Checkpoints, DamagedCheckpoint
from engine.simulation.experiment import read_experiment
from engine.simulation.folder import run_in_folder
from engine.simulation.runner import Snapshot
from engine.simulation.summary import summary_table
from tests.support import DATA, ROOT

FILE = """
format = 1
kind = "regression"
n = [25, 50]
replications = 20_000
methods = ["ols", "prais-winsten:rho=r1,iterate=no", "reml"]

[regressors.x]
process = "trend"
coefficient = [0.0, 0.05]

[regressors.z]
process = "random"
ar1 = "errors.ar1"

[errors]
ar1 = [0.0, 0.9]
"""


@pytest.fixture
def run(rholab, saved, tmp_path):
    return lambda text=FILE, out="out", *more: rholab(
        "run", saved(text, "plan.toml"), "--out", tmp_path / out, *more
    )


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != ".lock"}


def test_the_summary_is_the_same_bytes_on_one_thread_and_on_two(run, tmp_path):
    assert run(FILE, "one", "--threads", 1).status == run(FILE, "two", "--threads", 2).status == 0
    assert contents(tmp_path / "one")["summary.csv"] == contents(tmp_path / "two")["summary.csv"]
    summary = pd.read_csv(tmp_path / "one" / "summary.csv")
    factors = ["n", "errors.ar1", "regressors.x.coefficient"]
    assert list(summary) == [
        *factors,
        "method",
        "quantity",
        "measure",
        "value",
        "mcse",
        "replications",
        "failed",
    ]
    assert summary.groupby(factors).size().tolist() == [3 * (3 * 8 + 1) + 2 * 4 + 1] * 8
    assert set(summary.replications) == {20_000}


def test_an_extended_run_and_its_resolved_file_equal_a_fresh_run(run, tmp_path):
    run(FILE.replace("20_000", "777"))
    run(FILE.replace("20_000", "9_001"))
    assert "Carrying on from 72,008" in run().err
    run((tmp_path / "out" / "resolved.toml").read_text(), "fresh")
    assert contents(tmp_path / "out")["summary.csv"] == contents(tmp_path / "fresh")["summary.csv"]


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM], ids=["interrupted", "killed"])
def test_a_broken_run_resumes_to_the_same_bytes(run, saved, tmp_path, how):
    endless = saved(FILE.replace("20_000", "1_000_000_000"), "endless.toml")
    command = [sys.executable, ROOT / "main.py", "run", endless, "--out", tmp_path / "out", "--threads", "1"]
    # A test run in the background inherits an ignored SIGINT, and would hand it on.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        signal.signal(signal.SIGINT, inherited)
        try:
            while not (tmp_path / "out" / "checkpoint.npz").exists():
                assert process.poll() is None
                time.sleep(0.02)
            process.send_signal(how)
            assert "Traceback" not in process.communicate(timeout=60)[1]
        finally:
            process.kill()
    done = int(run(FILE.replace("20_000", "1")).err.split("holds ")[1].split()[0].replace(",", ""))
    longer = FILE.replace("20_000", str(done + 5000))
    assert "Carrying on" in run(longer).err
    run(longer, "fresh")
    assert contents(tmp_path / "out")["summary.csv"] == contents(tmp_path / "fresh")["summary.csv"]


@pytest.mark.parametrize(
    ("old", "new"), [("0.9]", "0.8]"), ("20_000", "20_000\nseed = 2"), ('"ols", ', ""), ("20_000", "100")]
)
def test_a_folder_with_another_experiment_is_refused_and_left_alone(run, tmp_path, old, new):
    run()
    before, refused = contents(tmp_path / "out"), run(FILE.replace(old, new))
    assert refused.status == 2
    assert "left as it is" in refused.err
    assert contents(tmp_path / "out") == before


def test_a_damaged_checkpoint_is_set_aside(run, tmp_path):
    run()
    before = contents(tmp_path / "out")
    damaged = bytearray(before["checkpoint.npz"])
    damaged[damaged.index(b"total_sums") + 500] ^= 1
    (tmp_path / "out" / "checkpoint.npz").write_bytes(damaged)
    assert "damaged" in run().err
    assert contents(tmp_path / "out")["summary.csv"] == before["summary.csv"]
    assert damaged in contents(tmp_path / "out").values()


def test_no_flipped_bit_in_a_checkpoint_changes_its_numbers_unnoticed():
    checkpoints = Checkpoints(plan := read_experiment(DATA / "run-format-1" / "resolved.toml"))
    content = (DATA / "run-format-1" / "checkpoint.npz").read_bytes()
    intact = summary_table(Snapshot(plan, checkpoints.unpack(content), 0)).rows
    for place in range(0, len(content), 7):
        damaged = bytearray(content)
        damaged[place] ^= 1 << place % 8
        with suppress(DamagedCheckpoint):
            assert summary_table(Snapshot(plan, checkpoints.unpack(damaged), 0)).rows == intact


def test_a_folder_in_use_is_refused(run, saved, tmp_path):
    other = run_in_folder(read_experiment(saved(FILE, "same.toml")), tmp_path / "out", 1, print)
    next(other)
    assert "Another run is using" in run().err
    other.close()
    assert run().status == 0


def test_a_run_folder_of_format_1_extends_to_what_a_fresh_run_gives(run, tmp_path):
    shutil.copytree(DATA / "run-format-1", tmp_path / "out")
    longer = (
        (tmp_path / "out" / "resolved.toml")
        .read_text()
        .replace("replications = 17000", "replications = 40000")
    )
    assert "Carrying on from 34,000" in run(longer).err
    run(longer, "fresh")
    # Another kind of processor may round the stored sums differently.
    pd.testing.assert_frame_equal(
        *(pd.read_csv(tmp_path / name / "summary.csv") for name in ("out", "fresh")), rtol=1e-7
    )


def test_a_file_saved_on_windows_runs(run):
    assert run(FILE.replace("20_000", "1e2").replace("\n", "\r\n").encode("utf-8-sig"), "out", "--json").json[
        "rows"
    ]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("replications", "replicatons", ['"replicatons"', 'Did you mean "replications"']),
        ("coefficient", "coeficient", ["[regressors.x]", 'Did you mean "coefficient"']),
        ("[errors]", "[error]", ['Did you mean "errors"']),
        ('"reml"', '"remll"', ['Did you mean "reml"']),
        ("rho=r1", "rho=r2", ['"r2"', "regress, r1"]),
        ("[0.0, 0.9]", "1.1", ["explosive"]),
        ("[0.0, 0.9]", "nan", ["errors.ar1", "finite"]),
        ("[0.0, 0.9]", "[]", ["errors.ar1", "at least one"]),
        ("[0.0, 0.9]", "[0.5, 0.5]", ["twice"]),
        ("[0.0, 0.9]", '"regressors.z.ar1"', ["naming itself"]),
        ('"errors.ar1"', '"errors.ar"', ['Did you mean "errors.ar1"']),
        ("[25, 50]", "3", ["n = 3", "at least 5"]),
        ("[25, 50]", "100_001", ["100,000"]),
        ("[25, 50]", "25.5", ["whole number"]),
        ("[25, 50]", str(list(range(10, 30_010))), ["120,000 cells", "100,000"]),
        ("20_000", "10_000_000_001", ["10,000,000,000"]),
        ("format = 1", "format = 2", ["Update Rholab"]),
        ("format = 1", "", ["has no format"]),
        ("format = 1", "format = ", ["not valid TOML", "line 2"]),
        ('"random"\nar1 = "errors.ar1"', '"trend"', ['"z"', "collinear"]),
        ('process = "trend"', 'process = "trend"\nsd = 2', ["regressors.x.sd has no effect"]),
        ("[regressors.x]", "[regressors.const]", ['"const"']),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_faulty_file_gets_one_message_and_no_folder(run, tmp_path, old, new, words):
    refused = run(FILE.replace(old, new))
    assert (refused.status, refused.out, refused.err.count("\n")) == (2, "", 1)
    assert all(word in refused.err for word in words), refused.err
    assert not (tmp_path / "out").exists()
