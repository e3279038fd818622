"""A limit on the work of reading, since short text can stand for much."""

from problems.csp.instance import MAX_CONSTRAINTS, check_count
from problems.csp.network import MAX_WORK, check_work

TERM_WORK = 200
"""What handling one term costs, in cells of a table."""


class Budget:
    _work = 0

    def spend(self, work: int) -> None:
        self._work += work
        if self._work > MAX_WORK:
            check_work(self._work)

    def reserve(self, constraints: int) -> None:
        """Refuse that many more constraints if they would pass the limit."""
        if constraints > MAX_CONSTRAINTS:
            check_count("constraints", constraints, MAX_CONSTRAINTS, least=0)
