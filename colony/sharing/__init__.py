"""What the copies of a search tell each other: the side of the queen, of a relay and of a worker."""
