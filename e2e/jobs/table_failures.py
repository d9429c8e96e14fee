"""Provokes the errors of Delta or Iceberg, or with no argument those of Hadoop's file systems and of class loading."""

import glob
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

from harness import announce, hold, start

FORMAT = sys.argv[1] if len(sys.argv) > 1 else ""
CLASSES = os.path.abspath("classes")
os.makedirs(CLASSES)
spark = start("Failures of tables", "local[3]", {"spark.databricks.delta.snapshotPartitions": "1"})
SQL = spark._jsparkSession.sql
TABLE = "lake.db.t" if FORMAT == "iceberg" else "t"
MERGE = "MERGE INTO " + TABLE + " t USING ({}) s ON t.id = s.id WHEN MATCHED THEN UPDATE SET part = s.part"


def run(statement: str) -> Callable[[], Any]:
    """Through the JVM's own session, so that Python leaves the error as it is."""
    return lambda: SQL(statement).collect()


def update_at_once() -> None:
    spark.udf.register("slowly", lambda value: time.sleep(8) or value, "int")
    other = threading.Timer(3, run(f"UPDATE {TABLE} SET part = 1 WHERE id = 0"))
    other.start()
    try:
        run(f"UPDATE {TABLE} SET part = slowly(part) WHERE id = 0")()
    finally:
        other.join()


def read_deleted() -> None:
    for path in glob.glob("**/t/**/*.parquet", recursive=True):
        os.remove(path)
    run(f"SELECT sum(hash(id)) FROM {TABLE}")()


def write_unclustered() -> None:
    rows = spark._jsparkSession.sql("SELECT id, int(id % 3) AS part FROM range(0, 9, 1, 1)")
    rows.writeTo(TABLE).option("use-table-distribution-and-ordering", "false").option(
        "fanout-enabled", "false"
    ).append()


def compiled(name: str, body: str) -> None:
    with open(f"{name}.java", "w") as source:
        source.write(f"public class {name} {{ {body} }}")
    javac = os.path.join(os.environ["JAVA_HOME"], "bin", "javac") if "JAVA_HOME" in os.environ else "javac"
    subprocess.run([javac, "-cp", CLASSES, "-d", CLASSES, f"{name}.java"], check=True)


def call(name: str) -> None:
    loader = spark._jvm.java.net.URLClassLoader
    urls = spark.sparkContext._gateway.new_array(spark._jvm.java.net.URL, 1)
    urls[0] = spark._jvm.java.io.File(CLASSES).toURI().toURL()
    loader(urls).loadClass(name).newInstance()


def method_gone() -> None:
    compiled("Library", "public static void load() {}")
    compiled("Caller", "public Caller() { Library.load(); }")
    compiled("Library", "")
    call("Caller")


def class_gone() -> None:
    os.remove(os.path.join(CLASSES, "Library.class"))
    call("Caller")


def newer_java() -> None:
    compiled("Newer", "")
    with open(os.path.join(CLASSES, "Newer.class"), "r+b") as code:
        code.seek(7)
        code.write(bytes([99]))
    call("Newer")


def write_to(path: str) -> Callable[[], None]:
    return lambda: spark._jsparkSession.range(3).write().parquet(path)


OF_TABLES: dict[str, Callable[[], Any]] = {
    "matched-twice": run(MERGE.format("SELECT 1L AS id, int(id) AS part FROM range(2)")),
    "null-refused": run(f"INSERT INTO {TABLE} SELECT if(id = 1, null, id), 1 FROM range(2)"),
    "other-columns": lambda: (
        SQL("SELECT 1L id, 1 part, 2 extra").write().format(FORMAT).mode("append").saveAsTable(TABLE)
    ),
    "two-writers": update_at_once,
    **({"unclustered": write_unclustered} if FORMAT == "iceberg" else {}),
    "file-deleted": read_deleted,
}
OF_SPARK: dict[str, Callable[[], Any]] = {
    "path-exists": write_to(CLASSES),
    "path-missing": lambda: spark._jsparkSession.read().parquet("nowhere"),
    "scheme-unknown": write_to("lakehouse://bucket/table"),
    "s3a-missing": write_to("s3a://bucket/table"),
    "directory-refused": write_to(os.path.abspath("spark-defaults.conf/table")),
    "source-missing": lambda: spark._jsparkSession.read().format("lakehouse").load("table"),
    "jdbc-driver-missing": run("CREATE TEMP VIEW v USING jdbc OPTIONS (url 'jdbc:nosuch:db', dbtable 't')"),
    "column-unknown": run("SELECT nothing FROM range(1)"),
    "method-gone": method_gone,
    "class-gone": class_gone,
    "newer-java": newer_java,
}

if FORMAT:
    SQL(f"CREATE TABLE {TABLE} (id BIGINT NOT NULL, part INT) USING {FORMAT} PARTITIONED BY (part)")
    SQL(f"INSERT INTO {TABLE} SELECT id, 0 FROM range(0, 3, 1, 1)")
errors = {}
for name, provoke in (OF_TABLES if FORMAT else OF_SPARK).items():
    try:
        provoke()
    except Exception as error:
        thrown = getattr(error, "java_exception", None) or error._origin
        errors[name] = spark._jvm.org.apache.spark.util.Utils.exceptionString(thrown)
announce("provoked", errors=errors)
hold(spark)
