"""Writes the TPC-DS tables and queries into a folder. Neither is part of this project."""
import glob
import json
import os
import subprocess
import sys

folder = sys.argv[1]
tools = os.path.join(folder, "tools")
packages = ["tpcgen-cli==4.0.0", "duckdb-extension-tpcds==2.0.0"]
subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", "--target", tools, *packages], check=True)
generator = os.path.join(tools, "bin", "tpcgen-cli")
subprocess.run([generator, "tpcds", "parquet", "-q", "--overwrite", "-o", os.path.join(folder, "tables")], check=True)

sys.path.insert(0, tools)
import duckdb  # noqa: E402

database = duckdb.connect()
database.load_extension(glob.glob(os.path.join(tools, "**", "tpcds.duckdb_extension"), recursive=True)[0])
with open(os.path.join(folder, "queries.json"), "w") as file:
    json.dump(dict(database.execute("SELECT query_nr, query FROM tpcds_queries()").fetchall()), file)
