"""An analysis as the sections of a report: its findings, tables, figures, method and sources."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from engine.analyses.answers import checked_so_far, compared, model_of, signals_of, tested_so_far
from engine.analyses.command_lines import Origin, command_line
from engine.analyses.description import time_sentence
from engine.analyses.interruption import report as interruption_report
from engine.analyses.interruption.compute import fit_interruption, outcome_model
from engine.analyses.regression.check import plots as check_plots
from engine.analyses.regression.check import report as check_report
from engine.analyses.regression.diagnostics import compute as diagnosis
from engine.analyses.regression.diagnostics.plots import residual_charts
from engine.analyses.regression.estimates import report as comparison_report
from engine.analyses.regression.estimates.report import by_title, confidence, percent
from engine.analyses.regression.orders.compute import compare_orders, order_table
from engine.analyses.requests import InterruptionRequest, Part, RegressionRequest, Request, TrendsRequest
from engine.analyses.signals.compute import signals_table
from engine.analyses.trends import report as trends_report
from engine.analyses.trends.compute import fit_trends
from engine.analyses.unit_roots import report as unit_root_report
from engine.catalogue import ConfiguredMethod, choose, described
from engine.data.dataset import Dataset
from engine.data.model import Model
from engine.data.seasons import is_seasonal
from engine.errors import InputError, listed
from engine.methods import citations
from engine.progress import last_of
from engine.report.document import Parts, Section

GAPS = " Gaps in time kept their length, so errors d periods apart had correlation ρ^d under AR(1)."


def _cited(methods: Iterable[ConfiguredMethod]) -> list[str]:
    unused = {"residual": citations.SATTERTHWAITE}
    works = (
        work for one in methods for work in one.method.cites if work != unused.get(one.settings.get("df", ""))
    )
    return list(dict.fromkeys(works))


def _span(model: Model) -> str:
    time = model.time
    return f"{len(model.y):,} observations ({time.frequency}, {time.labels[0]} to {time.labels[-1]})"


def _tests_words(level: float) -> str:
    return f" Tests were two-sided at {percent(level)}, with {confidence(level)} confidence intervals."


def _estimates(data: Dataset, request: RegressionRequest) -> Section:
    found = compared(data, request)
    model, methods = found.model, [fit.method for fit in found.fits if not fit.error]
    makers = (
        comparison_report.coefficient_table,
        comparison_report.error_table,
        comparison_report.joint_test_table,
    )
    slopes = [name for name in model.names if name != "const" and not is_seasonal(name)] or ["const"]
    terms = listed(["a constant"] * request.constant + list(request.x), most=200)
    return Section(
        request.title,
        [words for term in slopes[:4] if (words := comparison_report.reading(found, term))],
        comparison_report.warnings(found, by_title),
        [
            *(table for make in makers if (table := make(found, by_title)).rows),
            *(comparison_report.interval_plot(found, term) for term in slopes[:4] if methods),
        ],
        f"We regressed {model.y_name} on {terms}, with {_span(model)}. "
        f"The model was estimated by {listed(map(described, methods), most=200)}."
        + GAPS * bool(model.time.gaps())
        + _tests_words(request.level),
        _cited(methods),
    )


def _check(data: Dataset, request: RegressionRequest) -> Section:
    found = last_of(checked_so_far(data, request))
    terms, makers = check_report.slopes(found)[:4], (check_plots.rate_plot, check_plots.interval_plot)
    method = (
        f"We simulated {request.check.replications:,} series of errors on the model's own regressors and "
        "periods, "
        + (
            "at each of several values of ρ over its exact 95% interval, "
            if found.design.plausible
            else "at the fitted errors, "
        )
        + "and counted how often each test rejected a coefficient that was truly zero."
    )
    return Section(
        f"Check of the regression of {request.y}",
        [check_report.verdict(found, term) for term in terms],
        check_report.warnings(found),
        [check_report.check_table(found), *(make(found, term) for term in terms for make in makers)],
        method,
        [citations.ANDREWS],
    )


def _diagnostics(data: Dataset, request: RegressionRequest) -> Section:
    comparison = compared(data, request)
    found = diagnosis.diagnose(comparison.model, request.lags)
    charts = []
    for fit in comparison.tested_fits[-1:]:
        own = residual_charts(comparison.model, fit, whitened=True)
        charts = [replace(chart, title=f"{chart.title}: {fit.method.title}") for chart in own[:3]]
    method = (
        "The least-squares residuals were tested for autocorrelation (Durbin-Watson, Breusch-Godfrey and "
        "Ljung-Box), unequal variance (Breusch-Pagan and White) and non-normality (Jarque-Bera)."
    )
    parts: Parts = [diagnosis.diagnosis_table(found), *charts]
    return Section(
        f"Diagnostics of {request.y}", [diagnosis.reading(found)], [], parts, method, citations.DIAGNOSTICS
    )


def _orders(data: Dataset, request: RegressionRequest) -> Section:
    found = last_of(compare_orders(model_of(data, request), request.most_ar, request.most_ma))
    method = (
        f"ARMA errors of orders up to ({request.most_ar}, {request.most_ma}) were fitted by exact maximum "
        "likelihood, and compared by AIC and BIC."
    )
    return Section(
        f"Order of the errors of {request.y}", [], [], [order_table(found)], method, citations.CRITERIA
    )


def _unit_roots(data: Dataset, request: RegressionRequest) -> Section:
    y = request.tested_terms[0]
    if not request.tests:
        raise InputError("No test is chosen.")
    results = last_of(tested_so_far(data, request))
    tests = [one.test for one in results if not one.error]
    tables = (
        unit_root_report.results_table(results, with_warnings=False),
        unit_root_report.models_table(results),
    )
    method = (
        f"We applied {listed(map(described, tests))} to {y}. Each p-value and critical value was simulated "
        "under the test's null for that series' length, terms and lag rule."
    )
    findings, warnings = [unit_root_report.joint_reading(results)], unit_root_report.warnings(results)
    parts = [table for table in tables if table.rows]
    return Section(f"Unit roots in {y}", findings, warnings, parts, method * bool(tests), _cited(tests))


def _signal(data: Dataset, request: RegressionRequest) -> Section:
    terms = [request.y or "", *request.x]
    found = signals_of(data, request)
    method = (
        f"We modelled {listed(terms)} as a stationary AR({request.noise.ar}) signal observed with known "
        "moving-average noise, by the restricted Gauss-Newton estimator."
    )
    table, works = signals_table(found, with_cautions=False), _cited([choose("shin-sarkar", "unit-root")])
    return Section(f"Signal and noise in {request.y}", [], found.cautions, [table], method, works)


def _trends(data: Dataset, request: TrendsRequest) -> Section:
    found = fit_trends(data, request)
    is_log, adjustment = found.request.is_log, request.adjustment
    count = sum(not row.error for row in found.rows)
    method = (
        f"We regressed {'the natural log of ' * is_log}each of {count:,} series on "
        f"time{' and seasonal indicators' * request.has_seasons}, by {described(found.method)}."
        + GAPS * found.has_gaps
        + f" A slope b per {found.per} is given as the percent change 100 (exp(b) − 1)." * is_log
        + f" P-values were adjusted by the {trends_report.ADJUSTMENTS[adjustment]} method."
        * (adjustment != "none")
        + _tests_words(request.level)
        + " A series was called increasing or decreasing where a zero slope was rejected."
    )
    works = [*_cited([found.method]), *citations.ADJUSTMENTS.get(adjustment, ())]
    parts: Parts = [trends_report.trends_table(found, with_warnings=False), trends_report.forest_plot(found)]
    return Section(found.request.title, [trends_report.reading(found)], found.warnings, parts, method, works)


def _interruption(data: Dataset, request: InterruptionRequest) -> Section:
    found = fit_interruption(data, request)
    others = listed(["seasonal indicators"] * request.has_seasons + list(request.x))
    method = (
        f"We fitted a segmented regression of {found.model.y_name} on time, with {_span(found.model)}, "
        f"allowing a change in level and in slope at {listed((one.period for one in found.breaks), most=20)}"
        + f", and adjusting for {others}" * bool(others)
        + f". It was estimated by {described(found.fit.method)}."
        + GAPS * bool(found.model.time.gaps())
        + " Each level change refers to the first period after its interruption."
        + _tests_words(request.level)
    )
    parts: Parts = [interruption_report.segmented_plot(found), interruption_report.interruption_table(found)]
    works = [*citations.SEGMENTED, *_cited([found.fit.method])]
    return Section(request.title, interruption_report.reading(found), found.cautions, parts, method, works)


OF_REGRESSION: dict[Part, Callable[[Dataset, RegressionRequest], Section]] = {
    "estimates": _estimates,
    "check": _check,
    "diagnostics": _diagnostics,
    "orders": _orders,
    "unit-roots": _unit_roots,
    "signal": _signal,
}


def section_of(origin: Origin, data: Dataset, request: Request, part: Part = "estimates") -> Section:
    if isinstance(request, RegressionRequest):
        section = OF_REGRESSION[part](data, request)
    elif isinstance(request, TrendsRequest):
        section = _trends(data, request)
    else:
        section = _interruption(data, request)
    sample = request.sample
    settings = {
        "Group": sample.group or (None if isinstance(request, TrendsRequest) else data.group),
        "From": sample.first,
        "To": sample.last,
    }
    given = [(name, value) for name, value in settings.items() if value]
    return replace(section, settings=given, command=command_line(origin, data, request, part))


def interruption_so_far(origin: Origin, data: Dataset, request: InterruptionRequest) -> Iterator[Section]:
    """Without a result, the series alone, so that interruptions can still be picked on it."""
    try:
        if request.at:
            yield section_of(origin, data, request)
            return
        problem = None
    except InputError as fault:
        problem = fault
    yield Section(
        request.title, parts=[interruption_report.series_plot(outcome_model(data, request), request.is_log)]
    )
    if problem:
        raise problem


def is_set_up(request: Request) -> bool:
    if isinstance(request, RegressionRequest):
        return bool(request.y and request.methods)
    return bool(request.y) and (isinstance(request, TrendsRequest) or bool(request.at))


def sections_of(origin: Origin, data: Dataset, request: Request) -> Iterator[Section]:
    """Of a regression: the estimates, the diagnostics, and the other parts that were looked at."""
    parts: list[Part] = ["estimates"]
    if isinstance(request, RegressionRequest):
        wanted = {"estimates", "diagnostics", *request.parts} - (
            {"signal"} if not request.noise.noise_sd else set()
        )
        parts = [part for part in OF_REGRESSION if part in wanted]
    for part in parts if is_set_up(request) else ():
        try:
            yield section_of(origin, data, request, part)
        except InputError as problem:
            yield Section(request.title, warnings=[f"There is no result for its {part}. {problem}"])


def data_section(data: Dataset) -> Section:
    decided = data.decided
    settings = {
        "File": data.name,
        "Sheet": decided.sheet,
        "Row of names": decided.header_row,
        "Last row": decided.last_row,
        "Separator": decided.separator,
        "Encoding": decided.encoding,
        "Groups": listed(decided.group_by),
        "Also missing": listed(decided.missing),
    }
    given = [(name, str(value)) for name, value in settings.items() if value]
    return Section("Data", [time_sentence(data), *data.notes], settings=given)
