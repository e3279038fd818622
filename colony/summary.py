"""A result in a few rows, for a terminal, `print` and a notebook."""

import html
from collections.abc import Iterable
from itertools import islice
from typing import Any

from colony.formatting import cost_text, duration, search_text
from problems.family import family_of

_ENDINGS = {
    "solved": "no violations",
    "target": "the target was reached",
    "bound": "a lower bound was reached",
}
_MOST_SHOWN = 20


def main_rows(result: Any) -> list[tuple[str, str]]:
    problem, ending = result.problem, _ENDINGS.get(result.stop_rule, f"stopped by {result.stop_rule}")
    workers = f"{result.workers} worker{'s' * (result.workers != 1)}"
    workers += ", isolated" * result.isolated + f", {result.relays} relays" * bool(result.relays)
    facts = "".join(f", {key.replace('_', ' ')} {_brief(value)}" for key, value in problem.facts.items())
    return [
        ("Problem", f"{problem.name} ({problem.kind}, size {problem.size}{facts})"),
        ("Algorithm", f"{result.algorithm}, {result.mode}, seed {result.seed}, {workers}"),
        ("Status", f"{result.status}: {ending}"),
        ("Cost", f"{cost_text(result.cost)}, found at {duration(result.best_seconds)}"),
        *[("Colours", str(result.colors))] * (result.colors is not None),
        *[("Violations", str(result.violations))]
        * bool(result.violations and result.cost != result.violations),
        ("Search", search_text(result.ants, result.search_seconds)),
    ]


def named_items(by_name: list[Any] | dict[str, Any]) -> Iterable[str]:
    if isinstance(by_name, dict):
        return (f"{name}={value}" for name, value in by_name.items())
    return map(str, by_name)


def as_text(result: Any) -> str:
    lines = (f"{label:<10} {text}" for label, text in _short_rows(result))
    return "\n".join("".join(letter if letter.isprintable() else " " for letter in line) for line in lines)


def as_html(result: Any) -> str:
    left = 'style="text-align: left"'
    # The class keeps a notebook from setting text between dollar signs as a formula.
    return '<table class="tex2jax_ignore mathjax_ignore">{}</table>'.format(
        "".join(
            f"<tr><th {left}>{label}</th><td {left}>{html.escape(text)}</td></tr>"
            for label, text in _short_rows(result)
        )
    )


def _short_rows(result: Any) -> list[tuple[str, str]]:
    more = ", ..." * (len(result.solution) > _MOST_SHOWN)
    rows = main_rows(result) + [("Times", "simulated")] * result.simulated
    rows.append(("Solution", ", ".join(map(str, result.solution[:_MOST_SHOWN])) + more))
    rows.append(("Listed as", family_of(result.problem.kind).listed_as))
    if result.by_name:
        rows.append(("By name", ", ".join(islice(named_items(result.by_name), _MOST_SHOWN)) + more))
    return rows


def _brief(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)
