import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from colony.algorithms.exhaustive.record import Record
from problems.costas.units import Outcome, Units


def finished(units, numbers, seconds=lambda unit: 1.0):
    record = Record(units)
    for unit in numbers:
        record.add_unit(int(unit), Outcome(int(unit) + 1, seconds(unit), []))
    return record


@given(st.lists(st.tuples(st.integers(0, 17_000), st.integers(0, 6000)), max_size=4), st.booleans())
def test_joined_records_leave_exactly_the_other_units(stretches, rich_first):
    units, done = Units(23, False), set()
    joined = Record(units)
    for first, length in stretches:
        numbers = [unit for unit in range(first, min(units.count, first + length)) if unit % 1000]
        joined.join(finished(units, numbers).arrays())
        done.update(numbers)
    left = list(joined.unfinished(units.tiers, rich_first))
    assert sorted(left) == sorted(set(range(units.count)) - done)
    assert sum(joined.missing(units.tiers)) == len(left)
    assert joined.spent() == pytest.approx(len(done))
    assert all(nodes == sum(range(first + 1, end + 1)) for first, end, nodes in joined.arrays()["spans"])


def test_the_record_stays_small_and_keeps_single_units_throughout():
    units = Units(32, False)
    order = np.argsort(np.arange(200_000) + np.random.default_rng(0).integers(0, 10_000, 200_000))
    record = finished(units, order)
    first, end, nodes = record.arrays()["spans"].T
    assert len(first) <= 4096 and nodes.sum() == sum(range(200_001))
    assert np.histogram(first[end - first == 1], 10)[0].min() > 100


def test_any_beginning_is_a_fair_sample_unless_the_rich_go_first():
    units = Units(32, False)
    for rich_first, rich in ((False, 40), (True, 150)):
        order = Record(units).unfinished(units.tiers, rich_first)
        assert sum(next(order) in units.tiers[0] for _ in range(160)) == rich


def test_the_interval_holds_the_true_time_left_about_19_times_in_20():
    units, rng, held = Units(19, False), np.random.default_rng(0), 0
    for _ in range(200):
        seconds = rng.gamma(9, size=units.count) * np.where(
            np.arange(units.count) < len(units.tiers[0]), 2, 1
        )
        taken = list(Record(units).unfinished(units.tiers, False))[:40]
        record = finished(units, taken, seconds.__getitem__)
        left = record.time_for(record.missing(units.tiers))
        held += left.low < seconds.sum() - seconds[taken].sum() < left.high
    assert 180 <= held <= 197
    assert finished(units, [0]).time_for([5, 5]) is None
