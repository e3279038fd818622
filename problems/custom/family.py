from problems.family import Family

# It has no `draw`, since restoring the instance for a report would run the user's code.
FAMILY = Family(
    kinds=("permutation", "sequence"),
    samples="problems.custom.samples:samples",
    restore="problems.custom.formats:restore",
)
