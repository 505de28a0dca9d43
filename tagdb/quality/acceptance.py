"""Applies the acceptances in force to a verdict."""

from collections.abc import Iterable
from dataclasses import replace

from tagdb.quality.results import Finding, Resolution, Verdict
from tagdb.store.decisions import Acceptance


def with_acceptances(verdict: Verdict, acceptances: Iterable[Acceptance]) -> Verdict:
    """An acceptance resolves its finding for as long as the data behind it stays the same."""
    made: dict[str, dict[str, Resolution]] = {}
    for accepted in acceptances:
        when = accepted.decided_at.isoformat(timespec="seconds")
        made.setdefault(accepted.finding, {})[accepted.fingerprint] = Resolution(
            accepted.decision, "acceptance", accepted.author, when, accepted.reason
        )

    def decided(finding: Finding) -> Finding:
        by_data = made.get(finding.id)
        if finding.resolved or not by_data:
            return finding
        if finding.fingerprint in by_data:
            return replace(finding, resolution=by_data[finding.fingerprint])
        return replace(finding, lapsed=max(by_data.values(), key=lambda old: old.decision))

    return verdict.with_findings(map(decided, verdict.findings))
