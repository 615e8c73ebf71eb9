"""Builds the standalone app into dist/rholab, and its downloads beside it."""

import argparse
import compileall
import os
import platform
import py_compile
import shutil
import subprocess
import sys
from pathlib import Path

import licences
import linux

from engine import __version__

ROOT = Path(__file__).parents[1]
BUILD, DIST = ROOT / "build", ROOT / "dist"
MOST_UNPACKED, MOST_DOWNLOADED = 500, 160  # In MB.


def draw_icons() -> None:
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    from PySide6.QtGui import QGuiApplication, QIcon

    application = QGuiApplication([])
    BUILD.mkdir(exist_ok=True)
    picture = QIcon(str(ROOT / "resources" / "icons" / "rholab.svg")).pixmap(256, 256)
    for suffix in ("png", "ico", "icns"):
        if not picture.save(str(BUILD / f"rholab.{suffix}")):
            sys.exit(f"Qt cannot write the icon as {suffix}.")
    application.shutdown()


def is_within(path: Path, most: int) -> bool:
    """Print the size of a file or folder, and say whether it is at most this many megabytes."""
    files = [one for one in (path, *path.rglob("*")) if one.is_file() and not one.is_symlink()]
    megabytes = sum(one.stat().st_size for one in files) / 1e6
    excess = f", which is over {most}" if megabytes > most else ""
    print(f"{path.relative_to(ROOT)}: {megabytes:.0f} MB{excess}")
    return megabytes <= most


def downloads(folder: Path) -> list[Path]:
    """Make this platform's archives and installers from the built folder, and return their paths."""
    name = f"rholab-{__version__}-{platform.system().lower()}-{platform.machine().lower()}"
    if sys.platform == "linux":
        return [
            linux.tar_archive(folder, DIST / f"{name}.tar.xz"),
            *linux.debian_package(folder, BUILD, __version__),
        ]
    if sys.platform == "darwin":  # ditto keeps the app's links and signature.
        subprocess.run(
            ["ditto", "-ck", "--keepParent", DIST / "Rholab.app", DIST / f"{name}.zip"], check=True
        )
        return [DIST / f"{name}.zip"]
    return [Path(shutil.make_archive(str(DIST / name), "zip", DIST, folder.name))]


def main() -> int:
    parser = argparse.ArgumentParser(prog="./dev bundle", description=__doc__)
    parser.add_argument("--folder-only", action="store_true", help="make no archive or installer")
    folder_only, folder = parser.parse_args().folder_only, DIST / "rholab"
    draw_icons()
    subprocess.run([sys.executable, ROOT / "packaging" / "kernels.py", BUILD / "kernels"], check=True)
    places = ["--distpath", str(DIST), "--workpath", str(BUILD)]
    subprocess.run(
        [
            sys.executable,
            "-m",
            "PyInstaller",
            "--noconfirm",
            "--log-level",
            "WARN",
            *places,
            str(ROOT / "packaging" / "rholab.spec"),
        ],
        check=True,
    )
    if sys.platform == "linux":
        linux.strip_largest(folder)
    app = DIST / "Rholab.app" / "Contents" / "Resources"
    for inside, beside in [(folder / "_internal", folder), *([(app, app)] if app.exists() else [])]:
        # Ship bytecode that ignores file times: the folder may be read-only, and unpacking changes them.
        mode = py_compile.PycInvalidationMode.UNCHECKED_HASH
        compileall.compile_dir(inside / "engine", ddir="engine", quiet=1, invalidation_mode=mode)
        licences.gather(ROOT, BUILD / "rholab", beside / "licences")
    if app.exists():
        subprocess.run(["codesign", "--force", "--deep", "--sign", "-", DIST / "Rholab.app"], check=True)
    fitting = [is_within(folder, MOST_UNPACKED)]
    fitting += [is_within(one, MOST_DOWNLOADED) for one in (() if folder_only else downloads(folder))]
    return int(sys.platform == "linux" and not all(fitting))


if __name__ == "__main__":
    sys.exit(main())
