"""The log of unexpected errors, and of a few milestones that show how long a start took."""

import logging
import platform
import traceback
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from engine import __version__
from engine.files import own_folder

LOG = logging.getLogger("rholab")


def log_path() -> Path:
    return own_folder() / "rholab.log"


def start_logging() -> None:
    """Send the log to its file. If that cannot be written, Rholab carries on without a log."""
    LOG.setLevel(logging.INFO)
    LOG.addHandler(logging.NullHandler())
    with suppress(OSError):
        own_folder().mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(log_path(), maxBytes=500_000, backupCount=1, encoding="utf-8")
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
        LOG.addHandler(handler)


def details_of(error: BaseException) -> str:
    """Return the versions, the platform and the error's traceback, as text for a bug report."""
    system = f"Rholab {__version__}, Python {platform.python_version()}, {platform.platform()}"
    return "".join([system, "\n", *traceback.format_exception(error)])
