"""Jobs with too many partitions, too few, or too little memory for them."""
import os
import time
from typing import Any, Dict, Iterable, List

from pyspark import TaskContext
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from lab import NO_AQE, Case, case, digest, lake, partitions, slowly

ROWS = 280000


class Numbers(Case):
    settings = NO_AQE

    def inputs(self) -> Dict[str, Any]:
        return {"df": self.table("numbers", lambda: self.rows(ROWS, "sha2(cast(id as string), 256) as note"))}

    def faulty(self, df: DataFrame) -> DataFrame:
        return df


class Quick(Numbers):
    def finish(self, data: DataFrame) -> Any:
        return digest(data)


@case("tiny-shuffle")
class TinyShuffle(Quick):
    settings = {**NO_AQE, **partitions(3000)}

    def faulty(self, df: DataFrame) -> DataFrame:
        return df.coalesce(2).groupBy("id").count()


@case("tiny-repartition")
class TinyRepartition(Quick):
    def inputs(self) -> Dict[str, Any]:
        return {"df": self.rows(ROWS, tasks=1)}

    def faulty(self, df: DataFrame) -> DataFrame:
        return df.repartition(3000)


@case("tiny-splits")
class TinySplits(Quick):
    settings = {**NO_AQE, "spark.sql.files.maxPartitionBytes": "1k"}

    def inputs(self) -> Dict[str, Any]:
        if not os.path.exists(lake("lines")):
            self.rows(ROWS, tasks=1).write.csv(lake("lines"))
        return {"df": self.spark.read.schema("id long").csv(lake("lines"))}


@case("tiny-source")
class TinySource(Quick):
    def inputs(self) -> Dict[str, Any]:
        return {"df": self.rows(ROWS, tasks=3000)}


@case("tiny-cache")
class TinyCache(Quick):
    def inputs(self) -> Dict[str, Any]:
        cached = self.rows(ROWS, tasks=3000).persist()
        cached.count()
        return {"df": cached}


@case("coalesce-one")
class CoalesceOne(Numbers):
    def inputs(self) -> Dict[str, Any]:
        return {"df": slowly(super().inputs()["df"])}

    def faulty(self, df: DataFrame) -> DataFrame:
        return df.coalesce(1)

    def finish(self, data: DataFrame) -> Any:
        return digest(data)


@case("one-shuffle-partition")
class OneShufflePartition(Numbers):
    settings = {**NO_AQE, **partitions(1)}

    def faulty(self, df: DataFrame) -> DataFrame:
        return df.distinct()


@case("aqe-merged-too-far")
class AqeMergedTooFar(OneShufflePartition):
    settings = {"spark.sql.adaptive.coalescePartitions.parallelismFirst": "false"}


@case("one-split")
class OneSplit(Numbers):
    settings = {**NO_AQE, "spark.sql.files.minPartitionNum": "1"}

    def inputs(self) -> Dict[str, Any]:
        if not os.path.exists(lake("whole")):
            rows = self.rows(ROWS, "sha2(cast(id as string), 256) as note", tasks=1)
            rows.write.option("parquet.block.size", 256 * 1024).parquet(lake("whole"))
        return {"df": self.spark.read.parquet(lake("whole"))}


@case("one-task-jdbc")
class OneTaskJdbc(Numbers):
    def inputs(self) -> Dict[str, Any]:
        options = {"url": "jdbc:derby:{};create=true".format(lake("derby")), "driver": "org.apache.derby.jdbc.EmbeddedDriver"}
        if not os.path.exists(lake("derby")):
            self.rows(8000, tasks=1).toDF("ID").write.format("jdbc").options(**options, dbtable="orders").save()
        return {"jdbc_options": options, "df": self.spark.read.format("jdbc").options(**options, dbtable="orders").load()}

    def faulty(self, df: DataFrame, jdbc_options: Dict[str, str]) -> DataFrame:
        return df

    def finish(self, data: DataFrame) -> Any:
        return digest(slowly(data, every=3))


def one_by_one(pairs: Iterable[Any]) -> List[int]:
    keys = [key for key, _ in pairs]
    time.sleep(len(keys) * 1e-3)
    return keys


@case("rdd-one-slice")
class RddOneSlice(Case):
    slices = 1

    def inputs(self) -> Dict[str, Any]:
        return {"rdd": self.spark.sparkContext.range(8000, numSlices=self.slices).map(lambda n: (n, n))}

    def faulty(self, rdd: Any) -> Any:
        return rdd

    def finish(self, data: Any) -> Any:
        return data.mapPartitions(one_by_one).sum()


@case("rdd-one-reducer")
class RddOneReducer(RddOneSlice):
    """With no count given, a shuffle has as many partitions as its input."""

    def faulty(self, rdd: Any) -> Any:
        return rdd.groupByKey()


@case("rdd-coalesce-one")
class RddCoalesceOne(RddOneSlice):
    slices = 16

    def faulty(self, rdd: Any) -> Any:
        return rdd.coalesce(1)


@case("large-partitions")
class LargePartitions(Case):
    """Runs with shuffle compression off, so that padded rows make large partitions quickly."""

    settings = {**NO_AQE, **partitions(2)}
    count = 290000

    def inputs(self) -> Dict[str, Any]:
        return {"df": self.rows(self.count, "repeat(cast(id % 10 as string), 4000) as body", tasks=8)}

    def faulty(self, df: DataFrame) -> DataFrame:
        return df.repartition("id")

    def finish(self, data: DataFrame) -> Any:
        return digest(slowly(data, millis=4))


@case("spill")
class Spill(LargePartitions):
    count = 100000

    def faulty(self, df: DataFrame) -> DataFrame:
        return df.repartition("id").sortWithinPartitions("id")

    def finish(self, data: DataFrame) -> Any:
        return digest(slowly(data, millis=1))


@case("out-of-heap")
class OutOfHeap(Quick):
    def inputs(self) -> Dict[str, Any]:
        return {"df": self.rows(1, tasks=1)}

    def faulty(self, df: DataFrame) -> DataFrame:
        return df.select(F.expr("size(array_distinct(slice(sequence(id, id + 45000000), 1, 9)))").alias("id"))


@case("large-collect")
class LargeCollect(Case):
    def inputs(self) -> Dict[str, Any]:
        return {}

    def faulty(self) -> Any:
        return self.spark.sparkContext.range(60, numSlices=60).map(lambda _: os.urandom(500000)).collect()

    def finish(self, data: Any) -> int:
        return len(data)


@case("large-kryo-value")
class LargeKryoValue(LargeCollect):
    def faulty(self) -> Any:
        return range(self.java("KryoValues").collect(self.spark._jsparkSession, 3000000))


@case("large-task")
class LargeTask(LargeCollect):
    def faulty(self) -> Any:
        return self.spark.sparkContext.parallelize([os.urandom(3000000)], 1).map(len).collect()


def stall_once(rows: Iterable[int]) -> Iterable[int]:
    task = TaskContext.get()
    time.sleep(25 if task.partitionId() == 13 and task.attemptNumber() == 0 else 0.5)
    return rows


@case("straggler")
class Straggler(Case):
    def inputs(self) -> Dict[str, Any]:
        return {"rdd": self.spark.sparkContext.range(2400, numSlices=24)}

    def faulty(self, rdd: Any) -> Any:
        return rdd.mapPartitions(stall_once)

    def finish(self, data: Any) -> Any:
        return data.sum()
