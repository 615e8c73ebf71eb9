import runpy
import sys

import pytest

from tests.support import ROOT


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux needs system libraries.")
@pytest.mark.parametrize("user", [0, 1000], ids=["root", "ordinary user"])
def test_a_missing_qt_library_is_installed_by_root_and_explained_to_others(monkeypatch, capsys, user):
    dev, commands = runpy.run_path(str(ROOT / "dev"))["provide_qt_libraries"], []
    monkeypatch.setitem(dev.__globals__, "loads", lambda library: library != "libxcb-cursor.so.0")
    monkeypatch.setitem(
        dev.__globals__, "succeeds", lambda *command: commands.append(" ".join(command)) or True
    )
    monkeypatch.setattr("shutil.which", lambda program: program == "apt-get")
    monkeypatch.setattr("os.geteuid", lambda: user)
    dev()
    install = "apt-get install -y --no-install-recommends libxcb-cursor0"
    assert commands == ([] if user else ["apt-get update", install])
    assert (f"sudo {install}" in capsys.readouterr().err) == bool(user)
