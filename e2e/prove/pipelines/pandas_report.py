"""pandas on Spark. An inferred schema, apply with a lambda, and one frame under three results."""
import pyspark.pandas as ps
from form import form
from pyspark.sql import SparkSession
from pyspark.sql import functions as F

SCHEMA = "payment_id int, product_id int, store int, cents int, paid_at timestamp, memo string"


def card(memo: str) -> str:
    return memo.split(" ")[1]


def totals(payments: ps.DataFrame) -> list:
    sums = [payments.groupby(["card", key])["cents"].sum().to_dict() for key in ["store", "month", "band"]]
    return [sorted((name, int(key), int(cents)) for (name, key), cents in one.items()) for one in sums]


def with_keys(payments: ps.DataFrame) -> ps.DataFrame:
    return payments.assign(month=payments["paid_at"].dt.month, band=payments["cents"] // 5000)


@form()
def as_written(spark: SparkSession, lake: str, out: str) -> list:
    payments = ps.read_csv(f"{lake}/payments")
    payments["card"] = payments["memo"].apply(card)
    return totals(with_keys(payments))


@form()
def by_hand(spark: SparkSession, lake: str, out: str) -> list:
    rows = spark.read.csv(f"{lake}/payments", SCHEMA, header=True).selectExpr(
        "split(memo, ' ')[1] AS card", "store", "bigint(month(paid_at)) AS month", "cents DIV 5000 AS band", "cents"
    )
    sums = rows.groupBy("card", "store", "month", "band").sum("cents").withColumnRenamed("sum(cents)", "cents")
    return totals(sums.toPandas())


@form("recomputation persist", "python-udf built-in-functions", "schema-inference print-schema")
def round_1(spark: SparkSession, lake: str, out: str) -> list:
    payments = spark.read.csv(f"{lake}/payments", SCHEMA, header=True, mode="FAILFAST").pandas_api()
    payments["card"] = payments["memo"].spark.transform(lambda memo: F.split(memo, " ")[1])
    return totals(with_keys(payments[["card", "store", "paid_at", "cents"]].spark.persist()))
