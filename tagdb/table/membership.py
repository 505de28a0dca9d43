"""Whether codes are among others. pandas' own `isin` goes through the others one by one."""

import pandas as pd
import pyarrow as pa
import pyarrow.compute


def among(codes: pd.Series, others: pd.Series) -> pd.Series:
    values, known = (pa.array(side, pa.large_string()) for side in (codes, others))
    found = pa.compute.is_in(values, known, skip_nulls=True)
    return pd.Series(found.to_numpy(zero_copy_only=False), index=codes.index)
