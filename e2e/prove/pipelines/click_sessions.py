"""ETL. 1,500 small files, a join on a range, and one frame under a count and two writes."""
from form import form
from pyspark.sql import DataFrame, SparkSession, Window
from pyspark.sql import functions as F

IN_RANGE = "address >= low AND address <= high"


def tables(spark: SparkSession, lake: str, clicks: str = "clicks") -> list[DataFrame]:
    return [spark.read.parquet(f"{lake}/{table}") for table in [clicks, "ranges"]]


def sessions(located: DataFrame) -> DataFrame:
    before = F.lag("at").over(Window.partitionBy("user_id").orderBy("at", "address"))
    begins = F.coalesce(F.unix_timestamp("at") - F.unix_timestamp(before) > 1800, F.lit(True))
    return located.select("user_id", "country", begins.cast("int").alias("begins"))


def publish(clicks: DataFrame, out: str) -> int:
    for key in ["country", "user_id"]:
        clicks.groupBy(key).agg(F.sum("begins").alias("sessions")).write.parquet(f"{out}/by_{key}")
    return clicks.count()


@form()
def as_written(spark: SparkSession, lake: str, out: str) -> int:
    clicks, ranges = tables(spark, lake)
    return publish(sessions(clicks.join(ranges, F.expr(IN_RANGE))), out)


@form(conf={"spark.sql.shuffle.partitions": "2"})
def by_hand(spark: SparkSession, lake: str, out: str) -> int:
    clicks, ranges = tables(spark, lake, "clicks_compact")
    binned = ranges.withColumn("bin", F.explode(F.expr("sequence(low DIV 1000, high DIV 1000)")))
    return publish(sessions(clicks.join(binned, F.expr(f"address DIV 1000 = bin AND {IN_RANGE}"))).persist(), out)


def by_bins(left_side: DataFrame, right_side: DataFrame) -> DataFrame:
    """The snippet of bin-range-join."""
    least, most = "min(cast(low AS double))", "max(cast(low AS double))"
    grid = F.broadcast(
        right_side.selectExpr(f"{least} AS __from", f"greatest(({most} - {least}) / 3000, 1e-9) AS __width")
    )
    address, low, high = [
        f"floor(least(greatest((cast({column} AS double) - __from) / __width, 0), 3000))"
        for column in ["address", "low", "high"]
    ]
    left = left_side.crossJoin(grid).withColumn("__point_bin", F.expr(address)).drop("__from", "__width")
    right = right_side.crossJoin(grid).withColumn("__range_bin", F.expr(f"explode(sequence({low}, {high}))"))
    joined = left.join(right.drop("__from", "__width"), F.expr(f"__point_bin = __range_bin AND {IN_RANGE}"))
    return joined.drop("__point_bin", "__range_bin")


@form("small-files-read compact-files", "nested-loop-join bin-range-join", "recomputation persist")
def round_1(spark: SparkSession, lake: str, out: str) -> int:
    located = by_bins(*tables(spark, lake, "clicks_compact")).select("user_id", "country", "at", "address")
    return publish(sessions(located.persist()), out)
