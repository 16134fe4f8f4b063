# Drives cmdstanpy on the CmdStan that CMDSTAN names, in the working folder. Prints JSON last.
import io
import json
import logging

import arviz
import cmdstanpy
import numpy

log = io.StringIO()
cmdstanpy.utils.get_logger().addHandler(logging.StreamHandler(log))


def failure(action):
    try:
        action()
    except (RuntimeError, ValueError) as error:
        return str(error)


data = "counts.json"
quiet = {"seed": 1, "show_progress": False}
model = cmdstanpy.CmdStanModel(stan_file="counts.stan", force_compile=True)
fit = model.sample(data, seed=1)
table = fit.summary()
again = model.generate_quantities(data, fit, seed=2)
waits = again.stan_variable("wait") * fit.stan_variable("rate")
tree = arviz.from_cmdstanpy(fit, log_likelihood="log_lik")
together = model.sample(data, force_one_process_per_chain=False, **quiet)
model.sample(data, chains=1, max_treedepth=1, step_size=0.1, **quiet)
thinned = model.sample(data, chains=2, iter_warmup=50, iter_sampling=100, thin=3, save_warmup=True, **quiet)
held = model.sample(data, chains=1, fixed_param=True, iter_sampling=5, inits={"rate": 7}, **quiet)
with open("bad.stan", "w") as file:
    file.write("parameters { real x; } model { x ~ normal(0); }")
with open("exact.stan", "w") as file:
    file.write("generated quantities { int k = poisson_rng(4); }")
exact = cmdstanpy.CmdStanModel(stan_file="exact.stan").sample(chains=1, **quiet)


def mode(**options):
    return model.optimize(data, seed=1, **options).optimized_params_dict


def column(name):
    return table[name].dropna().to_dict()


found = {
    "sample": {"mean": column("Mean"), "sd": column("StdDev"), "error": column("MCSE"), "rhat": column("R_hat")},
    "row": table.loc["rate"].to_dict(),
    "rates": fit.stan_variable("rate").tolist(),
    "bound": fit.metadata.cmdstan_config["total_variation_bound"],
    "diagnose": fit.diagnose(),
    "elpd": float(arviz.loo(tree).elpd),
    "arvizMean": float(tree.posterior["rate"].mean()),
    "waits": [waits.min(), waits.max()],
    "tomorrow": again.stan_variable("tomorrow").mean(),
    "mode": mode(),
    "jacobianMode": mode(jacobian=True),
    "laplace": numpy.log(model.laplace_sample(data, seed=1, draws=4000).stan_variable("rate")).tolist(),
    "logProb": model.log_prob({"rate": 2, "share": [0.2, 0.3, 0.5]}, data).iloc[0].to_dict(),
    "isSameTogether": bool(numpy.array_equal(together.draws(), fit.draws())),
    "thinned": [len(thinned.draws()), len(thinned.draws(inc_warmup=True))],
    "held": held.stan_variable("rate").tolist(),
    "exact": exact.stan_variable("k").mean(),
    "log": log.getvalue(),
    "badData": failure(lambda: model.sample({"N": 1, "calls": [-1]}, chains=1, **quiet)),
    "badProgram": failure(lambda: cmdstanpy.CmdStanModel(stan_file="bad.stan")),
    "lacking": failure(lambda: model.pathfinder(data)),
}
print("\n" + json.dumps(found))
