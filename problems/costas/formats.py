"""The generator `costas:N`."""

import re

from problems.costas.instance import Costas
from problems.errors import InputError, quote
from problems.problem import Arrays
from problems.reading.options import Options


def generate(argument: str, options: Options) -> Costas:
    if not re.fullmatch(r"-?[0-9]{1,18}", argument.strip()):
        raise InputError(f"costas: takes an order, as in costas:18, not {quote(argument)}")
    return Costas(int(argument))


def restore(name: str, arrays: Arrays) -> Costas:
    return Costas(int(arrays["order"]))
