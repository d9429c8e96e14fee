"""Small tables with every awkward value: null, duplicate and hot keys, NaN, maps, structs and odd names."""
import os
import sys
from typing import Dict

from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F

# With "delta" or "iceberg", the tables that have a name are in that format, and with "delta" those of events too.
FORMAT = sys.argv[1] if len(sys.argv) > 1 else "parquet"
DATABASE = "lake.db." if FORMAT == "iceberg" else ""
OF_EVENTS = "delta" if FORMAT == "delta" else "parquet"
ODD_NAMES = ["count", "salt", "__salt", "grp", "piece", "select", "a b.c", "x`y", "-n", "sum(v)", "p, q", "l", "größe"]


def quoted(name: str) -> str:
    return "`{}`".format(name.replace("`", "``"))


def col(name: str) -> Column:
    return F.col(quoted(name))


def lake(name: str) -> str:
    return os.path.join(os.getcwd(), "lake", name)


def rows(spark: SparkSession, count: int, seed: int, hot_share: int) -> DataFrame:
    draw = lambda salt, size: "pmod(hash(id, {}, {}), {})".format(seed, salt, size)
    key = "case when {} < {} then 1 when {} = 0 then null else {} end".format(draw(1, 10), hot_share, draw(2, 4), draw(3, 7))
    keyed = spark.range(0, count, 1, 2).selectExpr("id", "cast({} as int) as k".format(key), draw(4, 3) + " as n")
    return keyed.selectExpr(
        "id",
        "k",
        "cast(k as bigint) as big",
        "concat(if(n = 0, '0', ''), k) as code",
        "timestamp_seconds(1709251200 + k * 86400 + n * 30000) as ts",
        "date_add(date'2024-03-01', k) as day",
        "case k when 2 then double('NaN') when 3 then if(n = 0, double('-0.0'), 0d) else k + n / 4 end as x",
        "if({} = 0, null, {}) as v".format(draw(5, 5), draw(6, 12)),
        "cast({} as string) as amount".format(draw(7, 120)),
        "cast({} / 7 as decimal(38, 18)) as price".format(draw(8, 100)),
        "map('n', n) as tags",
        "named_struct('k', k, 'n', n) as box",
    )


def events(spark: SparkSession) -> DataFrame:
    return spark.range(0, 120, 1, 1).selectExpr(
        "id",
        "timestamp_seconds(1709078400 + id * 7200) as ts",
        "element_at(array('007', '7', '08', null), cast(id % 4 as int) + 1) as zip",
        "element_at(array('', 'a', 'b'), cast(id % 3 as int) + 1) as note",
        "cast(id % 5 as int) as shop",
    )


# How each table of events is partitioned. Only the first is named after the day of ts, as its name suggests.
LAYOUTS = {
    "by_day": {"dt": "date_format(ts, 'yyyy-MM-dd')"},
    "by_compact_day": {"dt": "date_format(ts, 'yyyyMMdd')"},
    "by_arrival": {"dt": "date_format(ts + interval 5 hours, 'yyyy-MM-dd')"},
    "by_month_and_day": {"month": "month(ts)", "day": "day(ts)"},
}


def write_tables(spark: SparkSession) -> None:
    rows(spark, 70, 1, 5).write.format(FORMAT).saveAsTable(DATABASE + "orders")
    rows(spark, 24, 2, 3).write.format(FORMAT).saveAsTable(DATABASE + "customers")
    rows(spark, 50, 3, 4).write.parquet(lake("visits"))
    odd = rows(spark, 40, 4, 5)
    odd.select("id", "tags", *[odd["k"].alias(name) for name in ODD_NAMES]).write.parquet(lake("odd"))
    rows(spark, 30, 5, 3).select("id", "k", "v", "code").write.csv(lake("feed"), header=True)
    for name, layout in LAYOUTS.items():
        columns = ["{} as {}".format(value, key) for key, value in layout.items()]
        events(spark).selectExpr("*", *columns).write.partitionBy(*layout).format(OF_EVENTS).save(lake(name))


def read_tables(spark: SparkSession) -> Dict[str, DataFrame]:
    by_path = {name: spark.read.parquet(lake(name)) for name in ["visits", "odd"]}
    by_path.update({name: spark.read.format(OF_EVENTS).load(lake(name)) for name in LAYOUTS})
    by_path["feed"] = spark.read.csv(lake("feed"), header=True, schema="id long, k int, v int, code string")
    for name, frame in by_path.items():
        frame.createOrReplaceTempView(name)
    return dict(by_path, orders=spark.table(DATABASE + "orders"), customers=spark.table(DATABASE + "customers"))
