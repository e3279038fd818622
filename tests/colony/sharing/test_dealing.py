from types import SimpleNamespace

from colony.algorithms.exhaustive.unit_sharing import Unit, UnitRelay
from colony.sharing.dealing import JobQueue, Jobs
from colony.sharing.sides import Context


def numbers(message):
    return [job.number for job in message.jobs]


def test_a_job_has_one_holder_is_sent_once_and_goes_to_another_when_that_leaves():
    queue = JobQueue()
    queue.waiting += map(Unit, range(3))
    assert [queue.top_up(member, 2) for member in range(3)] == [True, True, False]
    assert [numbers(queue.send(member)) for member in (0, 1, 0)] == [[0, 1], [2], []]
    assert [queue.settle(member, Unit(0)) for member in (1, 0, 0)] == [False, True, False]
    queue.release(0)
    assert queue.top_up(2, 5) and numbers(queue.send(2)) == [1]
    assert [queue.send(member).joins for member in (0, 1)] == [True, False]


def test_a_relay_passes_on_only_the_results_of_jobs_that_are_held():
    relay, outcome = UnitRelay(SimpleNamespace(queue=JobQueue()), Context()), SimpleNamespace(seconds=1.0)
    relay.absorb(Jobs([Unit(7), Unit(8)], joins=True))
    assert relay.has_work(0, 1) and relay.has_work(1, 1)
    relay.forget(1)
    for member, number in ((0, 7), (0, 7), (1, 8)):
        relay.merge(member, Jobs([Unit(number, outcome)]))
    assert numbers(relay.take_changes()) == [7]


def test_a_member_that_joins_again_drops_what_it_held_and_had_finished():
    relay = UnitRelay(SimpleNamespace(queue=JobQueue()), Context())
    relay.absorb(Jobs([Unit(7)], joins=True))
    relay.take(Unit(6))
    relay.absorb(Jobs([], joins=True))
    assert relay.idle and not relay.take_changes().jobs
