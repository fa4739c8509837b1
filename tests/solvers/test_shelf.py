"""The shelf on arrays, against plain lists of lots."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from solvers.inventory.shelf import KEEPS, Shelf
from tests.support.shelves import Lots


@settings(max_examples=settings().max_examples * 4)
@given(
    seed=st.integers(0, 10_000),
    lives=st.lists(st.sampled_from([1, 2, 3, 8, KEEPS]), min_size=1, max_size=3),
    newest_first=st.sampled_from([0, 0.4, 1]),
    backorders=st.booleans(),
    is_looked_at=st.booleans(),
)
def test_matches_a_list_of_lots(seed, lives, newest_first, backorders, is_looked_at):
    random, shelf, truths = np.random.default_rng(seed), Shelf(backorders=backorders), [Lots() for _ in range(6)]
    # Customers wait only where all deliveries have one life.
    lives = lives[:1] if backorders else lives
    for period in range(40):
        for life in random.choice(lives, random.integers(3)):
            units = random.choice([0, 1, 2.5, 9], len(truths))
            shelf.receive(units, period + life - 1)
            for truth, own in zip(truths, units, strict=True):
                truth.receive(own, period + life - 1)
        demand = random.poisson(2.5, len(truths))
        newest = random.binomial(demand, newest_first)
        unmet = [truth.sell(*parts) for truth, *parts in zip(truths, demand, newest, strict=True)]
        for truth, units in zip(truths, unmet, strict=True):
            truth.waiting += units * backorders
        assert shelf.sell(demand, newest if newest_first else None) == approx(unmet)
        assert shelf.discard(period) + 0 * demand == approx([truth.discard(period) for truth in truths])
        assert shelf.stock == approx([truth.stock - truth.waiting for truth in truths])
        if is_looked_at and not backorders:
            soon = sum(units for last, units in shelf.lots() if last <= period + 2)
            assert soon + 0 * demand == approx([sum(u for last, u in t.lots if last <= period + 2) for t in truths])


def test_a_copy_leaves_its_original_alone():
    shelf = Shelf()
    shelf.receive(np.array([5.0]), 0)
    twin = shelf.copy()
    twin.receive(np.array([3.0]), 1)
    twin.sell(np.array([7.0]), np.array([7.0]))
    assert (twin.discard(0), shelf.discard(0)) == (1, 5)
