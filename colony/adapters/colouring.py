"""Colouring a graph with the fewest colours."""

from colony.framework.adapter import Adapter


class ColouringAdapter(Adapter):
    default = "fewest-colours"
    for_other_algorithms = ", or give a number of colours"


ADAPTER = ColouringAdapter()
