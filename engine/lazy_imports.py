"""Keeping unused libraries out of a start."""

import importlib.util


def postpone_unused_numpy() -> None:
    """SciPy touches every name in NumPy, which imports these parts: a tenth of a short command's time."""
    import numpy

    for part in ("f2py", "testing"):
        if part not in vars(numpy) and (spec := importlib.util.find_spec(f"numpy.{part}")) and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
            setattr(numpy, part, module)
