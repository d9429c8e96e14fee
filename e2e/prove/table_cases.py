"""Jobs on a Delta or an Iceberg table, whichever this Spark was started with."""

import os
import shutil

from lab import NO_AQE, NO_BROADCAST, Case, case, digest, lake, partitions
from pyspark.sql import DataFrame, SparkSession

NOTE = "sha2(cast(id as string), 256) AS note"
MERGE = "MERGE INTO {} t USING changes s ON t.id = s.id{} WHEN MATCHED THEN UPDATE SET note = s.note"


class OnTable(Case):
    """Each run starts from the same table: its folder is kept aside, and put back."""

    def __init__(self, spark: SparkSession) -> None:
        super().__init__(spark)
        self.is_iceberg = spark.conf.get("spark.sql.catalog.lake", None) is not None
        self.restored = set()

    def created(self, name: str, rows: str, clauses: str = "") -> str:
        folder = os.path.join("iceberg", "db", name) if self.is_iceberg else lake(name)
        table = "lake.db." + name if self.is_iceberg else f"delta.`{folder}`"
        aside = lake("aside/" + name)
        if not os.path.exists(aside):
            self.spark.sql(
                f"CREATE TABLE {table} USING {'iceberg' if self.is_iceberg else 'delta'} {clauses} AS {rows}"
            )
            self.prepare(table)
            shutil.copytree(folder, aside)
        elif name not in self.restored:
            for changed in (folder, folder + "_bucketed"):
                shutil.rmtree(changed, ignore_errors=True)
            shutil.copytree(aside, folder)
            if not self.is_iceberg:
                self.spark._jvm.org.apache.spark.sql.delta.DeltaLog.clearCache()
        self.restored.add(name)
        return table

    def prepare(self, table: str) -> None:
        """What happened to the table after it was first written."""

    def made(self) -> str:
        raise NotImplementedError

    def inputs(self) -> dict[str, object]:
        self.table_name = self.made()
        return {}

    def faulty(self) -> DataFrame:
        return self.spark.table(self.table_name)

    def finish(self, data: DataFrame) -> object:
        return digest(data)


@case("table-of-small-files")
class SmallFiles(OnTable):
    def made(self) -> str:
        return self.created("readings", f"SELECT id, {NOTE} FROM range(0, 30000, 1, 150)")


@case("table-of-delete-files")
class DeleteFiles(OnTable):
    def made(self) -> str:
        properties = "TBLPROPERTIES ('write.delete.mode' = 'merge-on-read')"
        return self.created("visits", f"SELECT id, {NOTE} FROM range(0, 30000, 1, 60)", properties)

    def prepare(self, table: str) -> None:
        self.spark.sql(f"DELETE FROM {table} WHERE id % 100 = 0")


@case("table-filtered-by-store")
class FilteredByStore(OnTable):
    settings = {"spark.databricks.delta.optimize.maxFileSize": "4000000"}

    def made(self) -> str:
        return self.created("sales", f"SELECT id, pmod(hash(id), 200) AS store, {NOTE} FROM range(0, 600000, 1, 4)")

    def faulty(self) -> DataFrame:
        return super().faulty().where("store = 7")


class Statement(OnTable):
    """The job is one statement. Reading the table back is the check, and its stages have no alarm."""

    def finish(self, statement: str) -> object:
        self.spark.sql(statement)
        self.spark.sparkContext.setJobGroup("check", "check")
        return digest(self.spark.table(self.table_name))


@case("merge-of-a-few-rows")
class MergeOfAFewRows(Statement):
    application: dict[str, str] = {}

    def made(self) -> str:
        return self.created("orders", f"SELECT id, {NOTE} FROM range(0, 2400000, 1, 6)")

    def merging(self, ids: str, more: str = "") -> str:
        self.spark.sql(f"SELECT id, 'changed' AS note FROM {ids}").createOrReplaceTempView("changes")
        return MERGE.format(self.table_name, more)

    def faulty(self) -> str:
        return self.merging("range(0, 2400000, 24000)")

    def healthy(self) -> str:
        return self.merging("range(0, 400000, 2)")


@case("merge-of-the-latest-rows")
class MergeOfTheLatestRows(MergeOfAFewRows):
    def made(self) -> str:
        return self.created("log", f"SELECT id, id div 100000 AS day, {NOTE} FROM range(0, 4000000, 1, 40)")

    def faulty(self, more: str = "") -> str:
        # A costly key stands for a table that is too large to search.
        return self.merging("range(3900000, 4000000, 2)", " AND sha2(repeat(t.note, 12), 512) <> s.note" + more)

    def after_snippet(self, fix: str, variables: dict[str, object]) -> object:
        return self.faulty(" AND t.day >= 39")


ONE_LARGE_REGION = f"SELECT id, if(id % 20 < 19, 0, id % 7) AS region, {NOTE} FROM range(0, 3000000, 1, 8)"


@case("write-of-one-large-partition")
class OneLargePartition(Statement):
    settings = {"spark.databricks.delta.optimizeWrite.enabled": "true"}

    def made(self) -> str:
        return self.created("regions", ONE_LARGE_REGION + " WHERE id < 7", "PARTITIONED BY (region)")

    def inputs(self) -> dict[str, object]:
        # Where the plan names no key, a snippet calls it so.
        return dict(super().inputs(), df=self.spark.sql(ONE_LARGE_REGION).selectExpr("*", "region AS key"))

    def faulty(self, df: DataFrame) -> str:
        return f"INSERT INTO {self.table_name} {ONE_LARGE_REGION}"


@case("merge-into-one-large-partition")
class MergeIntoOneLargePartition(OneLargePartition):
    settings = {**NO_AQE, **partitions(8)}

    def faulty(self, df: DataFrame) -> str:
        clauses = "WHEN MATCHED THEN UPDATE SET * WHEN NOT MATCHED THEN INSERT *"
        return f"MERGE INTO {self.table_name} t USING ({ONE_LARGE_REGION}) s ON t.id = s.id {clauses}"


@case("table-of-many-writers")
class ManyWriters(Statement):
    def made(self) -> str:
        return self.created("clicks", "SELECT id FROM range(0, 1, 1, 1)")

    def inputs(self) -> dict[str, object]:
        return dict(super().inputs(), df=self.rows(30000, tasks=200))

    def faulty(self, df: DataFrame) -> str:
        df.createOrReplaceTempView("fresh")
        return f"INSERT INTO {self.table_name} SELECT * FROM fresh"

    def after_snippet(self, fix: str, variables: dict[str, object]) -> object:
        return self.faulty(variables["fixed"])


@case("third-join-of-tables")
class ThirdJoin(OnTable):
    settings = {**NO_AQE, **NO_BROADCAST, **partitions(8)}
    earlier_runs = 2

    def made(self) -> str:
        self.created("people", "SELECT id AS user_id, md5(cast(id AS string)) AS profile FROM range(0, 400000, 1, 2)")
        return self.created(
            "events", f"SELECT id, pmod(xxhash64(id), 400000) AS user_id, {NOTE} FROM range(0, 4000000, 1, 8)"
        )

    def inputs(self) -> dict[str, object]:
        super().inputs()
        return {side + "_side": self.spark.table("lake.db." + side) for side in ("events", "people")}

    def faulty(self, events_side: DataFrame, people_side: DataFrame) -> DataFrame:
        return events_side.join(people_side, "user_id")

    def after_snippet(self, fix: str, variables: dict[str, object]) -> object:
        return self.faulty(*(self.spark.table(f"lake.db.{side}_bucketed") for side in ("events", "people")))
