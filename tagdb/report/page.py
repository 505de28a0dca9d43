"""The report as one HTML file, which runs no script and fetches nothing."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from tagdb.ingest.request import Progress, no_progress
from tagdb.quality.results import CRASHED, FAILED, SEVERITIES, SMALLEST_EFFECT, CheckResult, Finding
from tagdb.quality.wording import counted, spans
from tagdb.report.chapters import assessment_plates, draw_chapters
from tagdb.report.dossier import Change, Dossier, largest_effect, series_label, workings
from tagdb.report.listing import Listing, failing_rows, listing, number
from tagdb.table.diff import totals
from tagdb.version import __version__

# The page lists this many and says how many more there are. The workbook has them all.
_MOST_ROWS = 40
_MOST_FINDINGS = 20
_MOST_DECISIONS = 1000
_MOST_YEARS_MOVED = 6

_SUITES = {
    "efficiency": ("Efficiency", "Did the detectors find the tags that passed them?"),
    "coverage": ("Coverage", "Is what was scanned complete, and like the stock?"),
    "alk": ("Age-length keys", "Can the keys be trusted to spread fish over year classes?"),
    "integrity": ("Integrity", "Do the records agree with each other?"),
    "table": ("The table", "Does the table hold together, and do the estimators' assumptions?"),
}


@dataclass(frozen=True)
class _Check:
    """`tone` is the worst severity still open, else "resolved", "passed" or "skipped"."""

    result: CheckResult
    findings: list[Finding]
    more: int
    tone: str
    rows: Listing


@dataclass(frozen=True)
class _Suite:
    id: str
    title: str
    question: str
    checks: list[_Check]


def render_page(dossier: Dossier, progress: Progress = no_progress) -> bytes:
    templates = Environment(
        loader=PackageLoader("tagdb.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "counted": counted,
        "listing": listing,
        "number": number,
        "percent": _percent,
        "series": series_label,
        "first_sentence": lambda text: re.split(r"(?<=\.) (?=[A-Z])", text)[0],
        "anchor": lambda title: re.sub(r"\W+", "-", title.lower()),
    }
    templates.tests["missing"] = pd.isna
    page = templates.get_template("report.html").render(
        dossier=dossier,
        version=__version__,
        title=_title(dossier),
        totals=_totals(dossier),
        statuses=Counter(result.status for result in dossier.verdict.checks),
        moved=_years_moved(dossier.change),
        decisions=dossier.decisions.head(_MOST_DECISIONS).fillna("").to_dict("records"),
        suites=_suites(dossier),
        chapters=draw_chapters(dossier, progress),
        assessment_plates=assessment_plates(dossier),
        workings=workings(dossier.sources),
        largest_effect=largest_effect,
        changed_years=_changed_years(dossier.change),
        against_earlier=_biomass_against_earlier(dossier),
        most_rows=_MOST_ROWS,
    )
    return page.encode("utf-8", errors="replace")


def _percent(change: float) -> str:
    return f"{change:+.1%}".replace("-", "−") if abs(change) >= SMALLEST_EFFECT else "0.0%"


def _title(dossier: Dossier) -> str:
    if dossier.factory is not None:
        return f"{dossier.factory} {dossier.factory_name}".strip()
    names = (
        "the current table" if source["origin"] == "records" else source["name"]
        for source in dossier.sources
    )
    return " + ".join(names)


def _totals(dossier: Dossier) -> list[tuple[str, str]]:
    """The few numbers that say how much data there is, each with what it counts."""
    if dossier.factory is not None:
        built = dossier.records_build()
        landings = built.landings[built.landings["counted"]]
        return [
            (f"{len(landings):,}", "landings counted"),
            (f"{landings['weight_g'].astype(float).sum() / 1e6:,.0f} t", "scanned"),
            (f"{built.recaptures['counted'].sum():,}", "recaptures counted"),
        ]
    table = dossier.table
    if table.empty:
        return []
    sums = totals(table, "year").sum()
    released, scanned = (
        spans({table[name].min(), table[name].max()}).replace(" and ", "–")
        for name in ("release_year", "recapture_year")
    )
    return [
        (f"{sums['released']:,.0f}", f"released, {released}"),
        (f"{number(sums['scanned'] / 1e6)} million", f"scanned, {scanned}"),
        (f"{sums['recaptured']:,.0f}", "recaptured"),
    ]


def _years_moved(change: Change | None) -> list[dict[str, Any]]:
    """The release years whose index moved most, in order, each with the length of its `bar`."""
    if change is None or change.index.empty:
        return []
    size = change.index["change"].abs()
    # A year that has only one of the two indices is shown, but after those that moved.
    years = change.index.loc[size.fillna(SMALLEST_EFFECT).nlargest(_MOST_YEARS_MOVED, "last").index]
    bar = size.fillna(0) / max(size.fillna(0).max(), 0.02)
    return years.assign(bar=bar).sort_index().to_dict("records")


def _changed_years(change: Change | None) -> pd.DataFrame | None:
    if change is None:
        return None
    years = change.by_year.round().assign(tag_type=change.by_year["tag_type"].map(series_label))
    return years.rename(columns=lambda name: name.replace("_old", " then").replace("_new", " now"))


def _biomass_against_earlier(dossier: Dossier) -> float | None:
    """The relative change in the last year's spawning biomass since the earlier table."""
    if dossier.assessment is None or dossier.change is None:
        return None
    runs = dossier.assessment.comparison.table
    earlier = runs[(runs["run"] == f"with {dossier.change.name}") & runs["converged"]]
    return float(runs["ssb"].iloc[0] / earlier["ssb"].iloc[0] - 1) if len(earlier) else None


def _suites(dossier: Dossier) -> list[_Suite]:
    suites: dict[str, _Suite] = {}
    for result in dossier.verdict.checks:
        findings = [f for f in dossier.verdict.findings if f.check == result.check]
        rows = listing(failing_rows(result), _MOST_ROWS)
        more = max(len(findings) - _MOST_FINDINGS, 0)
        check = _Check(result, findings[:_MOST_FINDINGS], more, _tone(result, findings), rows)
        title, question = _SUITES.get(result.suite, ("Your own checks", ""))
        suite = suites.setdefault(result.suite, _Suite(result.suite, title, question, []))
        suite.checks.append(check)
    return list(suites.values())


def _tone(result: CheckResult, findings: list[Finding]) -> str:
    still_open = [finding.severity for finding in findings if not finding.resolved]
    if findings:
        return min(still_open, key=SEVERITIES.index, default="resolved")
    if result.status in (FAILED, CRASHED):
        return "elsewhere"
    return "passed" if result.checked else "skipped"
