from typing import Literal

from problems.family import TABLE, Family, ReadOption

FAMILY = Family(
    kinds=("qap",),
    samples="problems.qap.samples:samples",
    restore="problems.qap.formats:restore",
    formats=("QAPLIB",),
    reader="problems.qap.formats",
    options=(
        ReadOption(
            "distances",
            str,
            "QAP: a matrix or coordinates of the locations. PROBLEM is then the flows.",
            "FILE",
            is_file=True,
            decides=True,
        ),
        ReadOption(
            "metric",
            Literal["euclidean", "manhattan"],
            "QAP: euclidean or manhattan, between coordinates.",
            "NAME",
        ),
        ReadOption("linear", str, "QAP: the cost of each facility in each location.", "FILE", is_file=True),
        ReadOption("pin", list[str], "QAP: keep a facility in a location. Repeatable.", "FACILITY=LOCATION"),
        ReadOption("forbid", list[str], "QAP: keep a facility out of one. Repeatable.", "FACILITY=LOCATION"),
        ReadOption("maximize", bool, "QAP: find the greatest sum, as in graph matching."),
        TABLE,
    ),
    listed_as="each facility's location, counted from 0",
    draw="problems.qap.drawing:draw",
)
