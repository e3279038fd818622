"""One population for each node: what its workers see, its schedule, and what travels between nodes."""

import numpy as np
import pytest

from colony.algorithms.defaults.memetic.migration import Forwarder, Mirror
from colony.framework.tally import Tally
from colony.sharing.sides import Context, Seat
from problems import Colouring
from problems.kernels.rng import new_rng
from tests.colony.algorithms.defaults.memetic.nodes import admit, members, new_node, new_search, shifted
from tests.contract import make_plan, sent, side
from tests.naive import random_qap
from tests.rounds import Rounds
from tests.small_csps import random_colouring


def breeds(worker, key=0):
    child = np.zeros(8, np.int32)
    return child.tolist() if worker.breed(key, new_rng(), child) else None


def test_founders_are_divided_among_the_workers_and_their_children_bred_from_at_once():
    node = new_node(7)
    for number, worker in enumerate(node[:6]):
        assert not breeds(worker)
        admit(worker, shifted(number), 10, founder=True)
    child = breeds(node[6])
    assert sorted(child) == list(range(8))
    assert max(np.equal(child, shifted(number)).sum() for number in range(6)) >= 2


def test_a_child_is_judged_against_members_that_came_while_it_was_measured():
    slow, quick = new_node(2)
    admit(quick, shifted(0), 9)
    admission = slow.admit(np.array(shifted(1), np.int32), np.int64(5), False)
    next(admission)
    assert members(quick) == [(9, shifted(0))]
    admit(quick, shifted(1), 4)
    list(admission)
    assert members(slow) == [(4, shifted(1)), (9, shifted(0))]


@pytest.mark.parametrize(("on_node", "workers", "own_ants"), [(1, 1, 600), (32, 32, 600), (8, 32, 150)])
def test_an_epoch_counts_the_ants_of_all_workers_and_a_population_those_of_its_node(
    on_node, workers, own_ants
):
    node = new_node(on_node, workers=workers, ants_per_place=30)
    for ant in range(own_ants):
        assert node[0].take_changes().epoch.tolist() == [600, ant * workers / on_node, own_ants // 30]
        admit(node[ant % on_node], shifted(ant), 1)
    assert node[0].take_changes().epoch.tolist() == [1200, 0, own_ants // 15]


def test_a_child_of_an_ended_epoch_is_dropped_but_a_founder_is_not():
    late, later, other = new_node(3)
    for ant in range(600):
        admit(other, shifted(ant), 1)
    admit(late, shifted(0), 1)
    admit(later, shifted(1), 7, founder=True)
    assert members(other) == [(7, shifted(1))]


@pytest.mark.parametrize(("workers", "shares"), [(1, [0.2]), (4, [4 / 9, 0]), (64, [1, 31 / 33, 0])])
def test_few_workers_keep_colonies_and_the_first_gives_them_more_than_a_lone_worker(workers, shares):
    for worker, share in zip(new_node(workers, colony_share=0.25), shares, strict=False):
        turns = 0
        for ant in range(1000):
            if worker.colonies_turn:
                worker.count_colony_work(1)
                turns += 1
            else:
                admit(worker, shifted(ant), 1)
        assert turns / 1000 == pytest.approx(share, abs=0.02)


def test_the_opening_is_divided_among_a_few_workers_while_the_others_breed():
    ants = []
    for worker in new_node(16, lead=100):
        ants.append(0)
        while worker.colonies_turn:
            worker.count_colony_work(1)
            ants[-1] += 1
    assert ants == [25] * 4 + [0] * 12


def new_queen():
    return Mirror(new_search(), Context())


def exchange(parent, number, member, first=False):
    """Returns how many members came to the worker or relay."""
    if first:
        parent.forget(number)
    else:
        parent.merge(number, sent(member.take_changes()))
    member.absorb(migrants := sent(parent.share(number)))
    if not isinstance(member, Forwarder):
        list(member.admit_migrants())
    return len(migrants.rows)


def test_a_member_travels_once_and_not_back_to_its_node():
    queen, here, there = new_queen(), new_node(2, 0, 4), new_node(2, 2, 4)
    admit(here[0], shifted(0), 5)
    arrived = [exchange(queen, number, worker) for number, worker in 2 * [*enumerate(here + there)]]
    assert arrived == [0, 0, 1, 0, 0, 0, 0, 0]
    assert members(there[1]) == members(queen.search.archive) == [(5, shifted(0))]
    assert queen.search.archive.admissions == 1


def test_members_travel_through_relays():
    queen, nodes = new_queen(), [new_node(2, first, 4) for first in (0, 2)]
    relays = [Forwarder(new_search(), Context()) for _ in nodes]
    admit(nodes[0][0], shifted(0), 5)
    for number, (relay, node) in enumerate(zip(relays, nodes, strict=True)):
        exchange(relay, 2 * number, node[0])
        exchange(queen, 4 + number, relay)
    assert [exchange(relays[1], 3, nodes[1][1]), exchange(queen, 5, relays[1])] == [1, 0]
    assert members(nodes[1][0]) == [(5, shifted(0))]


def test_the_queens_archive_refounds_a_node_at_the_point_that_the_epoch_has_reached():
    queen, (lost, _) = new_queen(), new_node(2, 0, 4)
    for ant in range(700):
        admit(lost, shifted(ant), 10_000 - ant)
        if ant % 7 == 6:
            exchange(queen, 0, lost)
    new, _ = new_node(2, 2, 4)
    exchange(queen, 2, new, first=True)
    assert members(new) == members(lost) and len(members(new)) == 6
    assert new.take_changes().epoch.tolist() == [1200, 800, 6]


def test_migrants_of_an_earlier_epoch_are_dropped():
    queen, (behind, _), (ahead, _) = new_queen(), new_node(2, 0, 4), new_node(2, 2, 4)
    admit(behind, shifted(0), 5)
    for ant in range(300):
        admit(ahead, shifted(ant), 9)
    exchange(queen, 2, ahead)
    exchange(queen, 0, behind)
    assert (members(queen.search.archive), members(behind), behind.take_changes().epoch[0]) == ([], [], 1200)


@pytest.mark.parametrize("group", [0, 2])
def test_children_reach_the_checkpoint_and_the_workers_of_other_nodes(group):
    qap = random_qap(40)
    parameters = {"steps": 3, "lead": 0, "epoch": 10**4, "relaxation": 0, "own_ants_per_place": 1}
    rounds = Rounds(make_plan(qap, parameters=parameters), 4, readings=30, group=group)
    rounds.round()
    before = [members(search.population) for search in rounds.searches]
    state = rounds.queen.checkpoint().state
    held = np.flatnonzero(state["shared_arrivals"])
    assert len(held) and state["shared_costs"][held].tolist() == list(map(qap.cost, state["shared"][held]))
    rounds.round()
    assert any(member in members(rounds.searches[0].population) for member in before[3])


def fewest_colours_on_a_node():
    """The queen and two workers, of which only the second has had its first task."""
    plan = make_plan(Colouring.from_graph(random_colouring(60, 0.5, 1).graph))
    queen = side(plan.new_search(), "queen")
    queen.search.start(None)
    memory = np.zeros(side(plan.new_search(), "worker").node_bytes(2), np.uint8)
    workers = [
        side(plan.new_search(), "worker", workers=2, worker=n, seat=Seat(memory, n, 2, n)) for n in range(2)
    ]
    workers[1].absorb(sent(queen.share(1)))
    return queen, *workers


def test_the_workers_of_a_node_move_to_fewer_colours_without_the_queen():
    queen, finder, other = fewest_colours_on_a_node()
    finder.absorb(sent(queen.share(0)))
    list(finder.advance(0, 10, Tally()))
    assert finder.search.proper.max() < queen.search.proper.max()
    next(other.advance(1, 10, Tally()))
    assert other.search.proper.tolist() == finder.search.proper.tolist()


def test_a_worker_keeps_its_colouring_until_it_is_told_of_one_with_fewer_colours():
    queen, newcomer, other = fewest_colours_on_a_node()
    greedy = queen.search.proper.tolist()
    list(queen.search.advance(0, 10, Tally()))
    assert queen.search.proper.max() < max(greedy)
    newcomer.absorb(sent(queen.share(0)))
    next(other.advance(1, 10, Tally()))
    assert other.search.proper.tolist() == greedy
