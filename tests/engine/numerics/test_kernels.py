import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import signal, stats

from engine.numerics.draws import draw_ar1, generator, stream_key
from engine.numerics.normals import fill_normal
from tests.support import ROOT

COUNT_COMPILATIONS = """
from engine.analyses.rehearsal import kernels_not_compiled, rehearse
from engine.numerics.jit import KERNELS
rehearse()
print(sum(sum(k.stats.cache_misses.values()) for k in KERNELS), max(len(k.signatures) for k in KERNELS))
print(*kernels_not_compiled())
"""


def python(script, **environment):
    command = [sys.executable, "-c", script]
    done = subprocess.run(
        command, cwd=ROOT, env=os.environ | environment, capture_output=True, text=True, check=True
    )
    return done.stdout.split()


@pytest.mark.slow
def test_a_rehearsal_compiles_each_kernel_once_and_a_second_process_compiles_nothing(tmp_path):
    compiled, variants, *missed = python(COUNT_COMPILATIONS, RHOLAB_CACHE_DIR=str(tmp_path))
    assert int(compiled) > 40
    assert (variants, missed) == ("1", [])
    assert python(COUNT_COMPILATIONS, RHOLAB_CACHE_DIR=str(tmp_path))[:2] == ["0", "1"]


def test_draws_are_numpys_normals_through_the_ar1_filter():
    key, out = stream_key(1, "test"), np.empty((2, 9, 16))
    draw_ar1(generator(key, 3), 0.7, np.array([5.0] + [2.0] * 8), np.arange(9.0), out)
    shocks = generator(key, 3).rng.standard_normal(out.shape) * np.array([5.0] + [2.0] * 8)[:, None]
    assert out == pytest.approx(signal.lfilter([1], [1, -0.7], shocks, axis=1) + np.arange(9)[:, None])


def test_normals_are_numpys_to_the_last_bit_and_leave_the_generator_where_numpy_does():
    fill_normal(ours := generator(stream_key(2)), out := np.empty(1_000_000))
    next_draw, theirs = ours.rng.random(), generator(stream_key(2)).rng
    assert np.array_equal(out, theirs.standard_normal(len(out)))
    assert np.abs(out).max() > 4  # The tail has its own path.
    assert next_draw == theirs.random()


def test_neighbouring_blocks_start_independently():
    first = np.array([generator(stream_key(1), block).rng.standard_normal(2) for block in range(20_000)])
    assert stats.kstest(first[:, 0], "norm").pvalue > 0.001
    assert abs(np.corrcoef(first[1:, 0], first[:-1, 0])[0, 1]) < 3.5 / np.sqrt(20_000)
    assert abs(np.corrcoef(first.T)[0, 1]) < 3.5 / np.sqrt(20_000)
