"""RDDs. One gzip file, parsed again by each action, and groupByKey into 200 partitions for a sum."""
import re
from datetime import datetime
from operator import add

from form import form
from pyspark import RDD
from pyspark.sql import SparkSession

LINE = re.compile(r'(\S+) - - \[(.*?)\] "GET (\S+) HTTP/1.1" (\d+) (\d+)')


def parse(line: str) -> tuple:
    address, at, path, status, size = LINE.match(line).groups()
    return address, datetime.strptime(at, "%d/%b/%Y:%H:%M:%S").hour, path, int(status), int(size)


def by_groups(hits: RDD, partitions: int) -> list:
    sizes = hits.map(lambda hit: (hit[2], hit[4])).groupByKey(partitions).mapValues(sum)
    hours = hits.map(lambda hit: (hit[1], 1)).groupByKey(partitions).mapValues(sum)
    return [hits.filter(lambda hit: hit[3] == 500).count(), sorted(sizes.collect()), sorted(hours.collect())]


def by_sums(hits: RDD, partitions: int) -> list:
    sizes = hits.map(lambda hit: (hit[2], hit[4])).reduceByKey(add, partitions)
    hours = hits.map(lambda hit: (hit[1], 1)).reduceByKey(add, partitions)
    return [hits.filter(lambda hit: hit[3] == 500).count(), sorted(sizes.collect()), sorted(hours.collect())]


@form()
def as_written(spark: SparkSession, lake: str, out: str) -> list:
    return by_groups(spark.sparkContext.textFile(f"{lake}/access").map(parse), 200)


@form()
def by_hand(spark: SparkSession, lake: str, out: str) -> list:
    return by_sums(spark.sparkContext.textFile(f"{lake}/access").repartition(2).map(parse).persist(), 2)


@form("tiny-partitions rdd-shuffle-count", "recomputation rdd-persist", "low-parallelism rdd-source-count")
def round_1(spark: SparkSession, lake: str, out: str) -> list:
    return by_groups(spark.sparkContext.textFile(f"{lake}/access").repartition(6).map(parse).persist(), 6)
