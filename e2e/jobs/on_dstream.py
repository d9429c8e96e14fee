"""A DStream that reads lines from a socket of its own. With --behind, a batch of 1 s has 1.6 s of work."""

import socket
import sys
import threading
import time
from collections.abc import Iterable

from harness import hold, start
from pyspark.streaming import StreamingContext

spark = start("On a DStream", "local[3]", {})
server = socket.create_server(("127.0.0.1", 0))
WORK_SECONDS = 1.6 if "--behind" in sys.argv else 0


def send() -> None:
    connection, _ = server.accept()
    while True:
        connection.sendall(b"a line\n")
        time.sleep(0.25)


def work(lines: Iterable[str]) -> None:
    time.sleep(WORK_SECONDS)


threading.Thread(target=send, daemon=True).start()
streams = StreamingContext(spark.sparkContext, 1)
lines = streams.socketTextStream(*server.getsockname())
lines.foreachRDD(lambda batch: batch.coalesce(1).foreachPartition(work))
streams.start()
time.sleep(25)
streams.stop(stopSparkContext=False)
hold(spark)
