"""Prints as JSON what cmdstanpy finds in folders of chains: shapes, no parameters, odd names."""

import json
import sys
from pathlib import Path

import cmdstanpy

fit, exact, named = (
    cmdstanpy.from_csv(sorted(str(path) for path in Path(folder).glob("*.csv")))
    for folder in sys.argv[1:]
)
found = {name: fit.stan_variable(name)[0].tolist() for name in ["m", "v", "cube"]}
found["mu"] = fit.stan_variable("mu").tolist()
found["divergences"] = int(fit.method_variables()["divergent__"].sum())
found["exact"] = exact.stan_variable("k").tolist()
found["names"] = list(named.stan_variables())
print(json.dumps({"cmdstanpy": found}))
