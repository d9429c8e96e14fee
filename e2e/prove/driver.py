"""Runs the cases of `npm run prove`, and their snippets, as commands arrive on its input."""
import glob
import itertools
import json
import os
import shlex
import shutil
import sys
import time
from typing import Any, Dict, Optional, Tuple

from pyspark.sql import DataFrame

import application_cases  # noqa: F401
import layout_cases  # noqa: F401
import service_cases  # noqa: F401
import size_cases  # noqa: F401
import skew_cases  # noqa: F401
import table_cases  # noqa: F401
import work_cases  # noqa: F401
from cluster import start_two_hosts
from harness import announce, start
from lab import CASES, Case, lake

master = start_two_hosts() if sys.argv[1] == "two-hosts" else sys.argv[1]
CLASS_PATH = os.pathsep.join([lake(""), *sys.argv[2:]])


def start_application(settings: Dict[str, str]) -> None:
    global root, context
    root = start("Stagelight proof", master, dict(settings, **{"spark.driver.extraClassPath": CLASS_PATH}))
    context = root.sparkContext
    for module in glob.glob(os.path.join(os.path.dirname(__file__), "*.py")) + [sys.modules["harness"].__file__]:
        context.addPyFile(module)


os.makedirs(lake(""), exist_ok=True)
start_application({})
groups = ("run-{}".format(number) for number in itertools.count())


def fresh(name: str) -> Tuple[Case, Dict[str, Any]]:
    """A case in a session of its own, with nothing left of what an earlier snippet wrote."""
    context.setJobGroup("set-up", "set-up")
    spark = root.newSession()
    spark.catalog.clearCache()
    for table in spark.catalog.listTables():
        if table.name.endswith(("_bucketed", "_compact", "_partitioned")):
            spark.sql("DROP TABLE " + table.name)
    for pattern in ("out", "*_compact", "*_partitioned"):
        for path in glob.glob(lake(pattern)):
            shutil.rmtree(path)
    case = CASES[name](spark)
    case.inputs()
    for key, value in case.settings.items():
        spark.conf.set(key, value)
    return case, case.inputs()


def run(name: str, fix: Optional[str] = None, code: str = "") -> Dict[str, Any]:
    """Runs a case as it is, with a fix, or as its healthy twin if the fix is "twin"."""
    case, inputs = fresh(name)
    if case.application is not None:
        # Its tables are written by now, and must not count as its work.
        root.stop()
        start_application(case.application)
        case, inputs = fresh(name)
    for _ in range(0 if fix else case.earlier_runs):
        case.finish(case.faulty(**inputs))
    group = next(groups)
    if case.measures_snippet or not fix:
        context.setJobGroup(group, name)
    variables = dict(inputs, spark=case.spark)
    try:
        exec(code, variables)
        if fix == "twin":
            context.setJobGroup(group, name)
            data = case.healthy(**inputs)
        else:
            data = case.after_snippet(fix, variables) if fix else case.faulty(**inputs)
        # Reading a write back is the check, not the job.
        context.setJobGroup("check" if case.measures_snippet else group, name)
        result = {"result": case.finish(data)}
    except Exception as error:
        result = {"error": str(error)[:1500]}
    # The UI's listener is a moment behind the job.
    context._jsc.sc().listenerBus().waitUntilEmpty()
    time.sleep(0.3)
    jobs = list(context.statusTracker().getJobIdsForGroup(group)) if case.application is None else None
    # On YARN the UI is behind its proxy.
    proxy = context.getConf().get("spark.org.apache.hadoop.yarn.server.webproxy.amfilter.AmIpFilter.param.PROXY_URI_BASES")
    return dict(result, jobs=jobs, ui=proxy or "http://127.0.0.1:" + context.uiWebUrl.rsplit(":", 1)[1])


def small(name: str) -> Tuple[Case, Dict[str, Any]]:
    """The case's variables, cut to a few rows: enough to see a snippet run."""
    case, inputs = fresh(name)
    for key in ("spark.sql.shuffle.partitions", "spark.sql.files.maxPartitionBytes"):
        case.spark.conf.unset(key)
    for variable, value in inputs.items():
        if isinstance(value, DataFrame):
            path = lake("samples/{}/{}".format(name, variable))
            if not os.path.exists(path):
                case.spark.createDataFrame(value.take(50), value.schema).coalesce(1).write.parquet(path)
            inputs[variable] = case.spark.read.parquet(path)
            inputs[variable].createOrReplaceTempView(variable.replace("_df", ""))
    return case, inputs


def try_snippet(name: str, language: str, code: str) -> Dict[str, Any]:
    case, inputs = small(name)
    spark = case.spark
    try:
        if language == "pyspark":
            variables = dict(inputs, spark=spark)
            exec(code, variables)
            if "fixed" in variables:
                variables["fixed"].count()
        elif language == "sql":
            for statement in code.rstrip(";").split(";\n"):
                spark.sql(statement).collect()
        else:
            for key, value in (word.split("=", 1) for word in shlex.split(code.replace("\\\n", ""))[1::2]):
                if key.startswith("spark.sql.") and ".iceberg." not in key:
                    assert spark.conf.isModifiable(key), key + " is not a setting of this Spark"
                    spark.conf.set(key, value)
        return {}
    except Exception as error:
        return {"error": str(error)[:1500]}


def variables_of(name: str) -> Dict[str, Any]:
    """What the Scala shell needs to rebuild the case's variables."""
    case, inputs = small(name)
    tables = [(table.name, case.spark.table(table.name)) for table in case.spark.catalog.listTables() if not table.isTemporary]
    for table, frame in tables:
        frame.limit(50).write.mode("ignore").parquet(lake("tables/" + table))
    return {"variables": {key: value if isinstance(value, dict) else None for key, value in inputs.items() if key not in case.python_only}}


announce("ready")
for line in sys.stdin:
    command = json.loads(line)
    announce("answer", **{"run": run, "try": try_snippet, "variables": variables_of}[command.pop("do")](**command))
root.stop()
