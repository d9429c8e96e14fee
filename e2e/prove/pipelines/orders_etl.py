"""ETL. An inferred schema, Python UDFs, one frame under three actions, and 16 writers in each directory."""
import re
from urllib.parse import parse_qs, urlparse

from form import form
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

SCHEMA = "agent string, cents long, customer_id long, order_id long, placed_at string, product_id long, url string"


def device(agent: str) -> str:
    return "ios" if re.search("iPhone|iPad", agent) else "android" if re.search("Android", agent) else "desktop"


def source(url: str) -> str:
    return parse_qs(urlparse(url).query)["utm_source"][0]


def by_udfs(orders: DataFrame) -> DataFrame:
    return orders.withColumn("device", F.udf(device)("agent")).withColumn("source", F.udf(source)("url"))


def by_functions(orders: DataFrame) -> DataFrame:
    agent = F.col("agent")
    kind = F.when(agent.rlike("iPhone|iPad"), "ios").when(agent.rlike("Android"), "android").otherwise("desktop")
    return orders.withColumn("device", kind).withColumn("source", F.regexp_extract("url", "utm_source=([^&]*)", 1))


def enriched(spark: SparkSession, lake: str, orders: DataFrame) -> DataFrame:
    products = spark.read.parquet(f"{lake}/products")
    return orders.withColumn("day", F.to_date("placed_at")).join(products, "product_id").drop("agent", "url")


def publish(orders: DataFrame, spread: DataFrame, out: str) -> None:
    spread.write.partitionBy("day").parquet(f"{out}/orders")
    orders.groupBy("day", "device").agg(F.sum("cents").alias("cents")).write.parquet(f"{out}/devices")
    orders.groupBy("category", "source").agg(F.sum("cents").alias("cents")).write.parquet(f"{out}/sources")


@form()
def as_written(spark: SparkSession, lake: str, out: str) -> None:
    orders = enriched(spark, lake, by_udfs(spark.read.json(f"{lake}/orders")))
    publish(orders, orders.repartition(16), out)


@form()
def by_hand(spark: SparkSession, lake: str, out: str) -> None:
    orders = enriched(spark, lake, by_functions(spark.read.schema(SCHEMA).json(f"{lake}/orders"))).persist()
    publish(orders, orders.repartition("day"), out)


@form("small-files-write one-writer-each", "python-udf built-in-functions", "recomputation persist")
def round_1(spark: SparkSession, lake: str, out: str) -> None:
    orders = enriched(spark, lake, by_functions(spark.read.json(f"{lake}/orders").persist()))
    publish(orders, orders.repartition("day"), out)
