"""The runner of a long export."""

from gui.worker import Runner


class FileWriter(Runner):
    """A runner whose job ends in a file. The window asks before it quits while one of these is busy."""
