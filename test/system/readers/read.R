# Prints as JSON what rstan and cmdstanr find in folders of chains: shapes, no parameters, odd names.

folders <- commandArgs(trailingOnly = TRUE)
files <- lapply(folders, list.files, pattern = "csv$", full.names = TRUE)
# Any warning is a failure, but for those about a NaN value.
options(warn = 2)
globalCallingHandlers(warning = function(w) {
  if (grepl("undefined values", conditionMessage(w))) invokeRestart("muffleWarning")
})

stanfit <- rstan::read_stan_csv(files[[1]])
arrays <- rstan::extract(stanfit)
by_rstan <- list(
  mu = as.vector(as.array(stanfit)[, , "mu"]),
  m = arrays$m[1, , ], v = arrays$v[1, , ], cube = arrays$cube[1, , , ],
  divergences = rstan::get_num_divergent(stanfit),
  exact = as.vector(as.array(rstan::read_stan_csv(files[[2]]))[, , "k"]),
  names = names(rstan::read_stan_csv(files[[3]]))
)

fit <- cmdstanr::as_cmdstan_fit(files[[1]])
variables <- lapply(posterior::as_draws_rvars(fit$draws()), posterior::draws_of)
by_cmdstanr <- list(
  mu = as.vector(fit$draws("mu")),
  m = variables$m[1, , ], v = variables$v[1, , ], cube = variables$cube[1, , , ],
  divergences = sum(fit$diagnostic_summary()$num_divergent),
  exact = as.vector(suppressMessages(cmdstanr::as_cmdstan_fit(files[[2]]))$draws("k")),
  names = cmdstanr::read_cmdstan_csv(files[[3]])$metadata$variables
)

draws <- posterior::extract_variable_matrix(fit$draws(), "mu")
checks <- list(
  rhat = posterior::rhat(draws), bulkEss = posterior::ess_bulk(draws),
  elpd = fit$loo()$estimates["elpd_loo", "Estimate"]
)
cat(jsonlite::toJSON(list(rstan = by_rstan, cmdstanr = by_cmdstanr, checks = checks), auto_unbox = TRUE, digits = NA))
