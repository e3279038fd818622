"""Constraint problems from files, generators and run directories."""

from problems.csp import generators
from problems.csp.binary import BinaryCsp
from problems.csp.colouring import Colouring
from problems.csp.instance import Csp
from problems.csp.network import Network
from problems.csp.queens import Queens
from problems.csp.sat import Sat
from problems.problem import Arrays

KINDS = ("csp",)
GENERATORS = {"queens": generators.queens, "random-csp": generators.random_csp}


def restore(name: str, arrays: Arrays) -> Csp:
    if "queens" in arrays:
        return Queens(int(arrays["queens"]))
    if "colors" in arrays:
        return Colouring(int(arrays["vertices"]), arrays["edges"], int(arrays["colors"]), name)
    if "literals" in arrays:
        variables, empty = int(arrays["variables"]), int(arrays["empty_clauses"])
        return Sat(variables, arrays["starts"], arrays["literals"], empty, name)
    network = Network(**{key: arrays[key] for key in Network._fields if key in arrays})
    return BinaryCsp(network, name, float(arrays["kappa"]) if "kappa" in arrays else None)
