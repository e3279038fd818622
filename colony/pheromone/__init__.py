"""Where pheromone is kept: matrices, the sequence map and the table of assignment pairs."""
