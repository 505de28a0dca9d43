"""Finding codes among others. Arrow does it, being several times as fast as pandas with text."""

import pandas as pd
import pyarrow as pa
import pyarrow.compute


def among(codes: pd.Series, others: pd.Series) -> pd.Series:
    found = pa.compute.is_in(_text(codes), _text(others), skip_nulls=True)
    return pd.Series(found.to_numpy(zero_copy_only=False), index=codes.index)


def with_tags(rows: pd.DataFrame, tags: pd.DataFrame) -> pd.DataFrame:
    """`rows.merge(tags, on="tag")`, for a frame that has each tag once."""
    positions = pa.compute.index_in(_text(rows["tag"]), _text(tags["tag"]))
    if positions.null_count:
        rows = rows[positions.is_valid().to_numpy(zero_copy_only=False)]
    found = tags.drop(columns="tag").take(positions.drop_null().to_numpy())
    return pd.concat([part.reset_index(drop=True) for part in (rows, found)], axis=1)


def _text(codes: pd.Series) -> pa.Array:
    return pa.array(codes, pa.large_string())
