"""The job behind `npm start`: three stages with a fault each, a healthy one, and with --stuck one that never ends."""
import sys
import time

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from harness import drain, hold, in_background, lookup, start, step, until_done

spark = start(
    "Stagelight demo",
    "local[2]",
    {
        "spark.sql.adaptive.enabled": "false",
        "spark.sql.autoBroadcastJoinThreshold": "-1",
        # Padded rows then make large partitions quickly.
        "spark.shuffle.compress": "false",
    },
)


def page_views(rows: int) -> DataFrame:
    return spark.range(0, rows, 1, 8).withColumn("body", F.expr("repeat(cast(id % 10 as string), 4000)"))


def shuffle_into(partitions: int) -> None:
    spark.conf.set("spark.sql.shuffle.partitions", str(partitions))


def count_clicks(pages: int) -> None:
    drain(spark.range(0, 50000, 1, 2).groupBy((F.col("id") % pages).alias("page_id")).count())


step(spark, "Score page views")
shuffle_into(6)
drain(page_views(110000).repartition("id").withColumn("score", lookup("id", 100, 8)))

step(spark, "Join orders to customers")
shuffle_into(24)
orders = spark.range(0, 1500000, 1, 8).selectExpr(
    "id as order_id", "if(id % 10 < 7, 42, id % 800000) as customer_id", "repeat(cast(id % 10 as string), 200) as items"
)
customers = spark.range(0, 800000, 1, 4).selectExpr("id as customer_id", "repeat(cast(id % 10 as string), 200) as address")
drain(orders.join(customers, "customer_id").withColumn("risk", lookup("(order_id + length(address))", 1000, 7)))

step(spark, "Archive page views")
shuffle_into(2)
drain(page_views(290000).repartition("id").withColumn("score", lookup("id", 100, 4)))

# Starting a task costs ten times more on one machine than on another, so measure it first.
step(spark, "Count a sample of clicks")
shuffle_into(96)
# The same count three times would be a fourth fault.
count_clicks(19000)
began = time.time()
count_clicks(19500)
tasks_per_second = 96 / (time.time() - began)

step(spark, "Count clicks by page")
shuffle_into(max(4000, int(round(tasks_per_second * 25, -3))))
count_clicks(20000)

if "--stuck" in sys.argv:
    # One task waits for an answer that never comes.
    stalls = "java_method('java.lang.Thread', 'sleep', if(id = 57, 86400000L, 20L))"
    step(spark, "Send invoices")
    in_background(spark, "Send invoices", lambda: drain(spark.range(0, 200, 1, 200).withColumn("sent", F.expr(stalls))))
    until_done(spark, 199)
    time.sleep(16)

hold(spark)
