"""Hudi puts a small table into one file group, so an upsert of all its rows is one task."""
from harness import hold, start, step

spark = start("On Hudi", "local[4]", {})
OPTIONS = {
    "hoodie.table.name": "accounts",
    "hoodie.datasource.write.recordkey.field": "id",
    "hoodie.datasource.write.precombine.field": "version",
    "hoodie.embed.timeline.server": "false",
}


def save(description: str, operation: str, version: int) -> None:
    step(spark, description)
    rows = spark.range(0, 300000, 1, 4).selectExpr("id", f"{version} as version", "md5(cast(id as string)) as note")
    writer = rows.write.format("hudi").options(**OPTIONS).option("hoodie.datasource.write.operation", operation)
    writer.mode("append").save(spark.conf.get("spark.sql.warehouse.dir") + "/accounts")


save("Load accounts", "insert", 1)
save("Update accounts", "upsert", 2)
hold(spark)
