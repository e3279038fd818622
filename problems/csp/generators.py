"""The arguments of `queens:` and `random-csp:`."""

import re

from problems.csp.binary import BinaryCsp
from problems.csp.model_a import model_a
from problems.csp.queens import Queens
from problems.errors import InputError, quote
from problems.reading.options import Options

_WHOLE = r"\s*(-?[0-9]{1,18})\s*"
_REAL = r"\s*(-?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[+-]?[0-9]+)?)\s*"
_RANDOM = rf"{_WHOLE},{_WHOLE},{_REAL},{_REAL}(?:,\s*seed\s*=\s*([0-9]{{1,19}})\s*)?"


def queens(argument: str, options: Options) -> Queens:
    if not re.fullmatch(_WHOLE, argument):
        raise InputError(f"queens: takes a number of queens, as in queens:200, not {quote(argument)}")
    return Queens(int(argument))


def random_csp(argument: str, options: Options) -> BinaryCsp:
    if not (found := re.fullmatch(_RANDOM, argument, re.IGNORECASE)):
        raise InputError(
            "random-csp: takes variables, values, p1, p2 and perhaps a seed, as in "
            f"random-csp:100,8,0.14,0.25,seed=3, not {quote(argument)}"
        )
    variables, values, density, tightness, seed = found.groups("0")
    return model_a(int(variables), int(values), float(density), float(tightness), int(seed))[0]
