"""Finding what would stop the add-in on this computer, and naming the remedy for each."""

from __future__ import annotations

import os
import re
import subprocess
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

from xlreins.addin.build import addin_bytes
from xlreins.addin.install import recorded_interpreter
from xlreins.addin.machine import PROLOGUE, PYTHON_FLAGS, Machine
from xlreins.books.macros.vba import ADDIN_FILE

_INSTALL = "Close Excel and run xlreins install."
_PROBE = (
    "import scipy.special, pandas, formualizer;from xlreins.udfs import *;formualizer.Workbook();"
    "assert sys.platform != 'win32' or server.xw.has_pywin32, 'pywin32 does not load'"
)
_PROBE_SECONDS = 120

_EXCEL_PATH = r"SOFTWARE\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"
_CLICK_TO_RUN = r"HKLM\SOFTWARE\Microsoft\Office\ClickToRun\Configuration"
_OFFICE = (  # a cloud policy comes before a group policy, and that before the user's own choice
    r"HKCU\Software\Policies\Microsoft\Cloud\Office",
    r"HKCU\Software\Policies\Microsoft\Office",
    r"HKCU\Software\Microsoft\Office",
)
_SPILLING = re.compile(r"O365|M365|20(?:2[1-9]|[3-9]\d)", re.IGNORECASE)
_NOT_EXCEL = re.compile(r"visio|project|access|onenote|skype|language|proofing", re.IGNORECASE)
_RULES = r"Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR\Rules"
_MANAGED_RULES = r"HKLM\SOFTWARE\Policies\Microsoft\Windows Defender\Policy Manager"
_BLOCKING_RULES = {
    "d4f940ab-401b-4efc-aadc-ad5f3c50688a": "Office applications from creating child processes",
    "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b": "Win32 API calls from Office macros",
}
_BLOCK, _WARN = "1", "6"
_MACRO_SETTINGS = (
    (r"16.0\Common", "vbaoff", {1}, "VBA is switched off"),
    (
        r"16.0\Excel\Security",
        "vbawarnings",
        {3, 4},
        "unsigned macros are disabled without a prompt",
    ),
    (r"16.0\Excel\Security", "disablealladdins", {1}, "all add-ins are disabled"),
    (r"16.0\Excel\Security", "requireaddinsig", {1}, "add-ins must be signed"),
    (r"16.0\Excel\Security\Trusted Locations", "alllocationsdisabled", {1}, "no folder is trusted"),
    *(
        (key, "automationsecurity", {3}, "a policy disables macros in files that a program opens")
        for key in (r"Common\Security", r"16.0\Common\Security")
    ),
)


@dataclass(frozen=True)
class Check:
    """What was found about one subject. With a remedy, it is a problem."""

    subject: str
    finding: str
    remedy: str | None = None

    def __str__(self) -> str:
        if self.remedy is None:
            return f"ok       {self.subject}: {self.finding}."
        return f"PROBLEM  {self.subject}: {self.finding}.\n         Remedy: {self.remedy}"


def examine(machine: Machine, books: Iterable[Path] = ()) -> list[Check]:
    """Every check, in the order in which Excel would meet the faults. Nothing is changed."""
    if not machine.is_windows:
        system = Check(
            "System",
            "this is not Windows, and the add-in runs in Excel for Windows only",
            "Calculate workbooks here with xlreins recalc, or install xlreins on Windows.",
        )
        return [system, _start(machine, machine.interpreter)]
    recorded = recorded_interpreter(machine)
    python = recorded if recorded and recorded.is_file() else machine.interpreter
    unread: list[str] = []
    machine = replace(machine, registry=partial(_noting_failures, machine.registry, unread))
    checks = [
        _excel(machine),
        *_dynamic_arrays(machine),
        _addin(machine),
        *_macros(machine),
        *map(_download_mark, [machine.addin] * machine.addin.exists() + list(books)),
        _interpreter(machine, recorded),
        *_processor(machine),
        _dll(machine, python),
        *_policies(machine),
        _start(machine, python),
    ]
    remedy = "Click Self-test in Excel; if it fails, ask your IT department what that key sets."
    return checks + [
        Check("Registry", f"{key} cannot be read, so a block there would go unseen", remedy)
        for key in dict.fromkeys(unread)
    ]


def _noting_failures(read: Callable[[str], Any], unread: list[str], key: str) -> Any:
    try:
        return read(key)
    except OSError:
        unread.append(key)
        return {}


def _excel_path(machine: Machine) -> str:
    paths = (machine.registry(rf"{hive}\{_EXCEL_PATH}").get("") for hive in ("HKCU", "HKLM"))
    return str(next(filter(None, paths), ""))


def _dynamic_arrays(machine: Machine) -> Iterator[Check]:
    """Only Click-to-Run Office, which lives in a folder `root`, can be new enough to spill."""
    listed = str(machine.registry(_CLICK_TO_RUN).get("productreleaseids", "")).split(",")
    products = [one for one in listed if one and not _NOT_EXCEL.search(one)]
    path = _excel_path(machine).lower()
    is_older = re.search(r"office(?:1[245])\\|(?<!\\root\\)office16\\", path)
    if "windowsapps" in path or not path:
        return
    if is_older or (products and not any(map(_SPILLING.search, products))):
        yield Check(
            "Dynamic arrays",
            "this Excel is older than 2021, so tables do not spill and templates fail their flag",
            "Use Excel 2021, 2024 or Microsoft 365; in this one, ask each function for one item.",
        )
    else:
        known = f"{products[0]} has them" if products else "the edition is unknown; Self-test tells"
        yield Check("Dynamic arrays", known)


def _processor(machine: Machine) -> Iterator[Check]:
    if machine.platform in ("win32", "win-arm64"):
        yield Check(
            "Python's kind",
            f"it is built for {'32 bits' if machine.platform == 'win32' else 'ARM'}, and "
            "xlreins' libraries need 64-bit x64",
            "Install from the xlreins zip, or in an x64 Python. That serves 32-bit Excel too, and "
            "runs on ARM under Windows 11.",
        )


def _excel(machine: Machine) -> Check:
    path = _excel_path(machine)
    packages = machine.profile / "AppData" / "Local" / "Packages"
    if "windowsapps" in path.lower() or (not path and any(packages.glob("*.Office.Desktop*"))):
        return Check(
            "Excel",
            "it is from the Microsoft Store, and cannot reach Python",
            "Uninstall it, and install Office from your Microsoft account's own page.",
        )
    if not path:
        return Check("Excel", "no desktop Excel was found", "Install Excel for Windows.")
    return Check("Excel", path)


def _addin(machine: Machine) -> Check:
    if not machine.addin.is_file():
        return Check("Add-in", f"{machine.addin} is missing", _INSTALL)
    if machine.addin.read_bytes() != addin_bytes():
        return Check("Add-in", "it was built by another version of xlreins or xlwings", _INSTALL)
    disabled = machine.registry(rf"{_OFFICE[-1]}\16.0\Excel\Resiliency\DisabledItems").values()
    name = ADDIN_FILE.encode("utf-16-le")
    if any(isinstance(item, bytes) and name in item.lower() for item in disabled):
        return Check(
            "Add-in",
            "Excel disabled it after a crash",
            "Enable it under File, Options, Add-ins, Manage: Disabled Items.",
        )
    return Check("Add-in", f"{machine.addin} is up to date")


def _macros(machine: Machine) -> list[Check]:
    problems = [
        Check(
            "Macros",
            words,
            "Change that under File, Options, Trust Center, or ask your IT department to allow "
            f"{machine.addin} and the folder of your workbooks.",
        )
        for key, name, blocking, words in _MACRO_SETTINGS
        if _office_setting(machine, key, name) in blocking
    ]
    return problems or [Check("Macros", "no Trust Center setting was found that blocks them")]


def _office_setting(machine: Machine, key: str, name: str) -> Any:
    values = (machine.registry(rf"{root}\{key}").get(name) for root in _OFFICE)
    return next((value for value in values if value is not None), None)


def _download_mark(path: Path) -> Check:
    if not path.is_file():
        return Check("Download mark", f"{path} is missing", "Give the path of a workbook.")
    try:
        mark = Path(f"{path}:Zone.Identifier").read_bytes()
    except OSError:
        mark = b""
    if re.search(rb"ZoneId=[34]", mark):
        return Check(
            "Download mark",
            f"{path} came from the internet or by email, so Excel blocks its macros",
            "If you trust it, close it, right-click it, choose Properties and tick Unblock.",
        )
    return Check("Download mark", f"none on {path.name}")


def _interpreter(machine: Machine, recorded: Path | None) -> Check:
    if recorded is None:
        return Check("Interpreter", f"none is recorded in {machine.settings}", _INSTALL)
    if not recorded.is_file():
        return Check("Interpreter", f"{recorded} no longer exists", _INSTALL)
    if not recorded.samefile(machine.interpreter):
        return Check(
            "Interpreter",
            f"Excel uses {recorded}, and not this Python, {machine.interpreter}",
            "To use this one, close Excel and run xlreins install; or run that one's doctor.",
        )
    if "windowsapps" in str(machine.base_prefix).lower():
        return Check(
            "Interpreter",
            "this Python is from the Microsoft Store, and Excel cannot reach it",
            "Install Python from python.org, then install xlreins in it and run xlreins install.",
        )
    return Check("Interpreter", str(recorded))


def _dll(machine: Machine, python: Path) -> Check:
    version = metadata.version("xlwings")
    platform = str(machine.registry(_CLICK_TO_RUN).get("platform"))
    sizes = {"x64": ["64"], "x86": ["32"]}.get(platform, ["64", "32"])
    present = [
        path.name
        for folder in (python.parent, python.parent.parent)
        for path in folder.glob("xlwings*.dll")
        if path.stat().st_size
    ]
    wanted = [f"xlwings{size}-{version}.dll" for size in sizes]
    missing = [name for name in wanted if name not in present]
    if not missing:
        return Check("xlwings DLL", " and ".join(wanted))
    reinstall = f'"{python}" -m pip install --force-reinstall --no-deps xlwings=={version}'
    if _is_from_zip(python):
        reinstall = "install.cmd from the zip again"
    else:
        reinstall += " (in a virtual environment: pip's --user puts it out of reach)"
    others = sorted(name for name in present if not name.endswith(f"-{version}.dll"))
    if others:
        finding = f"{missing[0]} is needed, but {others[0]} is of another version"
        return Check("xlwings DLL", finding, f"Close Excel and run {reinstall}.")
    return Check(
        "xlwings DLL",
        f"{missing[0]} is neither beside {python} nor one folder up",
        f"Restore it if your antivirus put it in quarantine, or run {reinstall}.",
    )


def _is_from_zip(python: Path) -> bool:
    """That Python has no pip."""
    return python.with_name("python._pth").is_file()


def _policies(machine: Machine) -> list[Check]:
    states = dict(_defender_rules(machine))
    problems = [
        Check(
            "Security policy",
            f"a Microsoft Defender rule blocks {what}",
            f"Unless it has done so, ask your IT department to exclude {machine.interpreter} and "
            f"{machine.addin} from the rule {rule}. Meanwhile xlreins recalc needs no Excel.",
        )
        for rule, what in _BLOCKING_RULES.items()
        if states.get(rule) in (_BLOCK, _WARN)
    ]
    return problems or [Check("Security policy", "no Defender rule was found that blocks Python")]


def _defender_rules(machine: Machine) -> Iterator[tuple[str, str]]:
    """Each rule's state: as set locally, then by device management, then by group policy."""
    local = machine.registry(rf"HKLM\SOFTWARE\{_RULES}")
    managed = str(machine.registry(_MANAGED_RULES).get("asrrules", "")).lower()
    policy = machine.registry(rf"HKLM\SOFTWARE\Policies\{_RULES}")
    for rule, state in (*local.items(), *re.findall(r"([\w-]+)=(\d+)", managed), *policy.items()):
        yield rule, str(state)


def _start(machine: Machine, python: Path) -> Check:
    """Start Python as the add-in does: with no environment activated."""
    environment = {key: value for key, value in os.environ.items() if not key.startswith("CONDA")}
    own = str(machine.base_prefix).lower()
    folders = environment.get("PATH", "").split(os.pathsep)
    environment["PATH"] = os.pathsep.join(one for one in folders if not one.lower().startswith(own))
    try:
        done = subprocess.run(
            [python, *PYTHON_FLAGS, PROLOGUE + _PROBE],
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_PROBE_SECONDS,
        )
        if not done.returncode:
            return Check(
                "Python", "it starts as the add-in would start it, and loads its libraries"
            )
        reason = (done.stderr.strip().splitlines() or [f"exit status {done.returncode}"])[-1]
    except (OSError, subprocess.TimeoutExpired) as error:
        reason = getattr(error, "strerror", None) or f"no answer in {_PROBE_SECONDS} seconds"
    if (python.parent / "conda-meta").is_dir() or (machine.base_prefix / "conda-meta").is_dir():
        return Check(
            "Python",
            f"it fails while its conda environment is not active, as under Excel ({reason})",
            "Update the environment's python and numpy, or install xlreins in a virtual "
            "environment of a Python from python.org; then run xlreins install.",
        )
    return Check(
        "Python",
        f"it fails when started as the add-in would start it ({reason})",
        "Close Excel and run install.cmd from the zip again."
        if _is_from_zip(python)
        else f"Install xlreins again with pip in {python}, then run xlreins install.",
    )
