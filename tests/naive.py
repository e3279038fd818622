"""Slow, obvious recounts, and small generated instances."""

import numpy as np

from problems import Qap

QAP_FORMS = ["symmetric", "one symmetric", "asymmetric", "negative", "real", "wide", "huge"]


def qap_cost(qap, items):
    a, b = qap.a.tolist(), qap.b.tolist()
    return sum(a[i][j] * b[items[i]][items[j]] for i in range(qap.size) for j in range(qap.size))


def random_qap(size, form="asymmetric", seed=0):
    """Diagonals are not zero. `wide` passes 32 bits, and `huge` 53."""
    rng = np.random.default_rng(seed)
    top = {"wide": 10**6, "huge": 10**8 // size * 10}.get(form, 100)
    a, b = rng.integers(-top if form == "negative" else 0, top, (2, size, size))
    if form == "real":
        a, b = a / 7, b / 3
    return Qap(a + a.T if form == "symmetric" else a, b + b.T if "symmetric" in form.split() else b)


def costas_cost(rows):
    rows = list(rows)
    vectors = [(j - i, rows[j] - rows[i]) for j in range(len(rows)) for i in range(j)]
    return len(vectors) - len(set(vectors))


def csp_cost(csp, solution):
    indices = csp.encode(solution).tolist()
    binary = sum(
        int(csp.tables[r, indices[i], indices[j]])
        for (i, j), r in zip(csp.scopes, csp.relations, strict=True)
    )
    return binary + sum(int(csp.unary[variable, value]) for variable, value in enumerate(indices))
