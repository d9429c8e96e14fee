"""What the cases of `npm run prove` share: their registry, test data and a digest of a result."""
import os
import subprocess
import sys
from typing import Any, Callable, Dict, List, Optional, Tuple, Type

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from harness import lookup

NO_AQE = {"spark.sql.adaptive.enabled": "false"}
NO_BROADCAST = {"spark.sql.autoBroadcastJoinThreshold": "-1"}


def partitions(count: int) -> Dict[str, str]:
    return {"spark.sql.shuffle.partitions": str(count)}


class Case:
    """A job with one fault. A snippet runs with `inputs` as its variables, and may define `fixed`."""

    settings: Dict[str, str] = {}
    # How often the job runs before the run that is judged.
    earlier_runs = 0
    # True where the snippet is the job's own write, and not a step before the job.
    measures_snippet = False
    # Set where the finding is about a whole application: each run is then one, started with these settings.
    application: Optional[Dict[str, str]] = None
    # Inputs that no Scala snippet names.
    python_only: Tuple[str, ...] = ()

    def __init__(self, spark: SparkSession) -> None:
        self.spark = spark

    def inputs(self) -> Dict[str, Any]:
        raise NotImplementedError

    def faulty(self, **inputs: Any) -> Any:
        """The step that a snippet's `fixed` replaces."""
        raise NotImplementedError

    def healthy(self, **inputs: Any) -> Any:
        """A twin of that step which looks like it, and has no fault."""
        raise NotImplementedError

    def finish(self, data: Any) -> Any:
        """The rest of the job. It returns what must not change."""
        return digest(slowly(data))

    def after_snippet(self, fix: str, variables: Dict[str, Any]) -> Any:
        """Does what the fix's text tells the user to do next."""
        return variables["fixed"] if "fixed" in variables else self.faulty(**self.inputs())

    def table(self, name: str, build: Callable[[], DataFrame], by: Optional[List[str]] = None) -> DataFrame:
        if not os.path.exists(lake(name)):
            build().write.partitionBy(*(by or [])).parquet(lake(name))
        return self.spark.read.parquet(lake(name))

    def java(self, name: str) -> Any:
        """A class from beside this file, compiled onto the driver's class path."""
        javac = os.path.join(os.environ["JAVA_HOME"], "bin", "javac") if "JAVA_HOME" in os.environ else "javac"
        jars = os.path.join(os.environ["SPARK_HOME"], "jars", "*")
        source = os.path.join(os.path.dirname(sys.argv[0]), name + ".java")
        subprocess.run([javac, "-proc:none", "-cp", jars, "-d", lake(""), source], check=True)
        return getattr(self.spark._jvm, name)

    def rows(self, count: int, *columns: str, tasks: int = 16) -> DataFrame:
        return self.spark.range(0, count, 1, tasks).selectExpr("id", *columns)


class SelfContained(Case):
    """Its faulty step is the whole job."""

    def inputs(self) -> Dict[str, Any]:
        return {}

    def finish(self, data: Any) -> Any:
        return data


CASES: Dict[str, Type[Case]] = {}


def case(name: str) -> Callable[[Type[Case]], Type[Case]]:
    return lambda cls: CASES.setdefault(name, cls)


def lake(name: str) -> str:
    return os.path.join(os.getcwd(), "lake", name)


def slowly(frame: DataFrame, every: int = 100, millis: int = 3) -> DataFrame:
    return frame.withColumn("scored", lookup("id", every, millis))


def digest(frame: DataFrame) -> List[int]:
    """The row count and a sum of row hashes, whatever the order of rows and columns."""
    columns = [F.col("`{}`".format(name.replace("`", "``"))).cast("string") for name in sorted(frame.columns)]
    marked = [F.coalesce(column, F.lit("null")) for column in columns]
    return list(frame.agg(F.count(F.lit(1)), F.sum(F.hash(*marked).cast("long"))).collect()[0])
