"""Applications to be sized, and run again at that size: sized.py NAME MASTER. The first four only sleep."""

import sys
import threading
import time
from collections.abc import Callable

from harness import announce, hold, start
from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F

spark = start(sys.argv[1], sys.argv[2], {})


def digest(frame: DataFrame) -> object:
    return list(frame.select(F.count("*"), F.sum(F.xxhash64(*frame.columns) % 1000003)).first())


def sleeps(millis: list[int]) -> object:
    """One stage, with a task for each of these."""
    each = "element_at(array({}), cast(id AS int) + 1)".format(", ".join(f"{ms}L" for ms in millis))
    rows = spark.range(0, len(millis), 1, len(millis))
    return digest(rows.selectExpr("id", f"java_method('java.lang.Thread', 'sleep', {each}) AS slept"))


def narrow_steps() -> object:
    return [sleeps([7000, 6500]) for _ in range(5)]


def many_waves() -> object:
    return [sleeps([1000] * 64), sleeps([800 + 50 * (at % 9) for at in range(48)])]


def two_branches() -> object:
    results: dict[str, object] = {}
    long = threading.Thread(target=lambda: results.update(long=sleeps([26000] + [1000] * 6)))
    long.start()
    results["wide"] = [sleeps([1500] * 8) for _ in range(3)]
    long.join()
    time.sleep(5)
    return [results["long"], results["wide"], sleeps([5000] * 3)]


def wide_then_narrow() -> object:
    return [sleeps([2000] * 48), sleeps([9000] * 2), sleeps([2000] * 16)]


def rows_of(count: int, tasks: int) -> DataFrame:
    return spark.range(0, count, 1, tasks).selectExpr(
        "id", "id % 200000 AS key", "sha2(cast(id AS string), 256) AS note"
    )


def aggregate() -> object:
    return digest(rows_of(16000000, 32).groupBy("key").agg(F.max(F.xxhash64("note")), F.count("*")))


def join_and_rank() -> object:
    joined = rows_of(8000000, 24).join(rows_of(200000, 4).selectExpr("key", "note AS name").hint("merge"), "key")
    return digest(joined.withColumn("place", F.row_number().over(Window.partitionBy("key").orderBy("note"))))


def one_core() -> object:
    return digest(rows_of(44000000, 64).selectExpr("id", "sha2(repeat(note, 8), 512) AS long_note"))


JOBS: dict[str, Callable[[], object]] = {
    job.__name__: job
    for job in (narrow_steps, many_waves, two_branches, wide_then_narrow, aggregate, join_and_rank, one_core)
}
announce("result", rows=JOBS[sys.argv[1]]())
hold(spark)
