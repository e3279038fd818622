"""A study's summary as tables of text, for the terminal and the report alike."""

from dataclasses import replace

from cluster.simulation.marks import SIMULATED, simulation_facts
from cluster.studies.analysis import Summary
from cluster.studies.equal_quality import EqualQuality
from cluster.studies.outcomes import Outcome
from cluster.studies.scaling import Scaling
from cluster.studies.statistics import Interval
from cluster.table import Table, number, percent
from colony.formatting import duration

UNKNOWN = "censored"
PHASES = {
    "construction": "Construction",
    "local_search": "Local search",
    "update": "Update",
    "waiting": "Waiting",
}


def facts(summary: Summary) -> list[tuple[str, str]]:
    rows = [
        ("State", f"{summary.state}: {summary.trials:,} of {summary.planned:,} trials, {summary.size} size"),
        ("Search", duration(summary.search_seconds)),
        ("Start-up", f"{duration(summary.startup_seconds)}, with compilation; in none of the times below"),
    ]
    rows += simulation_facts(summary.cluster and {"cluster": summary.cluster})
    for machine in summary.machines:
        versions = ", ".join(f"{name} {version}" for name, version in machine.versions.items())
        rows.append(("Machine", f"{machine.processor}, {machine.cores} cores, {machine.system}; {versions}"))
    if any(each.oversubscribed for each in summary.outcomes):
        rows.append(("Note", "* marks more workers than cores; those cells get no efficiency"))
    if shared := sum(each.starved for each in summary.outcomes):
        rows.append(
            ("Warning", f"in {shared} rows, marked !, the workers got under 90 % of their cores' time")
        )
    return rows


def tables(summary: Summary) -> list[Table]:
    found = [
        Table.of(
            "Efficiency at equal quality",
            "The time that one worker's mean cost needs to beat that of N workers, over their core-seconds. "
            "Intervals are 95 %. Where one worker has stopped gaining, compare the costs instead.",
            [_equal_quality(row) for row in summary.equal_quality],
        ),
        Table.of(
            "Speed-up and efficiency",
            "Speed-up is the one-worker median time over a run's time, and efficiency is that per worker. "
            "Intervals are 95 % bootstrap intervals of the median.",
            [_scaling(row) for row in summary.scaling],
        ),
        _break_even(summary),
        _forecasts(summary),
        Table.of(
            "Success and time to target",
            "Times in seconds. A censored run counts as slower than all that finished; a figure that would "
            "rest on one is not given. 'Mean spent' takes each censored run at the time it was stopped.",
            [_success(each) for each in summary.outcomes if each.seconds_to_target],
        ),
        Table.of(
            "Quality",
            "The best cost of each run. Errors are per cent above the reference cost.",
            [_quality(each) for each in summary.outcomes]
            if any(each.successes != each.trials for each in summary.outcomes)
            else [],
        ),
        Table.of(
            "Throughput and where the time went",
            "Means per trial. Phases are shares of the workers' time, and Queen of the search time.",
            [_work(each) for each in summary.outcomes],
        ),
        _comparisons(summary),
    ]
    return [
        replace(table, title=table.title + SIMULATED * summary.simulated) for table in found if table.rows
    ]


def _between(interval: Interval, digits: int = 3) -> str:
    return "" if interval == (None, None) else " to ".join(number(end, digits, "?") for end in interval)


def _names(row: Outcome | Scaling) -> dict[str, str]:
    mark = "*" if row.oversubscribed else "!" * row.starved
    runs = str(row.trials)
    if isinstance(row, Outcome) and row.trials < row.planned:
        runs += f" of {row.planned}"
    return {"Problem": row.problem, "Variant": row.variant, "Workers": f"{row.workers}{mark}", "Runs": runs}


def _equal_quality(row: EqualQuality) -> dict[str, str]:
    (low, high), beaten = row.interval, row.seconds_to_beat is not None
    return {
        "Problem": row.problem,
        "Variant": row.variant,
        "Workers": f"{row.workers}{'!' * row.starved}",
        "Runs": f"{row.trials} and {row.baseline_trials}",
        "Seconds": number(row.seconds),
        "Mean cost": number(row.mean_cost),
        "Against": row.baseline * (row.baseline != row.variant),
        "One worker": f"{number(row.baseline_cost, missing='none')} at {number(row.baseline_seconds)} s",
        "Beaten at": f"{number(row.seconds_to_beat)} s" * beaten,
        "Efficiency": number(row.efficiency, 2) + " or more" * (not beaten),
        "Interval": f"{number(low, 2)} or more"
        if low is not None and high is None
        else _between((low, high), 2),
        "Note": "one worker has stopped gaining" * row.stopped_gaining,
    }


def _scaling(row: Scaling) -> dict[str, str]:
    efficiency = row.efficiency
    return _names(row) | {
        "Censored": str(row.censored or ""),
        "By": row.basis + (f", {row.baseline.replace('ray', 'on Ray')}" if row.workers == 1 else ""),
        "Median s": number(row.median_seconds, missing=UNKNOWN) if row.basis != "throughput" else "",
        "Speed-up": number(row.speedup.median, missing=UNKNOWN),
        "Efficiency": number(efficiency.median, missing=UNKNOWN) if efficiency else "",
        "Interval": _between(efficiency.interval, 2) if efficiency else "",
        "Quartiles": _between((efficiency.lower_quartile, efficiency.upper_quartile), 2)
        if efficiency
        else "",
        "Speed-up of means": number(row.speedup.of_means),
        "Of ants/s": number(row.throughput_speedup),
    }


def _break_even(summary: Summary) -> Table:
    rows = [
        {
            "Variant": row.variant,
            "Workers": f"{row.workers}{'!' * row.starved}",
            "Pays from size": str(row.pays_from_size or "none measured"),
            "Largest size with no sure gain": str(row.largest_size_without_gain or "none measured"),
        }
        for row in summary.break_even
    ]
    return Table.of(
        "Where distribution pays", "It pays where the whole 95 % interval of the speed-up is above 1.", rows
    )


def _forecasts(summary: Summary) -> Table:
    rows = [
        {
            "Problem": row.problem,
            "Variant": row.variant,
            "Workers": f"{row.workers}{'!' * row.starved}",
            "Samples": f"{row.samples}" + (f" ({row.censored} censored)" if row.censored else ""),
            "Queen ms": number(1000 * row.service_seconds, 2),
            "Median s": number(row.median_seconds, missing=UNKNOWN),
            "Speed-up": number(row.speedup),
            "Efficiency": number(row.efficiency, 2),
            "Interval": _between(row.efficiency_interval, 2),
            "Measured": number(row.measured_efficiency, 2),
            "Check": {True: "agrees", False: "disagrees", None: "extrapolated" * row.extrapolated}[
                row.agrees
            ],
        }
        for row in summary.forecasts
    ]
    note = (
        "Not a measurement: the first of N independent one-worker runs, plus the queen's time per exchange. "
        "It agrees with a measured count if their intervals overlap, and is extrapolated where it needs a "
        "time shorter than any sample."
    )
    return Table.of("Forecast", note, rows)


def _success(row: Outcome) -> dict[str, str]:
    times = row.seconds_to_target
    assert times is not None
    return _names(row) | {
        "Success": percent(row.success_rate),
        "Censored": str(row.censored),
        "Median": number(times.median, missing=UNKNOWN),
        "Interval": _between(times.median_interval),
        "Quartiles": _between((times.lower_quartile, times.upper_quartile)),
        "Mean of successes": number(row.mean_seconds_of_successes),
        "Mean spent": number(row.mean_seconds),
        "Ants to succeed": number(row.mean_ants_of_successes),
    }


def _quality(row: Outcome) -> dict[str, str]:
    error, least = row.error_percent, row.cost.least
    return _names(row) | {
        "Cut short": "" if row.seconds_to_target else str(row.censored or ""),
        "Best": f"{least:,.0f}"
        if least is not None and least.is_integer()
        else number(least, 6, "infeasible"),
        "Mean": number(row.cost.mean, 4, "infeasible"),
        "Deviation": number(row.cost.deviation),
        "Mean error %": number(error.mean) if error else "",
        "Interval": _between(error.mean_interval, 2) if error else "",
        "Worst error %": number(error.most) if error else "",
        "At reference": "" if row.at_reference is None else str(row.at_reference),
        "Entropy": number(row.mean_entropy, 2),
    }


def _work(row: Outcome) -> dict[str, str]:
    return _names(row) | {
        "Search s": number(row.mean_seconds),
        "Start-up s": number(row.mean_startup_seconds, 2),
        "Ants": number(row.mean_ants),
        "Ants/s": number(row.ants_per_second),
        **{title: percent(row.phase_shares.get(phase), 2) for phase, title in PHASES.items()},
        "Queen": percent(row.queen_share),
        "Faults": str(row.faults or ""),
        **{name.replace("_", " ").capitalize(): number(count) for name, count in row.mean_counters.items()},
    }


def _comparisons(summary: Summary) -> Table:
    rows = [
        {
            "Problem": row.problem or "all problems",
            "A": row.first,
            "B": row.second,
            "Workers": f"{row.workers}{'!' * row.starved}",
            "By": row.measure,
            "A better": str(row.first_better),
            "B better": str(row.second_better),
            "Ties": str(row.ties),
            "p": f"{row.p_value:.2g}",
            "Holm p": f"{row.holm_p_value:.2g}",
        }
        for row in summary.comparisons
    ]
    note = "Two-sided signed-rank tests, paired by problem and seed. A test of only ties is left out."
    return Table.of("Wilcoxon tests", note, rows)
