"""This compiles every kernel for the processor that the app is built for: `kernels.py FOLDER`."""

import os
import shutil
import sys
from pathlib import Path

from engine.numerics.kernel_cache import shipped_processor


def compile_into(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    name, features = shipped_processor()
    os.environ |= {
        "RHOLAB_CACHE_DIR": str(folder),
        "NUMBA_CPU_NAME": name,
        # Unless it is given some, numba adds all the features of the computer that builds.
        "NUMBA_CPU_FEATURES": ",".join(f"+{one}" for one in features or ["neon"]),
        "OPENBLAS_NUM_THREADS": "1",
    }
    from engine.analyses.rehearsal import kernels_not_compiled, rehearse  # numba reads those as it loads.

    rehearse()
    if missed := kernels_not_compiled():
        sys.exit(f"Nothing in engine/analyses/rehearsal.py uses these kernels: {', '.join(missed)}.")


if __name__ == "__main__":
    compile_into(Path(sys.argv[1]))
