"""Runs one form of a pipeline on an executor, and announces its time and a digest of what it made."""
import glob
import hashlib
import importlib
import io
import os
import sys
import time
from contextlib import suppress

from harness import announce, start

name, form_name, lake, libraries = sys.argv[1:]
sys.path.insert(0, libraries)
sys.dont_write_bytecode = True
import pyarrow.csv  # noqa: E402
import pyarrow.dataset  # noqa: E402


def python_cpu_ms() -> float:
    """Of Python's workers, which Spark leaves out of a task's CPU time."""
    ticks = 0
    for process in glob.glob("/proc/[0-9]*"):
        with suppress(OSError), open(f"{process}/cmdline") as command, open(f"{process}/stat") as stat:
            if "pyspark.daemon" in command.read() and os.getsid(int(process[6:])) == os.getsid(0):
                ticks += sum(map(int, stat.read().split()[13:17]))
    return 1000 * ticks / os.sysconf("SC_CLK_TCK")


out = os.path.join(os.getcwd(), "out")
paths = os.pathsep.join([libraries, os.path.dirname(__file__), os.environ["PYTHONPATH"]])
module = importlib.import_module(name)
form = getattr(module, form_name)
settings = {"spark.executor.memory": "3g", "spark.executorEnv.PYTHONPATH": paths, **form.conf}
spark = start(name, "local-cluster[1,2,3072]", settings)
# A cluster's start is no part of any pipeline.
spark.range(2).count()

began = time.monotonic()
collected = form.body(spark, lake, out)
wall_ms = 1000 * (time.monotonic() - began)
python_ms = python_cpu_ms()
spark.stop()

digest = hashlib.sha256(repr(collected).encode())
for table in sorted(os.listdir(out)) if os.path.exists(out) else []:
    rows = pyarrow.dataset.dataset(os.path.join(out, table), partitioning="hive").to_table()
    columns = sorted(rows.column_names)
    text = io.BytesIO()
    pyarrow.csv.write_csv(rows.select(columns).sort_by([(column, "ascending") for column in columns]), text)
    digest.update(text.getvalue())
announce(
    "done",
    wallMs=wall_ms,
    pythonMs=python_ms,
    rows=digest.hexdigest(),
    layout=sorted(os.path.relpath(folder, out) for folder, _, _ in os.walk(out)),
    follows=form.follows,
    conf=form.conf,
)
