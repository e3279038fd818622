"""The simulated engine: the real queen, relays and workers, with their messages carried in virtual time."""
