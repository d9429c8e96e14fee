"""Runs a generated query, then each snippet that it is sent, and says whether the rows are the same."""
import contextlib
import glob
import io
import json
import re
import shutil
import sys
from typing import Any, Dict, List, Optional, Tuple

from harness import announce, start
from queries import Query, Tables, query_of
from tables import DATABASE, lake, read_tables, write_tables

spark = start("Stagelight differential test", "local[2]", {"spark.sql.session.timeZone": "UTC"})
spark.sparkContext.setLogLevel("OFF")
write_tables(spark)
TABLES = read_tables(spark)
Result = Tuple[List[Any], List[Any]]
query: Query
expected: Result
# What a snippet changed, to be put back.
BASE = {"spark.sql.shuffle.partitions": "3", "spark.sql.autoBroadcastJoinThreshold": "-1"}
COPIES = ("_bucketed", "_compact", "_partitioned")


def reset(adaptive: bool, compiled: bool) -> None:
    spark.sql("RESET")
    spark.catalog.clearCache()
    # Compiling takes most of a small query's time, and only the original's plan is read.
    modes = {"spark.sql.codegen.wholeStage": str(compiled), "spark.sql.codegen.factoryMode": "FALLBACK" if compiled else "NO_CODEGEN"}
    for key, value in dict(BASE, **modes, **{"spark.sql.adaptive.enabled": str(adaptive)}).items():
        spark.conf.set(key, value)


def last_execution(group: str) -> int:
    spark.sparkContext._jsc.sc().listenerBus().waitUntilEmpty()
    job = max(spark.sparkContext.statusTracker().getJobIdsForGroup(group))
    executions = spark._jsparkSession.sharedState().statusStore().executionsList()
    latest = (executions.apply(at) for at in reversed(range(executions.size())))
    return next(one.executionId() for one in latest if one.jobs().contains(job))


def run(seed: int) -> Dict[str, Any]:
    global query, expected
    query = query_of(seed)
    reset(adaptive=seed % 5 < 2, compiled=True)
    group = "query-{}".format(seed)
    spark.sparkContext.setJobGroup(group, group)
    expected = query.result(query.step(query.variables(TABLES)))
    spark.sparkContext.setJobGroup("snippets", "snippets")
    drawn = json.dumps(vars(query), default=vars, ensure_ascii=False)
    return {"execution": last_execution(group), "kind": type(query).__name__, "drawn": drawn}


def copies() -> Tables:
    """The copies that a snippet made, by the name of their table. They are dropped when the next one starts."""
    named = [(name, within + name + suffix) for name in TABLES for suffix in COPIES for within in {"", DATABASE}]
    made = {name: spark.table(copy) for name, copy in named if spark.catalog.tableExists(copy)}
    for path in glob.glob(lake("*_compact")) + glob.glob(lake("*_partitioned")) + glob.glob("*_compact"):
        made.setdefault(re.sub(r".*/|_[a-z]+$", "", path), spark.read.parquet(path))
    return made


def drop_copies(code: str) -> None:
    for name in re.findall(r"\w+_(?:bucketed|compact|partitioned)\b", code):
        for within in {"", DATABASE}:
            spark.sql("DROP TABLE IF EXISTS " + within + name)
        for folder in (lake(name), name, "spark-warehouse/" + name):
            shutil.rmtree(folder, ignore_errors=True)


def execute(language: str, code: str, variables: Tables) -> Dict[str, Any]:
    """Returns the snippet's variables. In SQL, the last query is `fixed`."""
    if language == "pyspark":
        scope = dict(variables, spark=spark)
        with contextlib.redirect_stdout(io.StringIO()):
            exec(code, scope)
        return scope
    for name, frame in variables.items():
        if name in code and not name.endswith("_df"):
            frame.createOrReplaceTempView(name)
    *first, last = code.rstrip(";").split(";\n")
    for statement in first:
        spark.sql(statement).collect()
    ran = spark.sql(last)
    if last.startswith("CACHE"):
        ran = spark.table("joined")
        spark.catalog.dropTempView("joined")
    return {"fixed": ran} if last.startswith(("SELECT", "WITH", "CACHE")) else {}


def after_snippet(fix: str, role: str, language: str, code: str) -> Optional[Result]:
    """Does with a snippet what its text tells the user to do."""
    variables = dict(query.variables(TABLES), **{name + "_whole": frame for name, frame in TABLES.items()})
    table = query.table if hasattr(query, "table") else query.left.table
    if role == "read":
        variables["df"] = TABLES[table]
    variables.setdefault("df", TABLES[table])
    scope = execute(language, code, variables)
    if role == "check":
        scope.get("fixed") and scope["fixed"].collect()
        return None
    if role == "step" and "fixed" in scope:
        return query.result(scope["fixed"], fix)
    if role == "step":
        [hinted] = re.findall(r"broadcast\((\w+)\)", code)
        side = "left" if hinted.startswith(("left", query.left.table)) and not hinted.startswith("right") else "right"
        return query.result(query.step(dict(variables, **{side + "_side": scope["small"]})))
    others = {"read": {table: scope.get("fixed")}, "copy": role == "copy" and copies(), "setting": {}}[role]
    assert others or role == "setting", "the snippet made no copy"
    # A partition column moves to the end of a copy.
    ordered = {name: frame.select(*["`{}`".format(one.replace("`", "``")) for one in TABLES[name].columns]) for name, frame in others.items()}
    return query.result(query.step(query.variables(dict(TABLES, **ordered))))


def difference(role: str, got: Result) -> Optional[str]:
    # A bucketed copy may store an int key as a bigint, and says so.
    columns = lambda result: [(name, kind.replace("bigint", "int") if role == "copy" else kind) for name, kind in result[0]]
    if columns(got) != columns(expected):
        return "the columns were {}, and are {}".format(expected[0], got[0])
    was, now = ([repr(tuple(row)) for row in result[1]] for result in (expected, got))
    if was == now:
        return None
    lost, new = sorted(set(was) - set(now))[:2], sorted(set(now) - set(was))[:2]
    return "{} rows became {}; lost {}, new {}".format(len(was), len(now), lost, new)


def try_snippet(fix: str, role: str, language: str, code: str) -> Dict[str, Any]:
    reset(adaptive=False, compiled=False)
    try:
        got = after_snippet(fix, role, language, code)
        return {"fault": got and difference(role, got)}
    except Exception as error:
        stopped = (isinstance(error, AssertionError) and not str(error)) or re.search("is not true|CAST_INVALID_INPUT", str(error))
        return {"refused": True} if stopped and query.may_refuse else {"fault": "{}: {}".format(type(error).__name__, str(error)[:400])}
    finally:
        drop_copies(code)


announce("ready")
for line in sys.stdin:
    command = json.loads(line)
    announce("answer", **{"run": run, "try": try_snippet}[command.pop("do")](**command))
spark.stop()
