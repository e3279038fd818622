from problems.family import Family, Generator

FAMILY = Family(
    kinds=("costas",),
    samples="problems.costas.samples:samples",
    restore="problems.costas.formats:restore",
    generators={"costas": Generator("problems.costas.formats:generate", "costas:18")},
    listed_as="the row of each column's dot, counted from 0",
    draw="problems.costas.drawing:draw",
    draw_in_text="problems.costas.violations:draw_in_text",
)
