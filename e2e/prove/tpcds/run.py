"""Runs the TPC-DS queries that arrive on its input, and announces a digest of each result."""
import glob
import hashlib
import json
import os
import sys

from harness import announce, start

spark = start("TPC-DS", "local-cluster[1,2,4096]", {"spark.sql.ansi.enabled": "false"})
for path in glob.glob(os.path.join(sys.argv[1], "tables", "*.parquet")):
    spark.read.parquet(path).createOrReplaceTempView(os.path.basename(path).split(".")[0])

for line in sys.stdin:
    command = json.loads(line)
    spark.sparkContext.setJobDescription(command["name"])
    try:
        # The generator quotes names as the standard does.
        rows = spark.sql(command["text"].replace('"', "`")).collect()
        answer = {"digest": hashlib.sha256(repr(sorted(map(repr, rows))).encode()).hexdigest()}
    except Exception as error:
        answer = {"error": str(error)[:300]}
    spark.sparkContext._jsc.sc().listenerBus().waitUntilEmpty()
    announce("answer", **answer)
spark.stop()
