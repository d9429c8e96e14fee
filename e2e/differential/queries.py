"""Queries drawn from a seed. Each has one step that a snippet's `fixed` may replace."""
import glob
import os
import shutil
from random import Random
from typing import Any, Callable, Dict, List, Tuple

from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F

from tables import DATABASE, FORMAT, LAYOUTS, ODD_NAMES, col, lake, quoted

Tables = Dict[str, DataFrame]


class Query:
    """Draws every choice in `__init__`, so that it can be built again on other tables."""

    # True where a snippet's own check is right to stop it.
    may_refuse = False

    def __init__(self, draw: Random) -> None:
        self.table = draw.choice(["orders", "visits", "odd"])
        self.keys = ODD_NAMES if self.table == "odd" else ["k", "k", "big", "code", "day", "x", "box"]
        self.filter = draw.choice(["true", "true", "id % 3 > 0"])

    def variables(self, tables: Tables) -> Tables:
        """What the names in a snippet stand for."""
        return {"df": tables[self.table].where(self.filter)}

    def step(self, variables: Tables) -> DataFrame:
        raise NotImplementedError

    def result(self, stepped: DataFrame, fix: str = "") -> Tuple[List[Any], List[Any]]:
        """Runs the rest of the query, and returns its columns and rows."""
        return stepped.dtypes, sorted(stepped.collect(), key=repr)


class Side:
    def __init__(self, draw: Random, table: str, keys: List[str], prefix: str) -> None:
        self.table = table
        self.keys = keys
        self.filter = draw.choice(["true"] * 4 + ["id % 3 > 0", "id < 15", quoted(keys[0]) + " IS NOT NULL"])
        spare = {"odd": ["tags", "salt", "__salt", "count"], "feed": ["v"]}.get(table, ["v", "tags", "box", "price"])
        others = [name for name in draw.sample(spare, draw.randint(1, len(spare))) if name not in keys]
        # Renamed columns make a side differ from its table; the others may share a name with the other side's.
        self.renames = draw.random() < 0.4
        self.id = prefix + "id" if self.renames else "id"
        self.columns = keys + others
        draw.shuffle(self.columns)
        self.recomputes = keys == ["k"] and draw.random() < 0.2
        self.limit = 12 if draw.random() < 0.05 else 0

    def frame(self, tables: Tables) -> DataFrame:
        frame = tables[self.table].where(self.filter)
        if self.limit:
            frame = frame.orderBy("id").limit(self.limit)
        if self.recomputes:
            frame = frame.withColumn("k", F.expr("k % 3"))
        return frame.select(*map(col, self.columns), F.col("id").alias(self.id) if self.renames else "id")


# Each is the left column, the right column, and how they are compared.
JOIN_KEYS = [
    ("k", "k", "l.k = r.k"),
    ("k", "big", "l.k = r.big"),
    ("code", "k", "l.code = r.k"),
    ("code", "code", "cast(l.code as int) = cast(r.code as int)"),
    ("ts", "day", "cast(l.ts as date) = r.day"),
    ("ts", "day", "l.ts = r.day"),
    ("ts", "ts", "to_date(l.ts) = to_date(r.ts)"),
    ("ts", "ts", "date_trunc('week', l.ts) = date_trunc('week', r.ts)"),
    ("x", "x", "l.x = r.x"),
    ("x", "k", "l.x = r.k"),
    ("k", "k", "l.k <=> r.k"),
    ("k", "big", "-l.k = -r.big"),
    ("box", "box", "l.box = r.box"),
    ("box", "k", "l.box.k = r.k"),
]


class Join(Query):
    def __init__(self, draw: Random) -> None:
        self.type = draw.choice(["inner", "inner", "left", "left", "right", "full", "left_semi", "left_anti"])
        tables = draw.choice([("orders", "customers")] * 3 + [("visits", "orders"), ("orders", "orders"), ("odd", "customers"), ("odd", "odd"), ("feed", "visits")])
        if "odd" in tables:
            name = draw.choice(ODD_NAMES)
            other = name if tables[1] == "odd" else "k"
            pairs = [(name, other, "l.{} = r.{}".format(quoted(name), quoted(other)))]
        else:
            pairs = [draw.choice(JOIN_KEYS[:4] if "feed" in tables else JOIN_KEYS + JOIN_KEYS[:1] * 5)]
            if pairs[0][:2] == ("k", "k") and draw.random() < 0.3:
                pairs.append(("code", "code", "l.code = r.code"))
        self.left, self.right = (Side(draw, tables[at], [pair[at] for pair in pairs], "lr"[at]) for at in (0, 1))
        self.on = " AND ".join(pair[2] for pair in pairs)
        self.names = self.left.keys if self.left.keys == self.right.keys and draw.random() < 0.6 else None
        self.extra = None if self.names else draw.choice([None] * 4 + ["left", "right", "both"])
        one_sided = self.type.startswith("left_")
        # What follows the join can only name a column that one side alone has.
        last = self.left if one_sided or draw.random() < 0.5 else self.right
        self.after = last.id if last.renames and draw.random() < 0.4 else None

    def variables(self, tables: Tables) -> Tables:
        variables = {}
        for name, side in (("left", self.left), ("right", self.right)):
            frame = side.frame(tables)
            # A table's name always stands for all its rows, so a snippet that names it wrongly shows.
            whole = tables[side.table]
            variables[side.table + "_df"] = whole.select(*[col(one) for one in frame.columns if one in whole.columns])
            # A later filter on the other side drops this one's unmatched rows.
            kept = self.type in ("full", name, name + "_anti") and self.after in (None, side.id)
            if self.extra == name and not kept:
                frame = frame.where("{} % 2 = 0".format(side.id))
            variables[name + "_side"] = variables[side.table + "_side"] = frame
        return variables

    def step(self, variables: Tables) -> DataFrame:
        left, right = variables["left_side"].alias("l"), variables["right_side"].alias("r")
        extras = {
            "left": "l.{} % 2 = 0".format(self.left.id),
            "right": "r.{} % 2 = 0".format(self.right.id),
            "both": "l.{} > r.{}".format(self.left.id, self.right.id),
        }
        on = self.on + (" AND " + extras[self.extra] if self.extra else "")
        return left.join(right, self.names or F.expr(on), self.type)

    def result(self, stepped: DataFrame, fix: str = "") -> Tuple[List[Any], List[Any]]:
        return super().result(stepped.where("{} > 3".format(self.after)) if self.after else stepped)


class Windowed(Query):
    def __init__(self, draw: Random) -> None:
        super().__init__(draw)
        odd = self.table == "odd"
        self.by = [quoted(name) for name in draw.sample(self.keys, draw.choice([0, 1, 1, 1, 2]))]
        if not odd and draw.random() < 0.1:
            self.by = ["cast(ts as date)"]
        value = quoted(draw.choice(ODD_NAMES)) if odd else draw.choice(["v", "v", "v", "x", "price", "amount", "cast(amount as int)"])
        self.call = draw.choice(["row_number()", "rank()", "dense_rank()", "count(1)"] + [
            "{}({})".format(name, value) for name in ("sum", "sum", "sum", "count", "min", "max", "avg", "collect_list", "collect_list")
        ])
        ranks = self.call.endswith("()")
        self.frame = "default" if ranks else draw.choice(["default", "default", "rows", "whole", "whole", "sliding"])
        self.order = [
            (draw.choice(ODD_NAMES if odd else ["v", "ts", "x", "code"]), draw.choice(["asc", "desc", "asc_nulls_last", "desc_nulls_first"]))
        ]
        if self.frame in ("rows", "sliding") or self.call.startswith(("row_number", "collect_list")) or "x" in value:
            self.order.append(("id", draw.choice(["asc", "desc"])))
        elif not ranks and self.frame == "default" and draw.random() < 0.4:
            self.order = []
        self.alias = draw.choice(["total", "so far", "id", "count"])
        self.wrapped = not self.call.startswith("collect_list") and draw.random() < 0.15

    def step(self, variables: Tables) -> DataFrame:
        window = Window.partitionBy(*map(F.expr, self.by)).orderBy(*[getattr(col(name), way)() for name, way in self.order])
        first, last = Window.unboundedPreceding, Window.unboundedFollowing
        bounds = {"rows": (first, 0), "whole": (first, last), "sliding": (-2, 1)}.get(self.frame)
        value = F.expr(self.call).over(window.rowsBetween(*bounds) if bounds else window)
        return variables["df"].withColumn(self.alias, value.cast("string") if self.wrapped else value)

    def result(self, stepped: DataFrame, fix: str = "") -> Tuple[List[Any], List[Any]]:
        if self.wrapped and fix.startswith("window-"):
            added = stepped.columns[-1]
            stepped = stepped.withColumn(self.alias, col(added).cast("string")).drop(added)
        return super().result(stepped)


class Aggregated(Query):
    def __init__(self, draw: Random) -> None:
        super().__init__(draw)
        self.by = draw.choice(self.keys)
        plain = ["count(1)", "max(id)", "sum(id)", "min({})".format(quoted(self.by))]
        awkward = ["sum(id) * 2", "count(distinct id % 3)", "count(1) filter (where id > 9)", "sum(-id)", "sort_array(collect_list(id))"]
        typed = [] if self.table == "odd" else ["max(cast(amount as int))", "max(cast(amount as int))", "max(amount)", "avg(v)", "sum(price)"]
        calls = draw.sample(plain + typed + (awkward if draw.random() < 0.4 else []), draw.randint(1, 2))
        self.calls = [call + draw.choice(["", " as `value {}`".format(at)]) for at, call in enumerate(calls)]

    def step(self, variables: Tables) -> DataFrame:
        return variables["df"].repartition(3, col(self.by))

    def result(self, stepped: DataFrame, fix: str = "") -> Tuple[List[Any], List[Any]]:
        done = fix == "aggregate-first"
        return super().result(stepped if done else stepped.groupBy(col(self.by)).agg(*map(F.expr, self.calls)))


class Repartitioned(Query):
    """Rows dealt out by a key, for code that may count on having each key in one partition."""

    def __init__(self, draw: Random) -> None:
        super().__init__(draw)
        self.by = draw.choice([quoted(draw.choice(self.keys)), "id % 4", "cast(id / 20 as int)"])
        self.needs_key = draw.random() < 0.5

    def step(self, variables: Tables) -> DataFrame:
        return variables["df"].repartition(3, F.expr(self.by))

    def result(self, stepped: DataFrame, fix: str = "") -> Tuple[List[Any], List[Any]]:
        if not self.needs_key:
            return super().result(stepped)
        placed = {(repr(key), place) for key, place in stepped.select(F.expr(self.by), F.spark_partition_id()).collect()}
        return [], [(key,) for key, _ in sorted(placed)]


class Coalesced(Query):
    def __init__(self, draw: Random) -> None:
        super().__init__(draw)
        self.sorts = draw.random() < 0.6

    def variables(self, tables: Tables) -> Tables:
        frame = super().variables(tables)["df"]
        return {"df": frame.orderBy(F.desc("id")) if self.sorts else frame}

    def step(self, variables: Tables) -> DataFrame:
        return variables["df"].coalesce(1)

    def result(self, stepped: DataFrame, fix: str = "") -> Tuple[List[Any], List[Any]]:
        return (stepped.dtypes, stepped.collect()) if self.sorts else super().result(stepped)


class Filtered(Query):
    def __init__(self, draw: Random) -> None:
        self.table = draw.choice(["by_day"] * 3 + list(LAYOUTS))
        self.filter = draw.choice([
            "cast(ts as date) = '2024-03-01'",
            "to_date(ts) between '2024-03-01' and '2024-03-02'",
            "date_format(ts, 'yyyy-MM-dd') = '2024-03-02'",
            "date_format(ts, 'yyyy-dd-MM') = '2024-02-03'",
            "date_trunc('month', ts) = '2024-03-01'",
            "date_trunc('week', ts) <= '2024-02-26'",
            "date_trunc('day', ts) = '2024-03-03'",
            "trunc(ts, 'year') = '2024-01-01'",
            "ts >= '2024-03-01' and ts < '2024-03-03'",
            "ts > '2024-03-01 12:00:00' and ts <= '2024-03-03'",
            "ts < '2024-03-01 10:00:00'",
            "ts < '2024-02-29' or ts > '2024-03-05'",
            "zip = '007'",
            "note = ''",
            "shop = 3",
        ])
        self.may_refuse = self.filter == "note = ''" or self.table in ("by_compact_day", "by_arrival")

    def step(self, variables: Tables) -> DataFrame:
        return variables["df"]


class Written(Query):
    def __init__(self, draw: Random) -> None:
        super().__init__(draw)
        self.by = draw.choice([[], [draw.choice(["salt", "piece", "count"] if self.table == "odd" else ["k", "day"])]])
        self.shuffles = bool(self.by) and draw.random() < 0.7
        self.sorts = draw.random() < 0.3

    def variables(self, tables: Tables) -> Tables:
        frame = super().variables(tables)["df"]
        return {"df": frame.orderBy(*self.by, F.desc("id")) if self.sorts else frame}

    def step(self, variables: Tables) -> DataFrame:
        return variables["df"].repartition(*self.by) if self.shuffles and not self.sorts else variables["df"]

    def result(self, stepped: DataFrame, fix: str = "") -> Tuple[List[Any], List[Any]]:
        shutil.rmtree(lake("out"), ignore_errors=True)
        stepped.write.partitionBy(*([] if fix == "fewer-directories" else self.by)).parquet(lake("out"))
        spark = stepped.sparkSession
        spark.sparkContext.setJobGroup("check", "check")
        written = spark.read.schema(stepped.schema).parquet(lake("out")).select(*map(col, stepped.columns))
        columns, rows = super().result(written)
        if self.sorts:
            files = glob.glob(os.path.join(lake("out"), "**", "*.parquet"), recursive=True)
            ids = [[row.id for row in spark.read.schema("id long").parquet(file).collect()] for file in files]
            rows.append((all(one == sorted(one, reverse=True) for one in ids),))
        return columns, rows


class Merged(Query):
    """A MERGE into a partitioned copy of the orders, which a snippet may have altered first."""

    TARGET = DATABASE + "target"

    def __init__(self, draw: Random) -> None:
        self.table = "orders"
        self.filter = draw.choice(["id % 9 = 0", "k IS NULL", "id > 60"])
        clauses = ["WHEN MATCHED AND s.v > 6 THEN DELETE", "WHEN MATCHED THEN UPDATE SET v = s.v + 1, k = s.v"]
        self.clauses = clauses[draw.randint(0, 1):] + draw.choice([[], ["WHEN NOT MATCHED THEN INSERT *"]])

    def variables(self, tables: Tables) -> Tables:
        tables["orders"].sparkSession.sql(
            f"CREATE TABLE IF NOT EXISTS {self.TARGET} USING {FORMAT} PARTITIONED BY (k) AS SELECT * FROM {DATABASE}orders WHERE id < 66"
        )
        return super().variables(tables)

    def step(self, variables: Tables) -> DataFrame:
        return variables["df"]

    def result(self, stepped: DataFrame, fix: str = "") -> Tuple[List[Any], List[Any]]:
        spark = stepped.sparkSession
        # Spark 4.1 cannot plan a MERGE from a view of an Iceberg table.
        stepped.localCheckpoint().createOrReplaceTempView("changes")
        spark.sql(f"MERGE INTO {self.TARGET} t USING changes s ON t.id = s.id {' '.join(self.clauses)}")
        result = super().result(spark.table(self.TARGET))
        spark.sql("DROP TABLE " + self.TARGET)
        return result


KINDS: List[Callable[[Random], Query]] = [Join, Windowed, Join, Aggregated, Join, Windowed, Filtered, Join, Written, Windowed, Repartitioned, Coalesced]


def query_of(seed: int) -> Query:
    kinds = KINDS if FORMAT == "parquet" else [Join, Merged, Join, Filtered, Join, Windowed]
    return kinds[seed % len(kinds)](Random(seed))
