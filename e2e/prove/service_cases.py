"""Jobs that go wrong in what Spark stands on: an object store, YARN's containers, and nodes that leave."""

import threading
import time
import urllib.request
from collections.abc import Iterator
from typing import ClassVar

from application_cases import Application, SlowRenames
from harness import lookup
from lab import NO_AQE, SelfContained, case, digest
from pyspark.sql import SparkSession


def bucket(spark: SparkSession) -> str:
    endpoint = spark.conf.get("spark.hadoop.fs.s3a.endpoint")
    urllib.request.urlopen(urllib.request.Request(endpoint + "/lake", method="PUT")).close()
    return "s3a://lake"


@case("renames-on-s3")
class RenamesOnS3(Application):
    def faulty(self) -> object:
        path = f"{bucket(self.spark)}/{self.spark.sparkContext.applicationId}"
        self.rows(300, tasks=4).write.option("maxRecordsPerFile", 1).parquet(path)
        return digest(self.spark.read.parquet(path))


@case("renames-as-on-gcs")
class RenamesAsOnGcs(SlowRenames):
    scheme = "gs"
    application: ClassVar[dict[str, str]] = {"spark.hadoop.fs.gs.impl": "SlowRenames$AsGcs"}


@case("small-pool-on-s3")
class SmallPoolOnS3(SelfContained):
    def inputs(self) -> dict[str, object]:
        self.path = bucket(self.spark) + "/notes"
        self.rows(400000, "md5(cast(id AS string))", tasks=8).write.mode("ignore").csv(self.path)
        return {}

    def faulty(self) -> object:
        """Each task holds its file open for ten seconds."""
        notes = self.spark.read.csv(self.path, schema="id long, note string")
        return digest(notes.withColumn("slept", lookup("id", 500, 100)))


def hold_memory(rows: Iterator[int]) -> Iterator[int]:
    held = b"x" * (920 << 20)
    time.sleep(4)
    yield len(held)


@case("python-outgrows-its-container")
class OutgrowsItsContainer(SelfContained):
    def faulty(self) -> object:
        return self.spark.sparkContext.range(1, numSlices=1).mapPartitions(hold_memory).collect()


@case("node-leaves")
class NodeLeaves(SelfContained):
    """One task reads a shuffle slowly, a block at a time. Meanwhile the other executor is decommissioned."""

    settings = NO_AQE

    def dismiss_the_idle_one(self) -> None:
        context = self.spark.sparkContext
        store, seq = context._jsc.sc().statusStore(), self.spark._jvm.scala.collection.JavaConverters.seqAsJavaList
        while not any(stage.numTasks() == 1 and stage.numActiveTasks() for stage in seq(store.activeStages())):
            time.sleep(0.2)
        time.sleep(2)
        idle = [one.id() for one in seq(store.executorList(True)) if one.id() != "driver" and not one.activeTasks()]
        jvm = self.spark._jvm
        why = jvm.org.apache.spark.scheduler.ExecutorDecommissionInfo("It is taken back", jvm.scala.Option.empty())
        context._jsc.sc().schedulerBackend().decommissionExecutor(idle[0], why, False, False)

    def faulty(self) -> object:
        threading.Thread(target=self.dismiss_the_idle_one, daemon=True).start()
        rows = self.rows(16000, "md5(cast(id AS string)) AS note", tasks=8).where(lookup("id", 100, 50).isNotNull())
        return digest(rows.repartition(1).withColumn("slept", lookup("(id + length(note))", 100, 120)))
