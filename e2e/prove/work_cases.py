"""Jobs whose partitions are right, and whose fault is in the work that each task does."""
import os
from typing import Any, Dict

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from harness import lookup
from lab import Case, case, digest, lake


class Work(Case):
    def finish(self, data: DataFrame) -> Any:
        return digest(data)


@case("udf-on-text")
class UdfOnText(Work):
    python_only = ("row_udf",)

    def inputs(self) -> Dict[str, Any]:
        def initials(name: str) -> str:
            return None if name is None else "".join(word[0] for word in name.split("-"))

        names = lambda: self.rows(24000000, "if(id % 50 = 0, null, concat('n', id % 977, '-', id % 13)) as name", tasks=4)
        # From Spark 4.2 a UDF gets its rows through Arrow, unless it is told not to.
        return {"df": self.table("people", names), "row_udf": F.udf(initials, "string", useArrow=False)}

    def faulty(self, df: DataFrame, row_udf: Any) -> DataFrame:
        return df.select(row_udf("name").alias("initials"))

    def healthy(self, df: DataFrame, row_udf: Any) -> DataFrame:
        return self.faulty(df.select("name").distinct().limit(200), row_udf)

    def after_snippet(self, fix: str, variables: Dict[str, Any]) -> DataFrame:
        return self.faulty(variables["df"], variables["batch_udf"])


@case("slow-udf-through-arrow")
class SlowUdfThroughArrow(Work):
    def inputs(self) -> Dict[str, Any]:
        return {"df": self.rows(30000, tasks=2)}

    def faulty(self, df: DataFrame) -> DataFrame:
        score = F.udf(lambda n: sum(i * n % 7 for i in range(15000)), "long", useArrow=True)
        return df.select(score("id").alias("score"))


@case("join-on-duplicates")
class JoinOnDuplicates(Work):
    def inputs(self) -> Dict[str, Any]:
        return {
            "left_side": self.table("visits", lambda: self.rows(2000000, "id % 1000 as shop", tasks=4)),
            "right_side": self.table("shop_copies", lambda: self.rows(100000, "id % 1000 as shop", "id % 1000 % 7 as region", tasks=1).drop("id")),
        }

    def faulty(self, left_side: DataFrame, right_side: DataFrame) -> DataFrame:
        return left_side.join(right_side, "shop").groupBy("region").agg(F.max(F.xxhash64(F.hex("id"), "region")))

    def healthy(self, left_side: DataFrame, right_side: DataFrame) -> DataFrame:
        return self.faulty(left_side, right_side.distinct())

    def after_snippet(self, fix: str, variables: Dict[str, Any]) -> DataFrame:
        return self.healthy(variables["left_side"], variables["right_side"])


@case("explode-then-sum")
class ExplodeThenSum(Work):
    def inputs(self) -> Dict[str, Any]:
        return {"df": self.table("stays", lambda: self.rows(7000000, "cast(id % 300 as int) as arrival", tasks=4))}

    def nights(self, frame: DataFrame, count: int) -> DataFrame:
        exploded = frame.select("id", F.expr("explode(sequence(arrival, arrival + {})) as night".format(count)))
        return exploded.groupBy(F.hex("night")).agg(F.sum("id").alias("total"))

    def faulty(self, df: DataFrame) -> DataFrame:
        return self.nights(df, 49)

    def healthy(self, df: DataFrame) -> DataFrame:
        return self.nights(df, 2)

    def after_snippet(self, fix: str, variables: Dict[str, Any]) -> DataFrame:
        return self.nights(variables["df"].groupBy("arrival").agg(F.sum("id").alias("id")), 49)


@case("join-on-periods")
class JoinOnPeriods(Work):
    """The ranges are on the left, in days, with a null, an open end and one that runs backwards."""

    def inputs(self) -> Dict[str, Any]:
        day = lambda offset: "date_add(date '2020-01-01', cast({} as int))".format(offset)
        last = "case id when 1 then null when 2 then date '9999-12-31' when 3 then date '1999-01-01' else {} end".format(day("id + 1"))
        periods = lambda: self.rows(2000, day("id") + " as first", last + " as last", tasks=1).withColumnRenamed("id", "period")
        sales = lambda: self.rows(1500000, "if(id % 99 = 0, null, {}) as sold".format(day("id % 2100 - 50")), tasks=4)
        return {"left_side": self.table("periods", periods), "right_side": self.table("sales", sales)}

    def faulty(self, left_side: DataFrame, right_side: DataFrame) -> DataFrame:
        return left_side.join(right_side, F.expr("sold between first and last"))

    def healthy(self, left_side: DataFrame, right_side: DataFrame) -> DataFrame:
        return self.faulty(left_side.where("period < 12"), right_side)


@case("left-join-on-bands")
class LeftJoinOnBands(Work):
    """Rows that match no band are kept, and NaN and the infinities are among the values."""

    def inputs(self) -> Dict[str, Any]:
        odd = "case id when 1 then double('nan') when 2 then double('inf') when 3 then double('-inf') when 4 then null else {} end"
        readings = lambda: self.rows(1500000, odd.format("id % 25000 / 10d - 100") + " as level", tasks=4)
        bands = lambda: self.rows(2000, "cast(id as double) as low", odd.format("id + 0.5d") + " as high", tasks=1).withColumnRenamed("id", "band")
        return {"left_side": self.table("levels", readings), "right_side": self.table("bands", bands)}

    def faulty(self, left_side: DataFrame, right_side: DataFrame) -> DataFrame:
        return left_side.join(right_side, F.expr("low < level and high >= level"), "left")


@case("join-on-either")
class JoinOnEither(Work):
    """Some pairs meet both conditions, and some keys are null."""

    def inputs(self) -> Dict[str, Any]:
        calls = lambda: self.rows(1000000, "nullif(id % 5000, 7) as caller", "nullif(id % 7000, 9) as callee", tasks=4)
        watched = lambda: self.rows(2500, "nullif(id, 3) as phone", tasks=1).withColumnRenamed("id", "entry")
        return {"left_side": self.table("calls", calls), "right_side": self.table("watched", watched)}

    def faulty(self, left_side: DataFrame, right_side: DataFrame) -> DataFrame:
        return left_side.join(right_side, F.expr("caller = phone or phone = callee"))


@case("filter-on-printed-day")
class FilterOnPrintedDay(Work):
    def logins(self) -> DataFrame:
        return self.table("logins", lambda: self.rows(40000000, "date_add(date '2024-01-01', cast(id / 400000 as int)) as day", tasks=20))

    def inputs(self) -> Dict[str, Any]:
        return {"df": self.logins().where("date_format(day, 'yyyy-MM-dd') between '2024-02-28' and '2024-03-01'")}

    def faulty(self, df: DataFrame) -> DataFrame:
        return df

    def healthy(self, df: DataFrame) -> DataFrame:
        return self.logins().where("day between '2024-02-28' and '2024-03-01'")


@case("json-inferred")
class JsonInferred(Work):
    measures_snippet = True
    format = "json"
    # Tomorrow's file, with an id of another type.
    odd = '{"id": "A7"}\n'
    count = 7000000
    columns = ("id / 3 as price", "named_struct('city', hex(id % 90), 'tags', array('a', 'b')) as place", "hex(id) as `order no`")

    def inputs(self) -> Dict[str, Any]:
        path = lake("exports_" + self.format)
        rows = self.rows(self.count, *self.columns, tasks=4)
        if not os.path.exists(path):
            rows.write.option("header", True).format(self.format).save(path)
        return {"df": rows}

    def read(self, reader: Any) -> Any:
        frame = reader.options(header=True, inferSchema=True).format(self.format).load(lake("exports_" + self.format))
        return [frame.schema.simpleString(), digest(frame)]

    def faulty(self, df: DataFrame) -> Any:
        return self.read(self.spark.read)

    def healthy(self, df: DataFrame) -> Any:
        return self.read(self.spark.read.schema(df.schema))

    def after_snippet(self, fix: str, variables: Dict[str, Any]) -> Any:
        reader = variables["reader"]
        result = self.read(reader)
        with open(lake("odd_" + self.format), "w") as file:
            file.write(self.odd)
        try:
            kept = reader.load(file.name).select("id").collect()
        except Exception as error:
            assert "MALFORMED" in str(error) or "FAILED_READ_FILE" in str(error), error
            return result
        raise AssertionError("A value of another type was read as {}".format(kept))

    def finish(self, data: Any) -> Any:
        return data


@case("csv-inferred")
class CsvInferred(JsonInferred):
    format = "csv"
    odd = "id,price,order no,weekday\nA7,1.5,n7,0\n"
    count = 14000000
    columns = ("id / 3 as price", "concat('n', id) as `order no`", "id % 7 as weekday")


@case("call-for-each-row")
class CallForEachRow(Work):
    def inputs(self) -> Dict[str, Any]:
        return {"df": self.rows(8000, tasks=4).repartition(4)}

    def faulty(self, df: DataFrame) -> DataFrame:
        return df.where(lookup("id", 1, 3).isNotNull())

    def healthy(self, df: DataFrame) -> DataFrame:
        return df.where(F.expr("sha2(repeat(hex(id), 40000), 512) > ''"))

    def after_snippet(self, fix: str, variables: Dict[str, Any]) -> DataFrame:
        return variables["df"].where(lookup("id", 100, 3).isNotNull())


@case("crowded-heap")
class CrowdedHeap(Work):
    """The driver, which is the executor here, keeps its heap nearly full of small objects."""

    def inputs(self) -> Dict[str, Any]:
        return {"df": self.rows(2000000, tasks=4)}

    def healthy(self, df: DataFrame) -> DataFrame:
        type(self).held = None
        return df.select(F.sha2(F.expr("repeat(hex(id), 20)"), 256).alias("token"))

    def faulty(self, df: DataFrame) -> DataFrame:
        frame = self.healthy(df)
        type(self).held = self.java("Ballast").of(430)
        return frame
