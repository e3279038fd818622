"""Colony's own set-ups: the strongest for each kind of problem, and their parts."""
