from problems.family import Family, Generator, ReadOption

FAMILY = Family(
    kinds=("csp", "colouring", "model"),
    samples="problems.csp.samples:samples",
    restore="problems.csp.formats:restore",
    formats=("XCSP3", "Model RB", "DIMACS .col and .cnf", "edge lists"),
    reader="problems.csp.formats",
    generators={
        "queens": Generator("problems.csp.generators:queens", "queens:200"),
        "random-csp": Generator("problems.csp.generators:random_csp", "random-csp:100,8,0.14,0.25,seed=3"),
    },
    options=(
        ReadOption(
            "colors", int, "The number of colours for a graph. Default: the fewest.", "K", decides=True
        ),
        ReadOption("graph", bool, "The table is a graph to be coloured.", decides=True),
    ),
    export="problems.csp.export:format_instance",
    listed_as="each variable's value; colours, rows and symbols count from 0",
    draw="problems.csp.drawing:draw",
)
