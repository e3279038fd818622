from typing import Annotated, Any, get_args

from cluster.cli.options import Json, argument
from cluster.cli.terminal import show, show_json, show_table

PANEL = "Search"


def command(
    name: Annotated[str | None, argument("NAME", "Show only this algorithm.")] = None, as_json: Json = False
) -> None:
    """List the algorithms, with their parameters and defaults."""
    from colony.algorithms.catalog import ALGORITHMS, known

    listing = {each: _describe(each) for each in (ALGORITHMS if name is None else [known(name)])}
    if as_json:
        show_json(listing)
        return
    for algorithm, forms in listing.items():
        for form in forms:
            strongest = f" (the default for {', '.join(form['default_for'])})" if form["default_for"] else ""
            show(f"\n{algorithm} on {', '.join(form['problems'])}{strongest}\n{form['summary']}")
            rows = [
                ("  " + key, _default_text(each), each["description"])
                for key, each in form["parameters"].items()
            ]
            show_table([("  PARAMETER", "DEFAULT", "MEANING"), *rows])


def _describe(name: str) -> list[dict[str, Any]]:
    from colony.algorithms.catalog import ALGORITHMS, STRONGEST
    from problems.lazy import resolve

    forms = []
    for reference in dict.fromkeys(ALGORITHMS[name].values()):
        search = resolve(reference)
        kinds = [kind for kind, each in ALGORITHMS[name].items() if each == reference]
        forms.append(
            {
                "problems": kinds,
                "default_for": [kind for kind in kinds if STRONGEST[kind] == name],
                "summary": search.__doc__.strip().splitlines()[0],
                "parameters": _parameters(search),
            }
        )
    return forms


def _parameters(search: Any) -> dict[str, dict[str, Any]]:
    fields = search.Parameters.model_fields

    def defaults(given: dict[str, str]) -> dict[str, Any]:
        values = {key: field.default for key, field in fields.items()} | search.defaults(given) | given
        return {key: getattr(value, "words", value) for key, value in values.items()}

    usual = defaults({})
    others = {each: defaults({"local_search": each}) for each in get_args(fields["local_search"].annotation)}
    described = {}
    for key, field in fields.items():
        choices = [choice for choice in get_args(field.annotation) if isinstance(choice, str)]
        differing = {each: values[key] for each, values in others.items() if values[key] != usual[key]}
        described[key] = {
            "default": usual[key],
            "default_by_local_search": {} if key == "local_search" else differing,
            "description": field.description + (f" One of {', '.join(choices)}." if choices else ""),
        }
    return described


def _default_text(parameter: dict[str, Any]) -> str:
    others = "; ".join(f"{name}: {value}" for name, value in parameter["default_by_local_search"].items())
    return f"{parameter['default']} ({others})" if others else str(parameter["default"])
