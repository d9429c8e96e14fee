"""SQL reports. A filter that prunes nothing, the selective join last, and coalesce(1) over all the work."""
from form import form
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

WEEK = "sold_at >= '2026-01-05' AND sold_at < '2026-01-15'"
DAYS = "day BETWEEN '2026-01-05' AND '2026-01-14'"
STOCK = "JOIN stock ON sales.product_id = stock.product_id AND on_hand < 4 * units"
SHOPS = "JOIN shops ON sales.shop_id = shops.shop_id AND kind = 'outlet'"


def short(spark: SparkSession, lake: str, joins: list[str], where: str) -> DataFrame:
    for table in ["sales", "stock", "shops"]:
        spark.read.parquet(f"{lake}/{table}").createOrReplaceTempView(table)
    return spark.sql(f"SELECT warehouse, sales.shop_id, units FROM sales {' '.join(joins)} WHERE {where}")


def summed(rows: DataFrame) -> DataFrame:
    return rows.groupBy("warehouse", "shop_id").agg(F.sum("units").alias("units"))


@form()
def as_written(spark: SparkSession, lake: str, out: str) -> None:
    summed(short(spark, lake, [STOCK, SHOPS], WEEK).coalesce(1)).write.parquet(f"{out}/short")


@form()
def by_hand(spark: SparkSession, lake: str, out: str) -> None:
    summed(short(spark, lake, [SHOPS, STOCK], f"{WEEK} AND {DAYS}")).coalesce(1).write.parquet(f"{out}/short")


@form("low-parallelism coalesce-count", "late-filter move-earlier")
def round_1(spark: SparkSession, lake: str, out: str) -> None:
    summed(short(spark, lake, [SHOPS, STOCK], WEEK).coalesce(6)).write.parquet(f"{out}/short")


@form("no-pruning partition-filter")
def round_2(spark: SparkSession, lake: str, out: str) -> None:
    summed(short(spark, lake, [SHOPS, STOCK], f"{WEEK} AND {DAYS}").coalesce(6)).write.parquet(f"{out}/short")
