"""Imports run one way: each folder uses only itself and those below it."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import xlreins

ROOT = Path(xlreins.__file__).parent
BASE = ("errors", "limits", "version", "arrays", "tabular", "cache", "parameters", "console")
FOLDERS = (
    *("numerics", "tables", "distributions", "compound", "models", "treaties", "pricing", "net"),
    *("ruin", "contracts", "choice", "rating", "formulas", "books", "addin"),
)
# `checking` guards the public functions, so it knows their models and severities.
CORE = (*BASE, *FOLDERS[:-2], "checking", "api")
ORDER = (*CORE, "udfs", *FOLDERS[-2:], "cli", "__main__", "__init__")
SOURCES = sorted(ROOT.rglob("*.py"))


def part(path):
    return path.relative_to(ROOT).parts[0].removesuffix(".py")


def imported(path):
    """The dotted names that a file imports, inside functions too."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (one.name.split(".") for one in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from ([*node.module.split("."), one.name] for one in node.names)


@pytest.mark.parametrize("name", sorted({part(path) for path in SOURCES}))
def test_no_import_runs_upwards(name):
    wrong = [
        f"{path.relative_to(ROOT)}: {'.'.join(dotted)}"
        for path in SOURCES
        if part(path) == name
        for dotted in imported(path)
        if dotted[0] == "xlreins" and dotted[1:] and dotted[1] in ORDER[ORDER.index(name) + 1 :]
    ]
    assert not wrong


def test_the_core_needs_only_numpy_scipy_and_pandas():
    core = [path for path in SOURCES if part(path) in CORE]
    used = {(path, dotted[0]) for path in core for dotted in imported(path)}
    allowed = sys.stdlib_module_names | {"xlreins", "numpy", "scipy", "pandas"}
    # The one file that hands the functions to xlwings works without it too.
    assert {use for use in used if use[1] not in allowed} == {
        (ROOT / "formulas" / "export.py", "xlwings")
    }


def test_no_folder_has_the_name_of_a_public_function():
    assert not set(FOLDERS) & set(xlreins.__all__)


def run(program):
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=ROOT.parent, capture_output=True, text=True, check=True
    )
    return done.stdout.split()


def test_a_premium_loads_only_what_it_may_need():
    premium, *loaded = run(
        "import sys; from xlreins import udfs;"
        "print(udfs.RE_PREMIUM(0.5, 'pareto(1.2, 100)', '100 xs 100, 1@100%', 'sd(0.2)'),"
        "*sys.modules)"
    )
    assert float(premium) == pytest.approx(31.10, abs=0.005)  # Sundt's table
    unwanted = {"api", "net", "ruin", "choice", "books", "formulas.functions.fitting"}
    assert not {f"xlreins.{name}" for name in unwanted} & set(loaded)


def test_names_that_are_loaded_on_first_use_are_there_for_any_kind_of_use():
    assert run(
        "import pickle, xlreins, xlreins.udfs;"
        "print(xlreins.errors.InputError.__name__, hasattr(xlreins, 'premum'));"
        "print('RE_RUIN' in dir(xlreins.udfs), 'Treaty' in dir(xlreins));"
        "from xlreins import *; from xlreins.udfs import *;"
        "print([pickle.loads(pickle.dumps(one)) for one in (quote, RE_PLAN)] == [quote, RE_PLAN])"
    ) == ["InputError", "False", "True", "True", "True"]
