"""This module says where compiled kernels are kept. It imports no numba, so it can be asked at start-up."""

import hashlib
import os
from functools import cache
from pathlib import Path

import platformdirs


@cache
def cache_folder() -> Path:
    """Return a folder named after every source that a kernel can read. It may not exist, or be writable.

    numba would keep a cached kernel after a change to a helper or constant in another file.
    """
    engine = Path(__file__).parents[1]
    digest = hashlib.sha256(os.fsencode(engine))  # numba starts afresh when Rholab is moved.
    for path in sorted(engine.rglob("*.py")):
        source = path.read_bytes()
        if path.parent.name == "numerics" or b"\n@kernel" in source or b"\n@helper" in source:
            digest.update(source)
    chosen = os.environ.get("RHOLAB_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    return Path(chosen or platformdirs.user_cache_dir("rholab", False)) / f"kernels-{digest.hexdigest()[:16]}"


def is_cold() -> bool:
    """Say whether the cache still lacks the last kernel that a first fit compiles."""
    try:
        return not any(cache_folder().glob("*/*maximise_likelihood*.nbc"))
    except OSError:
        return True
