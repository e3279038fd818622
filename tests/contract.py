"""What every algorithm must do, whatever its problem. An algorithm's tests call `check_contract`."""

import pickle

import numba.core.event
import numpy as np

import colony
from colony.exchange.ledger import Checkpoint
from colony.exchange.pacing import Pacing
from colony.exchange.queen import Queen
from colony.exchange.worker import Worker
from colony.job.plan import Limits, Plan, Setup
from colony.job.settings import Settings
from colony.sharing.sides import Context


def make_plan(problem, ants=None, **settings):
    return Plan(problem, Setup.of(problem, Settings.checked({"seed": 1} | settings)), Limits(ants=ants))


def sent(message):
    """A message as it arrives from another process: a copy, with read-only arrays."""
    buffers = []
    data = pickle.dumps(message, protocol=5, buffer_callback=buffers.append)
    return pickle.loads(data, buffers=[bytes(buffer.raw()) for buffer in buffers])


def side(search, role, **context):
    """The queen's, a relay's or a worker's side of an asynchronous exchange."""
    return getattr(search.sharing, role)(search, Context(**context))


def report_to(queen, worker):
    """One exchange upwards, between two searches that share their whole state."""
    side(queen, "queen").merge(0, sent(side(worker, "worker").take_changes()))


def run_apart(plan, workers):
    """The final status and checkpoint of a queen whose workers each have their own search."""
    searches = [plan.warmed_up(plan.new_search()) for _ in range(workers + 1)]
    with numba.core.event.install_recorder("numba:compile") as compiled:
        queen = Queen(plan, searches.pop(), Checkpoint(), Pacing(usual_batch=0.002))
        team = [Worker(plan, search) for search in searches]
        for number in range(workers):
            queen.join(number)
        while tasks := queen.deal():
            for task in reversed([sent(task) for task in tasks]):
                queen.receive(sent(team[task.worker].work(task)))
    late = {event.data["dispatcher"].py_func.__name__ for _, event in compiled.buffer}
    assert not late, f"compiled after warm_up: {late}"
    return queen.status(), queen.checkpoint()


def check_contract(problem, tmp_path, ants, recount=None, **settings):
    """Budgets are exact, costs are true, and neither workers nor resumes change a synchronous run."""
    recount = recount or problem.cost
    settings = {"seed": 1} | settings

    def outcome(result):
        assert result.cost == recount(result.solution)
        assert result.ants == ants or result.status == "solved"
        assert not result.fault_counts
        return result.cost, result.solution, result.ants

    twice = [outcome(colony.solve(problem, ants=ants, **settings)) for _ in range(2)]
    assert twice[0] == twice[1]

    whole = outcome(colony.solve(problem, ants=ants, mode="sync", **settings))
    plan = make_plan(problem, ants, mode="sync", **settings)
    (status, apart), (_, alone) = run_apart(plan, workers=3), run_apart(plan, workers=1)
    assert all(
        np.array_equal(array, alone.state[name]) for name, array in apart.state.items() if "hall" not in name
    )
    assert (status.best.cost, status.best.solution.tolist(), status.progress.ants) == whole

    piece, run_dir = ants // 3, tmp_path / "pieces"
    colony.solve(problem, ants=piece, mode="sync", run_dir=run_dir, **settings)
    colony.resume(run_dir, ants=piece, problem=problem)
    assert outcome(colony.resume(run_dir, ants=ants - 2 * piece, problem=problem)) == whole

    status, _ = run_apart(make_plan(problem, ants, mode="async", **settings), workers=3)
    assert status.best.cost == recount(status.best.solution.tolist())
    assert status.progress.ants == ants or status.stop_rule == "solved"
    assert not status.faults
