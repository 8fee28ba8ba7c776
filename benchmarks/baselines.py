"""The three strategies to a 0.1 % gap on four Northeast hours, each with its own default master."""

from __future__ import annotations

import argparse
from dataclasses import replace

import pandas as pd
from measuring import northeast
from ucgna.studies import benchmark

# One in four is hard, as about one in five of the 42 is.
STRESSES = ((1.0, 1.0), (1.3, 1.5), (1.6, 1.2), (1.6, 2.3))

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=120)
    limit, cases = parser.parse_args().time_limit, [northeast(*stress) for stress in STRESSES]
    parts = [
        benchmark(cases, strategies, master, limit, 1e-3)
        for strategies, master in ((["default", "paper"], "highs"), ("monolithic", "scip"))
    ]
    found = replace(parts[0], runs=pd.concat([part.runs for part in parts]))
    print(found.runs.drop(columns="note").to_string(), found.summary().to_string(), sep="\n\n")
