from problems.family import Family

# It has no `draw`, since restoring the instance for a report would run the user's code.
FAMILY = Family(kinds=("permutation", "sequence"), restore="problems.custom.formats:restore")
