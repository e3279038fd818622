"""A large group's <args> as arrays, so that its constraints need not be read one by one."""

from collections.abc import Hashable
from itertools import combinations

import numpy as np

from problems.csp.xcsp3.document import Node
from problems.csp.xcsp3.expressions import Variable
from problems.csp.xcsp3.terms import Terms
from problems.csp.xcsp3.variables import UNDEFINED
from problems.problem import Array


def by_form(rows: list[Node], width: int, terms: Terms, domains: list[Array]) -> tuple[Array, Array] | None:
    """Each row's variables, with UNDEFINED for a constant, and its form. None unless all words are simple.

    Rows of one form have the same constants, domains and repeats.
    """
    if any(row.attributes or row.children or len(row.text.split()) != width for row in rows):
        return None
    words = " ".join([row.text for row in rows]).split()
    places = {word: place for place, word in enumerate(dict.fromkeys(words))}
    numbers, kinds, known = [], [], dict[Hashable, int]()
    for word in places:
        if (number := terms.variables.cell(word)) == UNDEFINED:
            if "(" in word or ")" in word or len(found := terms.of(word)) != 1:
                return None
            number = found[0].number if isinstance(found[0], Variable) else UNDEFINED
        kind = word if number == UNDEFINED else id(domains[number])
        numbers.append(number)
        kinds.append(known.setdefault(kind, len(known)))
    cells = np.fromiter(map(places.__getitem__, words), np.int64, len(words)).reshape(-1, width)
    variables, forms = np.array(numbers)[cells], np.zeros(len(rows), np.int64)
    repeats = (variables[:, one] == variables[:, other] for one, other in combinations(range(width), 2))
    for column in (*np.array(kinds)[cells].T, *repeats):
        forms = np.unique(forms * (len(known) + 1) + column, return_inverse=True)[1]
    return variables, forms
