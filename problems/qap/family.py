from problems.family import Family

FAMILY = Family(
    kinds=("qap",),
    restore="problems.qap.formats:restore",
    formats=("QAPLIB",),
    reader="problems.qap.formats",
    draw="problems.qap.drawing:draw",
)
