"""The cost of reading and validating reads, against pyarrow parsing the same file and no more.

python -m tests.benchmarks.reading [MILLIONS]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from tagdb.formats.options import ReadOptions
from tagdb.ingest.understand import understand

FACTORIES = pd.DataFrame(
    {"factory": ["NO71", "GB71"], "name": None, "timezone": ["Europe/Oslo", "Europe/London"]}
)
SPELLINGS = {"ISO times": "%Y-%m-%d %H:%M:%S", "day-first times": "%d.%m.%Y %H:%M:%S"}
STEP = 250_000


def write_reads(path, rows, spelling):
    random = np.random.default_rng(1)
    with path.open("wb") as file:
        file.write(b"tag,factory,antenna,read_at\n")
        for start in range(0, rows, STEP):
            seconds = 1_400_000_000 + 31 * np.arange(start, start + STEP)
            table = pa.table(
                {
                    "tag": 900_196_000_000_000 + random.integers(0, 2000, STEP),
                    "factory": random.choice(["NO71", "GB71"], STEP),
                    "antenna": random.choice(["01", "02"], STEP),
                    "read_at": pc.strftime(pa.array(seconds, pa.timestamp("s")), spelling),
                }
            )
            options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
            pyarrow.csv.write_csv(table, file, options)


def parse_only(path):
    as_text = dict.fromkeys(["tag", "factory", "antenna", "read_at"], pa.string())
    options = pyarrow.csv.ConvertOptions(column_types=as_text)
    return sum(len(batch) for batch in pyarrow.csv.open_csv(path, convert_options=options))


def read_and_validate(path):
    with understand(path, ReadOptions()) as (part,):
        return sum(len(batch.frame) for batch in part.batches(FACTORIES))


def processor_seconds(work, path, rows):
    start = time.process_time()
    assert work(path) == rows
    return time.process_time() - start


def main(millions):
    import tagdb.ingest.converting  # noqa: F401  (pandera's import is not part of the measure)

    rows = millions * 1_000_000
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "reads.csv"
        for name, spelling in SPELLINGS.items():
            write_reads(path, rows, spelling)
            ours = processor_seconds(read_and_validate, path, rows)
            peak = peak_megabytes()
            bare = processor_seconds(parse_only, path, rows)
            print(
                f"{name}: {ours / millions:.2f} s of processor time per million reads, "
                f"{ours / bare:.1f} times pyarrow's parsing alone; peak memory {peak}"
            )


def peak_megabytes():
    if sys.platform != "linux":
        return "not measured"
    import resource

    return f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000:.0f} MB"


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10)
