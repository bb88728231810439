"""What install.cmd runs: `installer.py` from the zip, and `installer.py CHECKOUT` from a checkout.

A new Python is made and tried beside the one in use, which it replaces only if all is well. This
file runs as a script on the standard library alone, as nothing else may be there or be whole.
"""

from __future__ import annotations

import hashlib
import io
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

MANIFEST = "manifest.json"
"""The SHA-256 of every other file in the zip's folder `python`."""

_HERE = Path(__file__).parent
_KEPT_SCRIPTS = ("xlreins.cmd", "xlreins-prompt.cmd", "uninstall.cmd", "README.txt")
_ADDIN = "Microsoft/Excel/XLSTART/xlreins.xlam"
_SHORTCUT = "Microsoft/Windows/Start Menu/Programs/xlreins prompt.lnk"
_RENAME_TRIES = 20  # half a second apart: a virus scanner holds new files for a moment
_TRIAL = """
from xlreins.addin import build, buttons, server
import formualizer, pandas, xlreins.udfs
from xlreins.udfs import *
assert server.xw.has_pywin32, "pywin32 does not load"
model = "poisson(0.5)", "pareto(alpha=1.2, threshold=100)"
premium = xlreins.udfs.RE_PREMIUM(*model, "100 xs 100, 1@100%", "sd(0.2)")
assert isinstance(premium, float) and abs(premium - 31.10) < 0.005, f"Sundt's premium is {premium}"
"""
_MAKE_SHORTCUT = """
import sys, pythoncom
from win32com.shell import shell
link = pythoncom.CoCreateInstance(
    shell.CLSID_ShellLink, None, pythoncom.CLSCTX_INPROC_SERVER, shell.IID_IShellLink
)
link.SetPath(sys.argv[1])
link.QueryInterface(pythoncom.IID_IPersistFile).Save(sys.argv[2], 0)
"""


class InstallError(Exception):
    """Why the installation stopped, in words for the user."""


def script(name: str) -> bytes:
    """A file of scripts/, with the line ends that cmd needs to find its labels."""
    return (_HERE / "scripts" / name).read_text("ascii").replace("\n", "\r\n").encode()


def copy_checked(source: Path, target: Path) -> None:
    """Copy what the manifest lists. Only contents are copied, so no download mark is."""
    damaged = "{} is missing or damaged. Download the zip again, and extract all of it."
    try:
        hashes = json.loads((source / MANIFEST).read_bytes())
    except (OSError, ValueError):
        raise InstallError(damaged.format(source / MANIFEST)) from None
    for folder in sorted({(target / name).parent for name in hashes}):
        folder.mkdir(parents=True, exist_ok=True)
    for name, digest in hashes.items():
        try:
            content = (source / name).read_bytes()
        except OSError:
            raise InstallError(damaged.format(source / name)) from None
        if hashlib.sha256(content).hexdigest() != digest:
            raise InstallError(damaged.format(source / name))
        (target / name).write_bytes(content)


def make_environment(checkout: Path, target: Path) -> None:
    """A virtual environment of this Python, with the checkout and its libraries in it."""
    if sysconfig.get_platform() != "win-amd64" or "windowsapps" in sys.base_prefix.lower():
        raise InstallError(
            f"Excel cannot use {sys.executable}. Install from the xlreins zip, or install the "
            "64-bit x64 Python of python.org first."
        )
    _run(Path(sys.executable), "Python cannot make an environment", "-m", "venv", target)
    pip = ("-m", "pip", "install", "--no-compile", "--only-binary", ":all:", checkout)
    _run(_interpreter(target), "pip cannot install the libraries", *pip)
    for path in list((target / "Scripts").iterdir()):
        if path.is_file() and not path.name.startswith("python"):
            path.unlink()  # it holds the folder's present name, which is about to change


def replace(
    folder: Path, make: Callable[[Path], object], put_to_use: Callable[[Path], object]
) -> None:
    """Make a new `folder` and put it to use. If either step fails, the old one is as it was."""
    new, old = folder.with_suffix(".new"), folder.with_suffix(".old")
    if old.exists() and not folder.exists():  # an earlier run was cut off between its renames
        _rename(old, folder)
    for leftover in (new, old):
        if leftover.exists():
            shutil.rmtree(leftover)
    try:
        make(new)
        try:
            if folder.exists():
                _rename(folder, old)
            _rename(new, folder)
            put_to_use(folder)
        except BaseException:
            if not new.exists():
                _rename(folder, new)
            if old.exists():
                _rename(old, folder)
            raise
        shutil.rmtree(old, ignore_errors=True)
    finally:
        shutil.rmtree(new, ignore_errors=True)


def install(fill: Callable[[Path], None], home: Path, roaming: Path) -> None:
    """Give `home` a Python that `fill` makes, and point Excel's add-in at it."""
    folder = home / "python"
    held = [roaming / _ADDIN, _interpreter(folder), *folder.glob("xlwings*.dll")]

    def make(new: Path) -> None:
        print(f"Installing xlreins in {home}. This can take a few minutes.", flush=True)
        fill(new)
        _run(_interpreter(new), "The new copy does not work on this computer", "-c", _TRIAL)
        _check_free(held)

    def put_to_use(new: Path) -> None:
        for name in _KEPT_SCRIPTS:
            (home / name).write_bytes(script(name))
        _run(_interpreter(new), "The add-in cannot be installed", "-m", "xlreins", "install")

    if Path(sys.executable).resolve().is_relative_to(folder.resolve()):
        raise InstallError(f"{home} is where xlreins goes. Extract the zip somewhere else.")
    _check_free(held)
    try:
        replace(folder, make, put_to_use)
    finally:
        if not folder.exists():
            with suppress(OSError):
                for name in _KEPT_SCRIPTS:
                    (home / name).unlink(missing_ok=True)
                home.rmdir()
    print("xlreins is installed. Start Excel and click Self-test on the xlreins tab.")
    prompt, shortcut = home / "xlreins-prompt.cmd", roaming / _SHORTCUT
    try:
        shortcut.parent.mkdir(parents=True, exist_ok=True)
        _run(_interpreter(folder), "No shortcut", "-c", _MAKE_SHORTCUT, prompt, shortcut)
        where = '"xlreins prompt" in the Start menu'
    except (InstallError, OSError):
        where = str(prompt)
    print(f"For xlreins doctor, recalc and review, open {where}.")


def _interpreter(folder: Path) -> Path:
    return folder / ("Scripts/python.exe" if (folder / "pyvenv.cfg").exists() else "python.exe")


def _check_free(paths: list[Path]) -> None:
    """Windows lets nobody write to a running program, a loaded DLL or an open add-in."""
    for path in paths:
        try:
            path.open("r+b").close()
        except FileNotFoundError:
            continue
        except PermissionError:
            raise InstallError(
                f"{path} is in use or read-only. Close Excel and any xlreins command, and try "
                "again. If that does not help, restart the computer."
            ) from None


def _rename(source: Path, target: Path) -> None:
    for _ in range(_RENAME_TRIES):
        with suppress(PermissionError):
            source.rename(target)
            return
        time.sleep(0.5)
    raise InstallError(f"{source} is in use. Close Excel and any window in that folder.")


def _run(python: Path, failure: str, *arguments: str | Path) -> None:
    done = subprocess.run(
        [python, "-I", "-X", "utf8", *arguments],
        env={key: value for key, value in os.environ.items() if not key.startswith("PYTHON")},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        last = done.stdout.strip().splitlines()[-8:] or [f"exit status {done.returncode}"]
        raise InstallError("\n    ".join([f"{failure}:", *last]))


def main(checkout: str | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    if checkout:
        fill = partial(make_environment, Path(checkout).resolve())
    else:
        fill = partial(copy_checked, Path(sys.executable).parent)
    try:
        install(fill, Path(os.environ["LOCALAPPDATA"], "xlreins"), Path(os.environ["APPDATA"]))
    except (InstallError, OSError) as error:
        print(f"{error}\nxlreins was not installed. An earlier copy is as it was.")
        return 2
    return 0


if __name__ == "__main__":
    raise SystemExit(main(*sys.argv[1:]))
