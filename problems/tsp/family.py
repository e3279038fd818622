from problems.family import NO_ROAD, TABLE, Family, ReadOption

FAMILY = Family(
    kinds=("tsp",),
    samples="problems.tsp.samples:samples",
    restore="problems.tsp.formats:restore",
    formats=("TSPLIB", "tables"),
    reader="problems.tsp.formats",
    options=(
        ReadOption("open", bool, "TSP: find a path that does not return."),
        ReadOption("start", str | int, "TSP: start an open path at this name or number.", "CITY"),
        ReadOption("end", str | int, "TSP: end here. At the start, it makes a round trip.", "CITY"),
        TABLE,
        NO_ROAD,
    ),
    listed_as="the cities in order, counted from 0",
    draw="problems.tsp.drawing:draw",
)
