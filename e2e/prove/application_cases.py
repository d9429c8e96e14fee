"""Applications whose fault lies between their stages: on the driver, in what they repeat, or in the cores that they hold."""
import os
import threading
import time
from typing import Any, Dict, List

from pyspark import StorageLevel
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from harness import lookup
from lab import NO_AQE, NO_BROADCAST, SelfContained, case, digest, lake, partitions


class Application(SelfContained):
    application: Dict[str, str] = {}

    def sleep(self, tasks: int, millis: int) -> List[int]:
        return digest(self.rows(tasks, tasks=tasks).withColumn("slept", lookup("id", 1, millis)))


@case("join-for-three-reports")
class JoinForThreeReports(Application):
    settings = dict(NO_BROADCAST, **NO_AQE, **partitions(8))

    def inputs(self) -> Dict[str, Any]:
        orders = self.table("orders3", lambda: self.rows(200000, "id % 50000 as buyer", "id % 7 as weekday", tasks=8))
        buyers = self.table("buyers3", lambda: self.rows(50000, "id % 11 as land", tasks=2).withColumnRenamed("id", "buyer"))
        return {"df": orders.join(buyers, "buyer").where(lookup("(id + land)", 50, 12).isNotNull())}

    def faulty(self, df: DataFrame) -> Any:
        return [digest(df.groupBy("land").count()), digest(df.groupBy("weekday").agg(F.max("id"))), df.count()]

    def healthy(self, df: DataFrame) -> Any:
        return self.faulty(df.cache())

    def after_snippet(self, fix: str, variables: Dict[str, Any]) -> Any:
        return self.faulty(variables["fixed"])


@case("cache-with-no-room")
class CacheWithNoRoom(JoinForThreeReports):
    application = {"spark.memory.fraction": "0.02"}

    def rows_of(self, width: int) -> DataFrame:
        hashes = ", ".join(["''"] + ["sha2(hex(id * 16 + {}), 512)".format(at) for at in range(width)])
        columns = ("id % 11 as land", "id % 7 as weekday", "concat('', {}) as body".format(hashes))
        frame = self.table("bodies{}".format(width), lambda: self.rows(200000, *columns, tasks=8))
        return frame.withColumn("checked", lookup("id", 50, 10)).persist(StorageLevel.MEMORY_ONLY)

    def inputs(self) -> Dict[str, Any]:
        self.narrow = self.rows_of(0)
        return {"df": self.rows_of(6)}

    def faulty(self, df: DataFrame) -> Any:
        """No step needs memory of its own, of which the cache leaves none."""
        return [digest(df.select("land")), df.agg(F.max("id")).collect()[0][0], df.where("weekday = 1").count()]

    def healthy(self, df: DataFrame) -> Any:
        return self.faulty(self.narrow)


@case("rdd-for-three-actions")
class RddForThreeActions(Application):
    def inputs(self) -> Dict[str, Any]:
        slow = self.spark.sparkContext.range(160, numSlices=16).map(lambda n: time.sleep(0.26) or (n % 5, n)).coalesce(8)
        return {"rdd": slow}

    def faulty(self, rdd: Any) -> Any:
        return [rdd.count(), rdd.values().sum(), rdd.keys().max()]

    def healthy(self, rdd: Any) -> Any:
        return self.faulty(rdd.cache())

    def after_snippet(self, fix: str, variables: Dict[str, Any]) -> Any:
        return self.faulty(variables["fixed"])


@case("wide-cache-read-once")
class WideCacheReadOnce(Application):
    def inputs(self) -> Dict[str, Any]:
        columns = ["concat('v', id % {}) as c{}".format(1000 + at, at) for at in range(8)]
        return {"df": self.table("wide", lambda: self.rows(8000000, *columns, tasks=4)).cache()}

    def faulty(self, df: DataFrame) -> Any:
        return digest(df.groupBy("c0").count())

    def healthy(self, df: DataFrame) -> Any:
        return [self.faulty(df), digest(df.groupBy("c1").count())]

    def after_snippet(self, fix: str, variables: Dict[str, Any]) -> Any:
        return self.faulty(variables["fixed"])


@case("underestimated-broadcast")
class UnderestimatedBroadcast(Application):
    """Its files compress so well that Spark takes the table for a small one."""

    def inputs(self) -> Dict[str, Any]:
        return {
            "left_side": self.table("clicks2", lambda: self.rows(4000000, "id % 1200000 as page", tasks=4)),
            "right_side": self.table("pages2", lambda: self.rows(1200000, "repeat('x', 240) as body", tasks=2).withColumnRenamed("id", "page")),
        }

    def faulty(self, left_side: DataFrame, right_side: DataFrame) -> Any:
        return digest(left_side.join(right_side, "page"))

    def healthy(self, left_side: DataFrame, right_side: DataFrame) -> Any:
        return self.faulty(left_side, right_side.where("page < 5000"))


@case("query-for-each-store")
class QueryForEachStore(Application):
    python_only = ("turn",)

    def inputs(self) -> Dict[str, Any]:
        df = self.table("tills", lambda: self.rows(60000, "id % 300 as store", tasks=2))
        turn = lambda store: list(df.where(F.col("store") == store).agg(F.sum("id").alias("total"), F.count("*").alias("n")).collect()[0])
        return {"df": df, "items": list(range(200)), "turn": turn}

    def faulty(self, df: DataFrame, items: List[int], turn: Any) -> Any:
        return [turn(store) for store in items]

    def healthy(self, df: DataFrame, items: List[int], turn: Any) -> Any:
        return self.faulty(df, items[:12], turn)

    def after_snippet(self, fix: str, variables: Dict[str, Any]) -> Any:
        return [[row.total, row.n] for row in variables["fixed"].orderBy("store").collect()]


@case("slow-turns")
class SlowTurns(QueryForEachStore):
    def inputs(self) -> Dict[str, Any]:
        turn = lambda at: self.spark.range(at, at + 1, 1, 1).select("id", lookup("id", 1, 150)).collect()[0].id
        return {"df": self.rows(1), "items": list(range(120)), "turn": turn}

    def after_snippet(self, fix: str, variables: Dict[str, Any]) -> Any:
        return variables["results"]


@case("slow-broadcast")
class SlowBroadcast(Application):
    settings = dict(NO_AQE, **partitions(4), **{"spark.sql.broadcastTimeout": "2"})

    def faulty(self) -> Any:
        slow = self.rows(8, tasks=8).where(lookup("id", 1, 3500).isNotNull())
        return digest(self.rows(3000000, tasks=8).join(slow, "id"))

    def healthy(self) -> Any:
        """A job that its user cancels has not failed."""
        threading.Timer(2, self.spark.sparkContext.cancelAllJobs).start()
        try:
            self.sleep(8, 4000)
        except Exception:
            return None


@case("commit-refused")
class CommitRefused(Application):
    """Every job succeeds, so the REST API of Spark 3.5 calls the query completed."""

    application = {"spark.hadoop.fs.slow.impl": "SlowRenames"}

    def faulty(self) -> Any:
        self.java("SlowRenames")
        self.rows(10, tasks=1).write.mode("overwrite").parquet("slow://" + lake("refused"))


@case("slow-renames")
class SlowRenames(CommitRefused):
    scheme = "slow"

    def faulty(self) -> Any:
        self.java("SlowRenames")
        self.rows(160, tasks=8).write.option("maxRecordsPerFile", 1).parquet(self.scheme + "://" + lake("out"))
        return len([name for name in os.listdir(lake("out")) if name.endswith(".parquet")])


@case("score-on-the-driver")
class ScoreOnTheDriver(Application):
    @staticmethod
    def score(n: int) -> int:
        time.sleep(0.01)
        return n * n

    def faulty(self) -> Any:
        scores = [(self.score(row.id),) for row in self.rows(1700, tasks=8).collect()]
        return self.spark.createDataFrame(scores, "score long").agg(F.sum("score")).collect()[0][0]

    def healthy(self) -> Any:
        """The same pause in a shell is its user thinking."""
        exec(compile("self.rows(5).collect(); time.sleep(17); self.rows(5).collect()", "<stdin>", "exec"))

    def after_snippet(self, fix: str, variables: Dict[str, Any]) -> Any:
        return self.spark.sparkContext.range(1700, numSlices=8).map(ScoreOnTheDriver.score).sum()


@case("behind-a-backfill")
class BehindABackfill(Application):
    # With no such file, Spark 3.5 shares the default pool fairly too.
    application = {"spark.scheduler.mode": "FAIR", "spark.scheduler.allocation.file": "file://" + os.path.join(os.path.dirname(__file__), "pools.xml")}

    def beside_backfill(self, tasks: int, millis: int) -> Any:
        backfill = threading.Thread(target=lambda: self.spark.sparkContext.range(80, numSlices=80).foreach(lambda _: time.sleep(2)))
        backfill.start()
        while not self.spark.sparkContext.statusTracker().getActiveStageIds():
            time.sleep(0.1)
        time.sleep(1)
        result = self.sleep(tasks, millis)
        backfill.join()
        return result

    def faulty(self) -> Any:
        return self.beside_backfill(1, 19000)

    def healthy(self) -> Any:
        return self.beside_backfill(2, 50)


@case("stream-outpaced")
class StreamOutpaced(Application):
    def run_stream(self, millis: int) -> None:
        rows = self.spark.readStream.format("rate").option("rowsPerSecond", 100).option("numPartitions", 1).load()
        writer = rows.withColumn("sent", lookup("value", 1, millis)).writeStream.queryName("alerts").format("noop")
        stream = writer.option("checkpointLocation", lake("out")).trigger(processingTime="2 seconds").start()
        time.sleep(34)
        stream.stop()

    def faulty(self) -> None:
        self.run_stream(13)

    def healthy(self) -> None:
        self.run_stream(3)

    def after_snippet(self, fix: str, variables: Dict[str, Any]) -> None:
        self.run_stream(1)


@case("skew-in-each-turn")
class SkewInEachTurn(Application):
    """No stage is long enough to examine for its own sake."""

    settings = NO_AQE

    def inputs(self) -> Dict[str, Any]:
        return {"df": self.rows(4000, "if(id < 3200, 0, id) as k", tasks=2)}

    def faulty(self, df: DataFrame) -> Any:
        frame = df.repartition(8, "k").withColumn("scored", lookup("id", 10, 4))
        return [digest(frame.where("id >= {}".format(turn))) for turn in range(24)]

    def healthy(self, df: DataFrame) -> Any:
        return self.faulty(df.withColumn("k", F.col("id")))


@case("empty-heap")
class EmptyHeap(Application):
    application = {"spark.executor.heartbeatInterval": "1s"}

    def faulty(self) -> Any:
        return self.sleep(2, 6000)


WAIT_FOR_EXECUTORS = {"spark.scheduler.minRegisteredResourcesRatio": "1", "spark.scheduler.maxRegisteredResourcesWaitingTime": "120s"}


@case("all-in-one-place")
class AllInOnePlace(Application):
    """Every task reads one cached partition, and so prefers its executor."""

    application = WAIT_FOR_EXECUTORS

    def paired(self, cached: bool) -> Any:
        context = self.spark.sparkContext
        one = context.range(1, numSlices=1)
        (one.cache() if cached else one).count()
        return one.cartesian(context.range(96, numSlices=96)).map(lambda pair: time.sleep(1) or pair[1]).sum()

    def faulty(self) -> Any:
        return self.paired(True)

    def healthy(self) -> Any:
        return self.paired(False)


@case("one-task-at-a-time")
class OneTaskAtATime(Application):
    application = WAIT_FOR_EXECUTORS

    def faulty(self) -> Any:
        return [self.sleep(1, 3000 + turn) for turn in range(8)]


@case("executors-asked-late")
class ExecutorsAskedLate(Application):
    application = {
        "spark.dynamicAllocation.enabled": "true",
        "spark.dynamicAllocation.shuffleTracking.enabled": "true",
        "spark.dynamicAllocation.schedulerBacklogTimeout": "16s",
        "spark.executor.cores": "4",
    }

    def faulty(self) -> Any:
        return self.sleep(4, 500)
