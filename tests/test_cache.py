import gc
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest

import xlreins as xr
from xlreins.cache import Cache, shared
from xlreins.udfs import RE_PREMIUM


def test_it_keeps_what_was_used_last_within_its_capacity():
    cache, computed = Cache(1_000_000), []

    def get(key):
        return cache.get(key, lambda: computed.append(key) or np.zeros(50_000))

    for key in "abacab":
        get(key)
        assert cache.nbytes <= cache.capacity
    assert computed == list("abcb")


def test_a_failure_is_not_kept():
    cache = Cache(1_000_000)
    with pytest.raises(ZeroDivisionError):
        cache.get("key", lambda: 1 / 0)
    assert cache.get("key", lambda: 5) == 5


def test_formulas_share_work_by_content_and_notice_a_changed_cell():
    losses = [[120.0], [150.5], [310.0]]
    assert RE_PREMIUM(2, losses, "unlimited xs 100") == pytest.approx(2 * (20 + 50.5 + 210) / 3)
    held = shared.nbytes
    RE_PREMIUM("poisson(2)", [list(row) for row in losses], "UNLIMITED XS 100")
    assert shared.nbytes == held > 0
    losses[0][0] = 130.0
    assert RE_PREMIUM(2, losses, "unlimited xs 100") == pytest.approx(2 * (30 + 50.5 + 210) / 3)


def test_an_array_counts_once_and_a_view_counts_as_its_base():
    cache, base = Cache(10_000_000), np.zeros(500_000)
    for key in range(20):
        cache.get(key, lambda: {"deep": [SimpleNamespace(view=base[:1])]})
    assert base.nbytes < cache.nbytes < 1.1 * base.nbytes


@pytest.mark.parametrize("delay", [0, 5])
def test_what_grows_after_it_is_stored_is_counted(delay):
    cache = Cache(100_000_000)
    result = cache.get("first", SimpleNamespace)
    for key in range(20):
        if key == delay:
            result.table = np.zeros(1_000_000)
        cache.get(key, float)
    assert cache.nbytes > result.table.nbytes


@pytest.mark.parametrize(
    "ask",
    [
        lambda losses: xr.premium(xr.Aggregate(losses), xr.Treaty(50)),
        lambda losses: xr.quote(xr.Aggregate(losses), xr.Treaty(50)).prob_attach,
        lambda losses: xr.best_cover(xr.Aggregate(losses), 5, 0.1),
        lambda losses: xr.quote(xr.Dispersed(xr.Compound(1, losses), 5), xr.Treaty(50)).sd_loss,
    ],
)
def test_the_memory_kept_is_within_the_capacity(ask, monkeypatch):
    monkeypatch.setattr(shared, "capacity", 3_000_000)
    losses = np.linspace(1, 100, 20_000)
    ask(losses)
    shared.clear()
    tracemalloc.start()
    try:
        for shift in range(25):
            ask(losses + shift)
        gc.collect()
        kept = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert kept < 1.2 * shared.capacity
