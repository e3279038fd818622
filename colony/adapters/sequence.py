"""A user's own problem that is built one value at a time."""

from colony.framework.adapter import SequenceAdapter
from problems.custom.partial import Prefix, new_prefix, raise_fault
from problems.custom.sequence import SequenceProblem


class CustomSequenceAdapter(SequenceAdapter):
    default = "mdraco"
    counts_violations = False

    def new_partial(self, problem: SequenceProblem, local_search: bool) -> Prefix:
        return new_prefix(problem)

    def domain_size(self, problem: SequenceProblem) -> int:
        return problem.values

    def extra_work(self, problem: SequenceProblem, partial: Prefix) -> int:
        """The user's function may read the whole path for each value."""
        return problem.size**2 * problem.values

    def raise_fault(self, problem: SequenceProblem, partial: Prefix) -> None:
        raise_fault(problem, partial)


ADAPTER = CustomSequenceAdapter()
