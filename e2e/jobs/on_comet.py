"""Queries that Comet runs natively: two healthy joins, a join on a hot key, and a window without keys."""

from harness import hold, start, step
from pyspark.sql import Window
from pyspark.sql import functions as F

spark = start("On Comet", "local[2]", {"spark.sql.autoBroadcastJoinThreshold": "1m"})

step(spark, "Write the tables")
customer = "if(id % 10 < 8, 42, id % 500000) as customer_id"
columns = ["id", customer, "cast(id % 50 as int) as store_id", "md5(cast(id as string)) as note"]
spark.range(0, 6000000, 1, 8).selectExpr(*columns).write.parquet("orders")
spark.range(0, 500000, 1, 2).selectExpr("id as customer_id", "md5(cast(id as string)) as name").write.parquet("people")
spark.range(0, 50, 1, 1).selectExpr("cast(id as int) as store_id", "id % 5 as region").write.parquet("stores")
orders, people, stores = (spark.read.parquet(name) for name in ("orders", "people", "stores"))

step(spark, "Count by region")
orders.where("id > 100").join(stores, "store_id").groupBy("region").agg(F.sum("id")).orderBy("region").collect()

step(spark, "Join on the customer")
orders.join(people, "customer_id").agg(F.max(F.concat("note", "name"))).collect()

step(spark, "Number the orders")
numbered = orders.withColumn("place", F.row_number().over(Window.orderBy("note")))
numbered.select(F.sha2(F.repeat(F.concat("note", "place"), 60), 512).alias("digest")).agg(F.max("digest")).collect()

step(spark, "Show a few")
orders.limit(5).collect()
orders.repartition(3).coalesce(2).write.parquet("copy")
hold(spark)
