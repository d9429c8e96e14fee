"""SQL reports. An inferred schema, a WITH clause used three times, and settings left from an old incident."""
from form import form
from pyspark.sql import DataFrame, SparkSession

SCHEMA = "payment_id int, product_id int, store int, cents int, paid_at timestamp, memo string"
OLD = {
    "spark.sql.autoBroadcastJoinThreshold": "-1",
    "spark.sql.adaptive.enabled": "false",
    "spark.sql.shuffle.partitions": "600",
}
PAID = """
    SELECT category, store, cents, month(paid_at) AS month, regexp_extract(memo, 'card (\\\\w+)', 1) AS card
    FROM payments JOIN products USING (product_id)"""
TOTALS = """
    SELECT 'category' AS kind, category AS name, month, sum(cents) AS cents FROM paid GROUP BY category, month
    UNION ALL SELECT 'store', string(store), month, sum(cents) FROM paid GROUP BY store, month
    UNION ALL SELECT 'card', card, month, sum(cents) FROM paid GROUP BY card, month"""


def register(spark: SparkSession, lake: str, payments: DataFrame) -> None:
    payments.createOrReplaceTempView("payments")
    spark.read.parquet(f"{lake}/products").createOrReplaceTempView("products")


@form(conf=OLD)
def as_written(spark: SparkSession, lake: str, out: str) -> None:
    register(spark, lake, spark.read.csv(f"{lake}/payments", header=True, inferSchema=True))
    spark.sql(f"WITH paid AS ({PAID}) {TOTALS}").write.parquet(f"{out}/totals")


@form()
def by_hand(spark: SparkSession, lake: str, out: str) -> None:
    register(spark, lake, spark.read.csv(f"{lake}/payments", SCHEMA, header=True))
    spark.sql(f"""
        SELECT CASE WHEN grouping(category) = 0 THEN 'category' WHEN grouping(store) = 0 THEN 'store' ELSE 'card' END
               AS kind, coalesce(category, string(store), card) AS name, month, sum(cents) AS cents
        FROM (SELECT category, store, card, month, sum(cents) AS cents FROM ({PAID}) GROUP BY ALL)
        GROUP BY GROUPING SETS ((category, month), (store, month), (card, month))
    """).write.parquet(f"{out}/totals")


def typed(spark: SparkSession, lake: str) -> DataFrame:
    return spark.read.csv(f"{lake}/payments", SCHEMA, header=True, mode="FAILFAST")


@form(
    "tiny-partitions shuffle-count",
    "recomputation persist",
    "schema-inference print-schema",
    conf={**OLD, "spark.sql.shuffle.partitions": "4"},
)
def round_1(spark: SparkSession, lake: str, out: str) -> None:
    register(spark, lake, typed(spark, lake))
    spark.sql(PAID).persist().createOrReplaceTempView("paid")
    spark.sql(TOTALS).write.parquet(f"{out}/totals")
