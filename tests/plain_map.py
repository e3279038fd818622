"""mDRACO's pheromone map as the paper words it: the slow twin of the sequence map."""


class PlainMap:
    def __init__(self, trails):
        self.rules, self.default, self.levels = trails, trails.tau_max, {}

    def _suffixes(self, path):
        for length in range(2, min(len(path), self.rules.longest) + 1):
            run = path[-length:]
            yield self.rules.positional * len(path), *(value - self.rules.relative * run[0] for value in run)

    def deposit(self, path, amount):
        for end in range(len(path)):
            for key in self._suffixes(path[: end + 1]):
                self.levels[key] = min(self.levels.get(key, self.default) + amount, self.rules.tau_max)

    def evaporate(self, persistence):
        self.default = max(self.default * persistence, self.rules.tau_min)
        kept = {key: level * persistence for key, level in self.levels.items()}
        self.levels = {key: level for key, level in kept.items() if level > self.default}

    def look_up(self, path):
        known = [key for key in self._suffixes(path) if self.levels.get(key, 0) > self.default]
        return (self.levels[known[-1]], len(known[-1]) - 1) if known else (self.default, 1)
