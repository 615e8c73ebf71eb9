"""What the window remembers between launches."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QFileInfo, QSettings, QStandardPaths
from PySide6.QtWidgets import QWidget

from engine.files import own_folder


class Preferences:
    """The saved theme, window geometry and folder for file dialogs. All instances share that folder.

    A settings file that is damaged or cannot be written is passed over.
    """

    def __init__(self) -> None:
        self._file = QSettings(str(own_folder() / "settings.ini"), QSettings.Format.IniFormat)
        self.theme = str(self._file.value("theme", ""))

    @property
    def folder(self) -> Path:
        """The folder where file dialogs begin.

        It does not default to the working folder, which after a double click is the app's own.
        """
        documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
        names = str(self._file.value("folder", "")), documents
        return next((Path(name) for name in names if QFileInfo(name).isDir()), Path.home())

    @folder.setter
    def folder(self, folder: Path) -> None:
        self._file.setValue("folder", str(folder.absolute()))

    def restore(self, window: QWidget) -> None:
        if isinstance(geometry := self._file.value("geometry"), QByteArray):
            window.restoreGeometry(geometry)

    def save(self, window: QWidget) -> None:
        self._file.setValue("theme", self.theme)
        self._file.setValue("geometry", window.saveGeometry())
        self._file.sync()
