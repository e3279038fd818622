"""The report on a study."""

from cluster.reports.convergence import mean_cost_charts
from cluster.reports.distributions import box_plots, time_to_target
from cluster.reports.page import Page
from cluster.reports.scaling import scaling_charts
from cluster.reports.trends import across_problems, phase_chart, sweeps
from cluster.studies.analysis import summarise
from cluster.studies.directory import StudyDirectory
from cluster.studies.format import value_text
from cluster.studies.records import Cell
from cluster.studies.tables import facts, tables
from cluster.studies.trials import samples
from cluster.table import Table
from colony.framework.parameters import without_old_names


def study_page(directory: StudyDirectory) -> Page:
    study, trials = directory.study(), directory.trials()
    summary = summarise(study, trials, directory.running)
    groups = [sample for sample in samples(study.cells, trials, "group").values() if sample.runs]
    charts = [
        *mean_cost_charts(list(samples(study.cells, trials, "problem").values())),
        *scaling_charts(summary, _algorithms_of_defaults(study.cells)),
        *sweeps(summary.outcomes),
        *across_problems(summary.outcomes),
        *time_to_target(groups),
        *box_plots(groups),
        *phase_chart(summary.outcomes),
    ]
    if any(row.starved for row in summary.outcomes):
        for chart in charts:
            chart.stamp("! marks runs whose workers got under 90 % of their cores' time")
    page = Page(
        summary.title,
        summary.description,
        facts(summary),
        [*charts, *tables(summary), _settings(study.cells)],
    )
    return page.simulated() if summary.simulated else page


def _algorithms_of_defaults(cells: list[Cell]) -> dict[str, str]:
    """For each variant that names no algorithm, its label with the algorithms that it ran."""
    unnamed = [cell for cell in cells if cell.family == "default"]
    algorithms = " and ".join(dict.fromkeys(cell.algorithm for cell in unnamed))
    return {cell.variant: cell.variant.replace("default", algorithms, 1) for cell in unnamed}


def _settings(cells: list[Cell]) -> Table:
    """A row for each distinct set-up of a variant, with the problems that have it."""
    users: dict[tuple[str, str, str], dict[str, None]] = {}
    for cell in cells:
        parameters = {
            key: value for key, value in without_old_names(cell.parameters).items() if key not in cell.point
        }
        limits = cell.limits.model_dump(exclude_none=True)
        stops, settings = (
            ", ".join(f"{k} {value_text(v)}" for k, v in part.items()) for part in (limits, parameters)
        )
        users.setdefault(
            (cell.family, stops, f"{cell.algorithm}, {cell.mode}{', isolated' * cell.isolated}: {settings}"),
            {},
        )[cell.group] = None
    rows = [[family, ", ".join(groups), stops, setup] for (family, stops, setup), groups in users.items()]
    return Table("Settings", "", ["Variant", "Problems", "Stop rules", "Algorithm and parameters"], rows)
