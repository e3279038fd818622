import math

from cluster.engine.capacity import Claim, Resources
from cluster.jobs.queue import Entry, reasons_to_wait


def waiting(cores, *jobs, **more):
    """Each job is its cores, or a list of them if it has started. Their names are a, b, c and so on."""
    entries = [
        Entry(name, job[0], True) if isinstance(job, list) else Entry(name, job, False)
        for name, job in zip("abcdefg", jobs, strict=False)
    ]
    return reasons_to_wait(entries, Resources(cores, 0, **more))


def test_numbered_jobs_start_in_order_of_arrival():
    assert waiting(4, [2], 3, 1) == {
        "b": "it needs 3 cores, and earlier jobs hold 2 of 4",
        "c": "it is behind b",
    }
    assert waiting(4, 2, 2, 0) == {}


def test_elastic_jobs_hold_nobody_up_and_take_what_is_left():
    assert waiting(2, [None], [None], 2) == {}
    assert waiting(2, None, 2) == {"a": "other jobs use every core"}
    assert list(waiting(3, [1], 3, None, None, None)) == ["b", "e"]


def test_a_job_that_no_longer_fits_the_cluster_is_passed():
    assert waiting(2, 3, 2) == {"a": "it needs 3 cores, and the cluster has 2"}


def test_searches_that_are_not_jobs_count_and_jobs_do_not_count_twice():
    assert list(waiting(4, [1], 1, 1, claims=frozenset([Claim("0", 2), Claim("1", 1, job="a")]))) == ["c"]


def test_a_cluster_that_grows_takes_one_waiting_job_at_a_time():
    assert list(waiting(0, 4, 4, grows_to=math.inf)) == ["b"]
    assert waiting(4, [4], 4, grows_to=8) == waiting(0, None, grows_to=8) == {}
    assert list(waiting(4, [4], 5, 1, grows_to=8)) == ["b", "c"]
