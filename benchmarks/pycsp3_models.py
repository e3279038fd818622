"""Classic models in PyCSP3: `python pycsp3_models.py -variant=magic -data=20` writes one as XCSP3."""

from pycsp3 import (
    AllDifferent,
    Sum,
    VarArray,
    abs,
    columns,
    data,
    diagonal_down,
    diagonal_up,
    satisfy,
    variant,
)

n = data
if variant("magic"):
    x = VarArray(size=[n, n], dom=range(1, n * n + 1))
    lines = [*x, *columns(x), diagonal_down(x), diagonal_up(x)]
    satisfy(AllDifferent(x), [Sum(line) == n * (n * n + 1) // 2 for line in lines])
elif variant("interval"):
    x = VarArray(size=n, dom=range(n))
    satisfy(AllDifferent(x), AllDifferent(abs(x[i] - x[i + 1]) for i in range(n - 1)), x[0] < x[n - 1])
elif variant("langford"):
    x = VarArray(size=[2, n], dom=range(2 * n))
    satisfy(AllDifferent(x), [x[1][j] == x[0][j] + j + 2 for j in range(n)])
