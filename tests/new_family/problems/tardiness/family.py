from problems.family import Family, ReadOption

FAMILY = Family(
    kinds=("tardiness",),
    restore="problems.tardiness.instance:restore",
    formats=("job lists",),
    reader="problems.tardiness.instance",
    options=(ReadOption("setup_time", int, "Jobs: the time before each one.", "T"),),
    draw="problems.tardiness.instance:draw",
    draw_in_text="problems.tardiness.instance:draw_in_text",
)
