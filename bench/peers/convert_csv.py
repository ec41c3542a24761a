"""Turns a CSV file into Parquet with pandas' defaults: convert_csv.py TABLE OUT."""

import json
import sys

import pandas as pd
from clock import own_peak

table = pd.read_csv(sys.argv[1])
table.to_parquet(sys.argv[2])
print(json.dumps({"rows": len(table), "peak": own_peak()}))
