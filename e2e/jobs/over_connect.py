"""A client of Spark Connect, in a process of its own. It runs a job with a fault, then each snippet that it is sent."""

import json
import subprocess
import sys

from harness import announce, drain, lookup, start
from pyspark.sql import SparkSession


def serve(port: str) -> None:
    settings = {
        "spark.plugins": "org.apache.spark.sql.connect.SparkConnectPlugin",
        "spark.connect.grpc.binding.port": port,
    }
    server = start("Nightly load", "local[8]", dict(settings, **{"spark.connect.grpc.binding.address": "127.0.0.1"}))
    subprocess.run([sys.executable, __file__, port, "client"], check=True)
    server.stop()


def work(port: str) -> None:
    spark = SparkSession.builder.remote("sc://127.0.0.1:" + port).getOrCreate()
    spark.conf.set("spark.sql.adaptive.enabled", "false")
    spark.conf.set("spark.sql.shuffle.partitions", "1")
    df = spark.range(0, 40000, 1, 8)
    drain(df.repartition("id").withColumn("score", lookup("id", 10, 3)))
    announce("done")
    for line in sys.stdin:
        try:
            exec(json.loads(line), {"spark": spark, "df": df})
            announce("answer")
        except Exception as error:
            announce("answer", error=str(error)[:500])


(work if "client" in sys.argv else serve)(sys.argv[1])
