"""What each form of a pipeline says about itself."""
from collections.abc import Callable
from dataclasses import dataclass, field

from pyspark.sql import SparkSession

Body = Callable[[SparkSession, str, str], object]


@dataclass
class Form:
    """`body` takes the folders to read and to write, and returns what the pipeline collects."""

    body: Body
    conf: dict[str, str] = field(default_factory=dict)
    # "finding fix", for each step of the report on the form before it.
    follows: list[str] = field(default_factory=list)


def form(*follows: str, conf: dict[str, str] | None = None) -> Callable[[Body], Form]:
    return lambda body: Form(body, conf or {}, list(follows))
