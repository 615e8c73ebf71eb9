"""This module keeps unused libraries from being imported at start-up."""

import importlib.util


def postpone_unused_numpy() -> None:
    """Make numpy.f2py and numpy.testing load only when they are used.

    SciPy touches every name in NumPy, which would import them and cost a tenth of a short command's time.
    """
    import numpy

    for part in ("f2py", "testing"):
        if part not in vars(numpy) and (spec := importlib.util.find_spec(f"numpy.{part}")) and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
            setattr(numpy, part, module)
