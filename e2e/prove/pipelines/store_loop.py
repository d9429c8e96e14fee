"""A loop on the driver. An inferred schema, a query for each store, and a file that each of them parses."""
from form import form
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

SCHEMA = "payment_id int, product_id int, store int, cents int, paid_at timestamp, memo string"
STORES = range(12)
FIGURES = ["sum(cents)", "count(DISTINCT product_id)"]


def one_by_one(payments: DataFrame) -> dict[int, tuple]:
    return {store: tuple(payments.where(F.col("store") == store).selectExpr(*FIGURES).first()) for store in STORES}


def by_card(payments: DataFrame) -> DataFrame:
    return payments.where(F.col("memo").rlike("card (VISA|MC) "))


@form()
def as_written(spark: SparkSession, lake: str, out: str) -> dict[int, tuple]:
    return one_by_one(by_card(spark.read.csv(f"{lake}/payments", header=True, inferSchema=True)))


@form()
def by_hand(spark: SparkSession, lake: str, out: str) -> dict[int, tuple]:
    payments = by_card(spark.read.csv(f"{lake}/payments", SCHEMA, header=True)).where(F.col("store").isin(*STORES))
    rows = payments.groupBy("store").agg(*map(F.expr, FIGURES)).collect()
    return {store: tuple(figures) for store, *figures in sorted(rows)}


@form("recomputation one-query", "schema-inference print-schema")
def round_1(spark: SparkSession, lake: str, out: str) -> dict[int, tuple]:
    payments = by_card(spark.read.csv(f"{lake}/payments", SCHEMA, header=True, mode="FAILFAST"))
    rows = payments.groupBy("store").agg(*map(F.expr, FIGURES)).collect()
    return {store: tuple(figures) for store, *figures in sorted(rows) if store in STORES}
