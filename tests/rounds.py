"""A queen, relays and workers that take turns, on a clock that only counts, so that every run is alike."""

import itertools

from colony.exchange.ledger import Checkpoint
from colony.exchange.pacing import Pacing
from colony.exchange.queen import Queen
from colony.exchange.relay import Relay
from colony.exchange.worker import Worker
from tests.contract import sent


def ticking(tick):
    return itertools.count(0, tick).__next__


class Rounds:
    """A batch is about `readings` readings of a worker's clock. With `group`, that many share a relay."""

    def __init__(self, plan, workers, readings=50, group=0):
        self.plan, self.now, pacing = plan, 0.0, Pacing(0.01)
        self.searches = [self._search() for _ in range(workers)]
        self.workers = [Worker(plan, search, ticking(0.01 / readings)) for search in self.searches]
        self.queens_search = self._search()
        self.queen = Queen(plan, self.queens_search, Checkpoint(), pacing, lambda: self.now)
        self.queen.expect(workers)
        self.relays = {}
        for worker in range(workers):
            if group and worker % group == 0:
                relay = Relay(workers + worker, plan, self._search(), pacing, lambda: self.now)
                self.relays[workers + worker] = relay
                self.queen.join(workers + worker, group)
            (relay if group else self.queen).join(worker)

    def _search(self):
        return self.plan.warmed_up(self.plan.new_search())

    def round(self, tamper=lambda report: report):
        """`tamper` may change a worker's report on its way."""
        tasks = [(self.queen, sent(task)) for task in self.queen.deal()]
        if self.relays:
            for _, task in tasks:
                self.relays[task.worker].accept(task)
            tasks = [(relay, sent(task)) for relay in self.relays.values() for task in relay.deal()]
        self.now += 0.02
        for parent, task in tasks:
            parent.receive(tamper(sent(self.workers[task.worker].work(task))))
        for relay in self.relays.values():
            if report := relay.report():
                self.queen.receive(sent(report))

    def finish(self, tamper=lambda report: report):
        while self.queen.stop_rule is None:
            assert self.now < 1000, "the run does not end"
            self.round(tamper)
        return self.queen.status()
