"""A damaged cache, or a change in a library's private parts, costs time and nothing else."""

import hashlib
import os
import shutil
import subprocess
import sys

import pytest

from engine.numerics.draws import generator, stream_key
from tests.support import ROOT

pytestmark = pytest.mark.slow  # Each test compiles afresh.

DRAW = """
import hashlib
import numpy as np
from engine.numerics import normals
from engine.numerics.draws import draw_ar1, generator, stream_key
from engine.numerics.jit import KERNELS
{meanwhile}
draw_ar1(generator(stream_key(3), 5), 0.0, np.ones(900), np.zeros(900), out := np.empty((2, 900, 128)))
compiled = sum(sum(kernel.stats.cache_misses.values()) for kernel in KERNELS)
print(hashlib.sha256(out).hexdigest(), compiled, normals.IS_FAST)
"""


def draw(cache, before="", meanwhile=""):
    """In a new process, check the draws against NumPy's. Return whether it compiled, and was fast."""
    done = subprocess.run(
        [sys.executable, "-c", before + DRAW.format(meanwhile=meanwhile)],
        cwd=ROOT,
        env=os.environ | {"RHOLAB_CACHE_DIR": str(cache), "PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    digest, compiled, is_fast = done.stdout.split()
    assert (
        digest == hashlib.sha256(generator(stream_key(3), 5).rng.standard_normal(2 * 900 * 128)).hexdigest()
    )
    return int(compiled) > 0, is_fast == "True"


@pytest.fixture(scope="module")
def filled_cache(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cache")
    assert draw(folder) == (True, True)
    return folder


@pytest.fixture
def cache(filled_cache, tmp_path):
    return shutil.copytree(filled_cache, tmp_path / "cache")


def with_a_flipped_bit(content):
    place = max(content.find(b"\x7fELF"), 0) + 100  # Within the machine code, if the file has any.
    return content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        ("nbi", lambda content: b""),
        ("nbi", lambda content: content[:40]),
        ("nbc", lambda content: b""),
        ("nbc", with_a_flipped_bit),
    ],
    ids=["empty index", "cut index", "empty data", "garbled data"],
)
def test_a_damaged_file_is_a_miss_and_is_rewritten(cache, suffix, damage):
    (path,) = cache.rglob(f"*draw_ar1*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert draw(cache) == (True, True)
    assert draw(cache) == (False, True)


def test_a_cache_that_cannot_be_made_is_ignored(saved):
    assert draw(saved("a file, not a folder")) == (True, True)


@pytest.mark.skipif(sys.platform == "win32", reason="It has no limit on the size of files.")
def test_a_cache_that_cannot_be_written_is_still_read_and_gets_no_scraps(cache):
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))"
    assert draw(cache, no_room) == (False, True)
    next(cache.rglob("*draw_ar1*.nbc")).unlink()
    before = set(cache.rglob("*"))
    assert draw(cache, no_room) == (True, True)
    assert set(cache.rglob("*")) == before


def test_a_cache_that_is_removed_meanwhile_is_made_again(cache):
    assert draw(cache, meanwhile=f"import shutil; shutil.rmtree({str(cache)!r})") == (True, True)
    assert draw(cache) == (False, True)


@pytest.mark.parametrize(
    "change",
    [
        "import numba.np.random.distributions, numba.np.random._constants as own; del own.ki_double",
        "import numpy.ctypeslib as own, numpy; own.as_array = lambda _: numpy.zeros(4, 'u8')",
    ],
    ids=["numba's tables", "NumPy's state"],
)
def test_without_private_parts_the_normals_are_the_same_bits_whatever_the_cache_holds(cache, change):
    assert draw(cache, change) == (True, False)
    assert draw(cache) == (False, True)


def test_without_numbas_private_options_and_cache_classes_its_own_cache_serves(tmp_path):
    change = (
        "import numba; from numba.core import caching, cpu; numba.njit(lambda: 0)(); "
        "del caching.CompileResultCacheImpl, cpu.CPUTargetOptions"
    )
    assert draw(tmp_path, change) == (True, True)
    assert draw(tmp_path, change) == (False, True)
