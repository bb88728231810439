"""A crash reaches the user as `#NUM!`, like a refusal. Here it fails the test that met it."""

import traceback

import pytest

from xlreins.errors import NoAnswerError

# The API's examples run where they are written.
collect_ignore = ["xlreins/__init__.py", "xlreins/api.py"]
_crashes: list[Exception] = []

QUICK = """
    xlreins docs/python.md tests/test_docstrings.py tests/test_imports.py tests/test_tabular.py
    tests/tables/test_calendar.py tests/tables/test_listings.py tests/tables/test_profiles.py
    tests/distributions/test_families.py tests/distributions/test_payoff.py
    tests/compound/test_compound.py::test_a_thousand_lognormal_claims
    tests/compound/test_compound.py::test_quantile_and_tvar
    tests/compound/test_compound.py::TestPanjer
    tests/numerics tests/models tests/treaties
    tests/pricing/test_sundt.py tests/pricing/test_plan.py
    tests/net/test_net.py::test_sundts_model_keeps_what_it_does_not_cede
    tests/net/test_net.py::test_a_stop_loss_on_gamma_claims_in_closed_form
    tests/ruin/test_adjustment.py tests/ruin/test_best_retention.py tests/ruin/test_max_loss.py
    tests/contracts/test_cover.py tests/contracts/test_max_premium.py
    tests/rating/test_experience.py tests/rating/test_exposure.py
    tests/formulas/test_calling.py tests/formulas/test_model_text.py
    tests/formulas/test_treaty_text.py
"""
"""What `--quick` runs, less its property tests and those on public data."""


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption(
        "--quick", action="store_true", help="the papers' values and each folder of the core"
    )


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "crashes: the test makes xlreins crash on purpose")
    if config.option.quick and config.args_source != config.ArgsSource.ARGS:
        config.args = [str(config.rootpath / path) for path in QUICK.split()]
    refusal, patch = NoAnswerError.unexpected, pytest.MonkeyPatch()
    patch.setattr(
        NoAnswerError, "unexpected", lambda error: _crashes.append(error) or refusal(error)
    )
    config.add_cleanup(patch.undo)


def _is_slow(item: pytest.Item) -> bool:
    is_property = hasattr(getattr(item, "obj", None), "hypothesis")
    return is_property or "public_data" in getattr(item, "fixturenames", ())


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    """With `--dist loadgroup`, one worker takes a whole file, and one all that shares Wine."""
    if config.option.quick:
        config.hook.pytest_deselected(items=[item for item in items if _is_slow(item)])
        items[:] = [item for item in items if not _is_slow(item)]
    if config.pluginmanager.hasplugin("xdist"):
        for item in items:
            has_wine = "wine" in getattr(item, "fixturenames", ())
            group = "wine" if has_wine else item.nodeid.partition("::")[0]
            item.add_marker(pytest.mark.xdist_group(group))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> object:
    try:
        return (yield)
    finally:
        met = _crashes.copy()
        _crashes.clear()
        if met and not item.get_closest_marker("crashes"):
            trace = "".join(traceback.format_exception(met[0]))
            pytest.fail(f"xlreins crashed, and reported it as a refusal:\n{trace}", pytrace=False)
