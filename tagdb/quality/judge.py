"""Has Great Expectations judge a column of measures. No other module imports it."""

import json
import os
import threading
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tagdb.errors import did_you_mean
from tagdb.quality.rules import Condition

# One context serves the process, and its engine holds one batch at a time.
_ONE_AT_A_TIME = threading.Lock()


class RuleError(Exception):
    """A rule that cannot be applied to the measures that it was given."""


def breaches(
    condition: Condition, measures: pd.DataFrame, rows: NDArray[np.intp]
) -> NDArray[np.bool_]:
    """Which of these rows break the condition. Missing values break only an expectation about them."""
    column = condition.column
    if column not in measures:
        names = [str(name) for name in measures.columns]
        raise RuleError(
            f'there is no column "{column}".{did_you_mean(column, names)} '
            f"The columns are {', '.join(names)}."
        )
    with _ONE_AT_A_TIME:
        expectation = _expectation(condition.type, json.dumps(condition.arguments, default=str))
        if not len(rows):
            return np.zeros(0, dtype=bool)
        frame = pd.DataFrame({column: _plain(measures[column].iloc[rows])})
        outcome = (
            _batches()
            .get_batch({"dataframe": frame})
            .validate(
                expectation,
                result_format={"result_format": "COMPLETE", "partial_unexpected_count": 0},
            )
        )
    if "unexpected_index_list" not in outcome.result:
        raise RuleError(f'column "{column}" could not be judged: {_complaint(outcome)}')
    return np.isin(np.arange(len(rows)), outcome.result["unexpected_index_list"])


def _plain(values: pd.Series) -> pd.Series:
    values = values.reset_index(drop=True)
    if pd.api.types.is_numeric_dtype(values):
        return values.astype("float64")
    return values.astype(object).where(values.notna(), None)


def _complaint(outcome: Any) -> str:
    """A failure inside Great Expectations shows only as an empty result with this beside it."""
    info = outcome.exception_info or {}
    details = [info] if "exception_message" in info else list(info.values())
    return str(details[0]["exception_message"]) if details else "no reason was given"


@cache
def _library() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations

    return great_expectations


@cache
def _batches() -> Any:
    library = _library()
    from great_expectations.data_context.types import base

    configuration = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    context = library.get_context(project_config=configuration, mode="ephemeral")
    asset = context.data_sources.add_pandas("tagdb").add_dataframe_asset("measures")
    return asset.add_batch_definition_whole_dataframe("measures")


@cache
def _expectation(kind: str, arguments: str) -> Any:
    by_row = {
        candidate.expectation_type: candidate
        for candidate in vars(_library().expectations).values()
        if isinstance(candidate, type)
        and issubclass(candidate, _library().expectations.expectation.ColumnMapExpectation)
    }
    if kind not in by_row:
        raise RuleError(
            f'"{kind}" is not an expectation that judges each value of a column.'
            + did_you_mean(kind, by_row)
        )
    try:
        return by_row[kind](**json.loads(arguments))
    except ValueError as error:
        raise RuleError(" ".join(str(error).split())) from None
