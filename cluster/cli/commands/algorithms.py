from typing import Annotated, Any, get_args

from cluster.cli.options import Json, argument
from cluster.cli.terminal import show, show_json, show_table

PANEL = "Search"


def command(
    name: Annotated[str | None, argument("NAME", "Show only this algorithm, or your FILE.py:CLASS.")] = None,
    as_json: Json = False,
) -> None:
    """List the algorithms, with their parameters and defaults."""
    from colony.algorithms.catalog import ALGORITHMS, entry_of
    from colony.framework.parameters import without_old_names
    from colony.own_algorithm import packed_if_own

    entries = ALGORITHMS.items() if name is None else [entry_of(packed_if_own(name))]
    listing = {each: _describe(each, entry) for each, entry in entries}
    if as_json:
        show_json(listing)
        return
    for algorithm, forms in listing.items():
        for form in forms:
            strongest = f" (the default for {', '.join(form['default_for'])})" if form["default_for"] else ""
            show(f"\n{algorithm} on {', '.join(form['problems'])}{strongest}\n{form['summary']}")
            rows = [
                ("  " + key, _default_text(each), each["description"])
                for key, each in without_old_names(form["parameters"]).items()
            ]
            show_table([("  PARAMETER", "DEFAULT", "MEANING"), *rows])


def _describe(name: str, entry: Any) -> list[dict[str, Any]]:
    """One form for all the kinds of problem on which the parameters are alike."""
    from colony.framework.adapter import adapter_for

    search = entry.search()
    forms: dict[str, dict[str, Any]] = {}
    summary = (search.__doc__ or "").strip().partition("\n")[0]
    for kind in entry.kinds():
        adapter = adapter_for(kind)
        parameters = _parameters(name, search, adapter)
        empty: dict[str, Any] = {
            "problems": [],
            "default_for": [],
            "summary": summary,
            "parameters": parameters,
        }
        form = forms.setdefault(repr(parameters), empty)
        form["problems"].append(kind)
        form["default_for"] += [kind] * (adapter.default == name)
    return list(forms.values())


def _parameters(name: str, search: Any, adapter: Any) -> dict[str, dict[str, Any]]:
    from colony.framework.parameters import with_old_names

    fields = search.parameter_model(adapter).model_fields

    def defaults(given: dict[str, str]) -> dict[str, Any]:
        values = {key: field.default for key, field in fields.items()}
        values |= search.defaults(given) | adapter.defaults(name, given) | given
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
            "description": (field.description or "") + (f" One of {', '.join(choices)}." if choices else ""),
        }
    return with_old_names(described)


def _default_text(parameter: dict[str, Any]) -> str:
    others = "; ".join(f"{name}: {value}" for name, value in parameter["default_by_local_search"].items())
    return f"{parameter['default']} ({others})" if others else str(parameter["default"])
