"""A Spark with two real executors, on which incidents start as their names arrive on its input."""
import os
import socket
import subprocess
import sys
import time
from typing import Callable, Dict

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from harness import announce, drain, in_background, start, until_done

CORES = 12
here = os.getcwd()
javac = os.path.join(os.environ["JAVA_HOME"], "bin", "javac") if "JAVA_HOME" in os.environ else "javac"
jars = os.path.join(os.environ["SPARK_HOME"], "jars")
sources = [os.path.join(os.path.dirname(__file__), name) for name in ["Incidents.java", "../prove/SlowRenames.java"]]
subprocess.run([javac, "-proc:none", "-cp", os.path.join(jars, "*"), "-d", here, *sources], check=True)
os.environ["SPARK_WORKER_DIR"] = os.path.join(here, "work")
spark = start(
    "Incidents",
    "local-cluster[2,{},1024]".format(CORES // 2),
    {
        "spark.driver.extraClassPath": here,
        "spark.executor.extraClassPath": here,
        "spark.executor.memory": "700m",
        "spark.sql.adaptive.enabled": "false",
        "spark.sql.shuffle.partitions": "24",
        "spark.task.maxFailures": "100",
        "spark.hadoop.fs.slow.impl": "SlowRenames",
        "spark.locality.wait": "0",
        "spark.scheduler.minRegisteredResourcesRatio": "1",
        "spark.scheduler.maxRegisteredResourcesWaitingTime": "120s",
        "spark.job.interruptOnCancel": "true",
    },
)
silent_service = socket.create_server(("127.0.0.1", 0))


def rows(tasks: int, call: str, each: int = 1) -> DataFrame:
    return spark.range(0, tasks * each, 1, tasks).withColumn("answer", F.expr(call))


def sleeping(tasks: int, millis: int) -> DataFrame:
    return rows(tasks, "java_method('java.lang.Thread', 'sleep', {}L)".format(millis))


def begin(description: str, frame: DataFrame, done: int) -> int:
    # Between this job's own stages, the latest running one is an earlier incident's.
    earlier = list(spark.sparkContext.statusTracker().getActiveStageIds())
    in_background(spark, description, lambda: drain(frame))
    return until_done(spark, done, earlier)


def cancel() -> int:
    spark.sparkContext.cancelAllJobs()
    while spark.sparkContext.statusTracker().getActiveStageIds():
        time.sleep(0.2)
    return 0


def serve(incidents: Dict[str, Callable[[], int]]) -> None:
    """Each incident returns the stage to look at."""
    drain(sleeping(2 * CORES, 100))
    announce("ready")
    for line in sys.stdin:
        announce("running", stage=dict(incidents, cancel=cancel)[line.strip()]())
    spark.stop()
