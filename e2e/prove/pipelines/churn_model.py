"""MLlib. An inferred schema, a Python UDF, and an input that every estimator computes again."""
from form import form
from pyspark.ml import Pipeline
from pyspark.ml.classification import LogisticRegression
from pyspark.ml.feature import StandardScaler, StringIndexer, VectorAssembler
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

SCHEMA = "customer_id int, country string, plan string, age int, visits int, email string, churned int"
KINDS = ["country", "plan", "domain"]


def domain(email: str) -> str:
    return email.split("@")[1].lower()


def by_function(customers: DataFrame) -> DataFrame:
    return customers.withColumn("domain", F.lower(F.split("email", "@")[1]))


def score(customers: DataFrame) -> list[tuple]:
    stages = [
        *[StringIndexer(inputCol=kind, outputCol=f"{kind}_index") for kind in KINDS],
        VectorAssembler(inputCols=["age", "visits", *[f"{kind}_index" for kind in KINDS]], outputCol="raw"),
        StandardScaler(inputCol="raw", outputCol="features"),
        LogisticRegression(labelCol="churned", maxIter=8),
    ]
    scored = Pipeline(stages=stages).fit(customers).transform(customers)
    return sorted(map(tuple, scored.groupBy("churned", "prediction").count().collect()))


@form()
def as_written(spark: SparkSession, lake: str, out: str) -> list[tuple]:
    customers = spark.read.csv(f"{lake}/customers", header=True, inferSchema=True)
    return score(customers.withColumn("domain", F.udf(domain)("email")).dropDuplicates(["customer_id"]))


@form(conf={"spark.sql.shuffle.partitions": "2"})
def by_hand(spark: SparkSession, lake: str, out: str) -> list[tuple]:
    customers = by_function(spark.read.csv(f"{lake}/customers", SCHEMA, header=True))
    return score(customers.drop("email").dropDuplicates(["customer_id"]).persist())


@form("recomputation persist")
def round_1(spark: SparkSession, lake: str, out: str) -> list[tuple]:
    customers = spark.read.csv(f"{lake}/customers", header=True, inferSchema=True)
    distinct = customers.withColumn("domain", F.udf(domain)("email")).dropDuplicates(["customer_id"])
    return score(distinct.drop("email").coalesce(2).persist())
