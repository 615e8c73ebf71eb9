"""Kernels that come with the app are used wherever it is put, and old caches do not pile up."""

import os
import shutil
import subprocess
import sys
import time

import pytest

from engine.numerics import kernel_cache
from gui.compiler import Compiler
from tests.support import ROOT

MERGE = """
import numpy as np
from engine.simulation.measures.sums import FIELDS, merge_sums
merge_sums(np.ones((1, FIELDS)), np.ones((1, FIELDS)), out := np.empty((1, FIELDS)))
print(sum(merge_sums.stats.cache_misses.values()), out.max())
"""
WITHOUT_AVX2 = """
import llvmlite.binding as llvm
features = llvm.get_host_cpu_features()
features["avx2"] = False
llvm.get_host_cpu_features = lambda: features
"""


def merged(root, cache, before="", **environment):
    """Return how many kernels a new process compiled, and what it computed."""
    environment = os.environ | {"RHOLAB_CACHE_DIR": str(cache), "PYTHONPATH": str(root)} | environment
    return subprocess.check_output([sys.executable, "-c", before + MERGE], cwd=root, env=environment).split()


@pytest.mark.slow
@pytest.mark.skipif(not kernel_cache.shipped_processor()[1], reason="Only x86-64 has features to check.")
def test_shipped_kernels_serve_in_another_folder_unless_the_processor_is_too_old(tmp_path):
    shutil.copytree(ROOT / "engine", (app := tmp_path / "moved app") / "engine")
    compiled, value = merged(ROOT, app / "engine" / "shipped", NUMBA_CPU_NAME="generic")
    assert compiled == b"1"
    assert merged(app, tmp_path / "cache") == [b"0", value]
    assert not (tmp_path / "cache").exists()
    assert merged(app, tmp_path / "cache", WITHOUT_AVX2) == [b"1", value]
    assert merged(app, tmp_path / "cache", WITHOUT_AVX2) == [b"0", value]


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    (folder := tmp_path / kernel_cache.folder_name()).mkdir()
    monkeypatch.setattr(kernel_cache, "cache_folder", lambda: folder)
    return folder


def test_only_caches_that_have_long_been_unused_are_removed(own_cache, tmp_path):
    old, recent, users = (tmp_path / f"kernels-{end}" for end in ("0" * 16, "1" * 16, "of-my-own"))
    for folder in (old, recent, users):
        (folder / "numerics").mkdir(parents=True)
    for folder in (old, users, own_cache):
        os.utime(folder, (0, time.time() - 8 * 24 * 3600))
    kernel_cache.remove_old_caches.__wrapped__()
    assert set(tmp_path.iterdir()) == {own_cache, recent, users}
    assert own_cache.stat().st_mtime > time.time() - 3600


def test_the_second_process_starts_until_the_cache_is_complete(own_cache, monkeypatch):
    started = []
    monkeypatch.setattr(subprocess, "Popen", lambda command, **_: started.append(command))
    Compiler(["first"])
    kernel_cache.mark_complete()
    Compiler(["second"])
    assert started == [["first"]]
