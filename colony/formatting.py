"""Durations and costs as people read them."""

import math


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.2f} s" if seconds < 10 else f"{seconds:.1f} s"
    minutes, seconds = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    if days:
        return f"{days} d {hours} h"
    return f"{hours} h {minutes} min" if hours else f"{minutes} min {seconds} s"


def cost_text(cost: float) -> str:
    if isinstance(cost, int):
        return str(cost)
    return f"{cost:.12g}" if math.isfinite(cost) else "none feasible"


def search_text(ants: int, seconds: float) -> str:
    return f"{ants:,} ant{'s' * (ants != 1)} in {duration(seconds)}"
