"""Timing the reading of large files, and the trends of many series."""

import time
import zipfile
from contextlib import suppress

import numpy as np
import pandas as pd

from engine.data.reading import read_dataset
from engine.errors import InputError

WRITERS = {
    "CSV": (".csv", lambda frame, path: frame.to_csv(path, index=False)),
    "CSV with decimal commas": (
        ".csv",
        lambda frame, path: frame.to_csv(path, index=False, sep=";", decimal=","),
    ),
    "xlsx": (".xlsx", lambda frame, path: frame.to_excel(path, index=False, engine="xlsxwriter")),
    "Stata": (
        ".dta",
        lambda frame, path: frame.to_stata(path, write_index=False, convert_dates={"time": "tc"}),
    ),
}


def long_file(folder, kind, rows):
    """Hourly times and five columns of numbers."""
    frame = pd.DataFrame(np.random.default_rng(1).normal(100, 10, (rows, 5)).round(4), columns=list("abcde"))
    frame.insert(0, "time", pd.date_range("1950-01-01", periods=rows, freq="h"))
    suffix, write = WRITERS[kind]
    write(frame, path := folder / f"long{suffix}")
    return path


def unfit_files(folder):
    """Each in turn, by what is wrong with it."""
    path = folder / "unfit.csv"
    for name, content in (
        ("201 MB", b"1,2\n" * 50_250_000),
        ("1,100,000 rows", b"t,y\n" + b"1,2\n" * 1_100_000),
        ("2,001 columns", (b"1," * 2000 + b"1\n") * 1000),
        ("50 MB of random bytes", np.random.default_rng(1).bytes(50_000_000)),
    ):
        path.write_bytes(content)
        yield name, path
    workbook = long_file(folder, "xlsx", 10_000)
    path.write_bytes(workbook.read_bytes()[:-5000])
    yield "A workbook cut short", path
    with (
        zipfile.ZipFile(workbook, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/big.xml", "w") as big,
    ):
        for _ in range(1100):
            big.write(b" " * 10**6)
    yield "A workbook of 1.1 GB unpacked", workbook


def seconds_to_refuse(path):
    began = time.perf_counter()
    with suppress(InputError):
        read_dataset(path)
        raise AssertionError("It was not refused.")
    return time.perf_counter() - began


def many_series(folder, share_missing):
    """5,000 groups of 20 years. With values missing, few of them have the same periods."""
    rng, years = np.random.default_rng(1), np.arange(2000, 2020)
    rates = np.exp(3 + 0.1 * rng.standard_normal((5000, 20)).cumsum(axis=1)).round(3)
    rates[rng.random(rates.shape) < share_missing] = np.nan
    names = np.repeat([f"area {i}" for i in range(5000)], 20)
    frame = pd.DataFrame({"area": names, "year": np.tile(years, 5000), "rate": rates.ravel()})
    frame.to_csv(path := folder / "areas.csv", index=False)
    return path
