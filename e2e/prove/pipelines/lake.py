"""Writes the tables that the pipelines read. They are the same on every run."""
import sys

from harness import announce, start
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

lake = sys.argv[1]
spark = start("The lake", "local[2]", {"spark.sql.shuffle.partitions": "4"})


def pick(salt: int, count: int) -> Column:
    return F.pmod(F.xxhash64("id", F.lit(salt)), F.lit(count)).cast("int")


def one_of(salt: int, *values: str) -> Column:
    return F.element_at(F.array(*map(F.lit, values)), pick(salt, len(values)) + 1)


def rows(count: int, files: int, **columns: Column) -> DataFrame:
    return spark.range(0, count, 1, files).select(*[column.alias(name) for name, column in columns.items()])


def moment(salt: int, days: int) -> Column:
    return F.timestamp_seconds(1767225600 + pick(salt, days * 86400))


ID = F.col("id")
AGENT = one_of(1, "Mozilla/5.0 (iPhone; CPU iPhone OS 17_0)", "Mozilla/5.0 (Linux; Android 14)", "Mozilla/5.0 (X11)")
COUNTRY = one_of(2, "DE", "FR", "GB", "IN", "JP", "US")
URL = F.format_string("https://shop.example/p/%d?utm_source=%s", pick(3, 5000), one_of(4, "ads", "mail", "search"))

rows(
    900_000, 4, order_id=ID, customer_id=pick(5, 200_000), product_id=pick(6, 5000), cents=pick(7, 20_000),
    placed_at=F.date_format(moment(8, 60), "yyyy-MM-dd HH:mm:ss"), agent=AGENT, url=URL,
).write.json(f"{lake}/orders")
rows(
    5000, 1, product_id=ID.cast("int"), category=F.format_string("c%02d", pick(9, 40)), brand=pick(10, 500),
).write.parquet(f"{lake}/products")
rows(
    600_000, 2, customer_id=ID, country=COUNTRY, plan=one_of(11, "free", "plus", "pro"), age=18 + pick(12, 60),
    visits=pick(13, 90), email=F.format_string("User.%d@%s.example", ID, one_of(14, "Mail", "Post", "Corp")),
    churned=(pick(13, 90) + pick(15, 60) < 50).cast("int"),
).write.csv(f"{lake}/customers", header=True)
rows(
    2_500_000, 4, payment_id=ID, product_id=pick(16, 5000), store=pick(17, 30), cents=pick(18, 20_000),
    paid_at=F.date_format(moment(19, 90), "yyyy-MM-dd HH:mm:ss"),
    memo=F.format_string("card %s ref %d", one_of(20, "VISA", "AMEX", "MC"), pick(21, 10**9)),
).write.csv(f"{lake}/payments", header=True)
rows(
    1_200_000, 1,
    line=F.format_string(
        '10.0.%d.%d - - [%s] "GET /p/%d HTTP/1.1" %s %d', pick(22, 40), pick(23, 250),
        F.date_format(moment(24, 7), "dd/MMM/yyyy:HH:mm:ss"), pick(25, 5000), one_of(26, "200", "200", "404", "500"),
        pick(27, 90_000),
    ),
).write.text(f"{lake}/access", compression="gzip")
rows(
    12_000_000, 2, product_id=pick(28, 5000), shop_id=pick(29, 1000), units=pick(30, 9), sold_at=moment(31, 40),
).withColumn("day", F.to_date("sold_at")).write.partitionBy("day").parquet(f"{lake}/sales")
rows(
    500_000, 2, product_id=(ID % 5000).cast("int"), warehouse=(ID / 5000).cast("int"), on_hand=pick(32, 40),
).write.parquet(f"{lake}/stock")
rows(
    1000, 1, shop_id=ID.cast("int"), kind=F.when(ID % 25 == 0, "outlet").otherwise("mall"),
).write.parquet(f"{lake}/shops")
rows(
    600_000, 1500, user_id=pick(33, 50_000), address=pick(34, 3_000_000), at=moment(35, 2), url=URL,
).write.parquet(f"{lake}/clicks")
rows(3000, 1, low=(ID * 1000).cast("int"), high=(ID * 1000 + 999).cast("int"), country=COUNTRY).write.parquet(
    f"{lake}/ranges"
)
# The copy that an expert makes once, and that our fix makes too.
spark.read.parquet(f"{lake}/clicks").repartition(2).write.parquet(f"{lake}/clicks_compact")
announce("written")
spark.stop()
