from typing import Literal

from problems.family import Family, ReadOption

FAMILY = Family(
    kinds=("tsp",),
    restore="problems.tsp.formats:restore",
    formats=("TSPLIB", "CSV"),
    reader="problems.tsp.formats",
    options=(
        ReadOption("open", bool, "TSP: find a path that does not return."),
        ReadOption("start", str | int, "TSP: start an open path at this name or number.", "CITY"),
        ReadOption("end", str | int, "TSP: end an open path here.", "CITY"),
        ReadOption(
            "table", Literal["xy", "latlon", "matrix"], "What a CSV holds: xy, latlon or matrix.", "KIND"
        ),
    ),
    draw="problems.tsp.drawing:draw",
)
