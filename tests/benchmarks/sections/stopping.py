"""How soon each command shows progress, and how soon it ends after Ctrl+C."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from tests.benchmarks.tables import scratch, shortfalls, table
from tests.support import ROOT

EXPERIMENT = """format = 1
kind = "regression"
n = 2000
replications = 100000
methods = ["ml:ar=4,ma=4", "banded:iterate=yes"]
regressors.x.process = "trend"
errors.ar1 = 0.7
"""
MODEL = "long.csv --y y --x x"
COMPILING = "fit short.csv --y y --x x"
COMMANDS = (
    COMPILING,
    f"fit {MODEL} --method ml:ar=12,ma=6",
    f"fit {MODEL} --method ml:ar=2,ma=2,test=lr",
    f"fit {MODEL} --method calibrated",
    f"fit {MODEL} --method median-unbiased",
    f"check {MODEL}",
    f"orders {MODEL} --max-ar 8 --max-ma 4",
    "trends wide.csv --method reml:ar=3,ma=3",
    "interruption long.csv --y y --at 5000 --method reml:ar=12,ma=6",
    "unit-root long.csv --y y --replications 100000000",
    "cointegration long.csv --y y --x x --replications 100000000",
    "describe huge.csv",
    "run slow.toml --out run",
    "critical-values adf --n 5000 --replications 100000000",
    "reproduce alpargu --out study --replications 1000000",
)


def write_inputs(folder):
    shapes = {"short": (100, 2), "long": (10_000, 2), "wide": (500, 1500), "huge": (1_000_000, 9)}
    for name, (rows, count) in shapes.items():
        values = lfilter([1], [1, -0.7], np.random.default_rng(1).standard_normal((rows, count)), axis=0)
        names = ["y", "x", *(f"s{i}" for i in range(count - 2))]
        frame = pd.DataFrame(values.round(5), index=pd.RangeIndex(1, rows + 1, name="t"), columns=names)
        frame.to_csv(folder / f"{name}.csv")
    (folder / "slow.toml").write_text(EXPERIMENT)


def interrupted(command, folder, after):
    """Return the longest silence and the seconds from Ctrl+C to the end, or None if it ended sooner."""
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | ({"RHOLAB_CACHE_DIR": empty} if command == COMPILING else {})
        arguments, heard = [sys.executable, ROOT / "main.py", *command.split()], [time.perf_counter()]
        pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
        with subprocess.Popen(arguments, cwd=folder, env=environment, **pipes) as process:
            listener = threading.Thread(
                target=lambda: heard.extend(time.perf_counter() for _ in process.stderr)
            )
            listener.start()
            time.sleep(after)
            process.send_signal(signal.SIGINT)
            asked = time.perf_counter()
            process.wait()
            seconds = time.perf_counter() - asked
            listener.join()
    assert process.returncode in (0, 130), command
    assert not list(Path(folder).rglob("*.part"))
    return (np.diff(heard).max(), seconds) if process.returncode else None


def stopping(rounds):
    def row(command):
        found = [interrupted(command, folder, after) for after in np.linspace(1, 10, rounds)]
        silence, seconds = np.max([one for one in found if one], axis=0)
        shortfalls.extend([f"stopping {command}"] * bool(seconds > 1))
        name = f"`{command}`, with an empty cache" if command == COMPILING else f"`{command}`"
        return [name, f"{silence:.1f}", f"{seconds:.2f}"]

    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job would hand on an ignored one.
    (folder := scratch() / "stopping").mkdir()
    write_inputs(folder)
    table(["Command", "Longest silence, s", "Slowest stop, s"], map(row, COMMANDS))
