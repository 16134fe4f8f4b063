# Drives cmdstanr and brms on the CmdStan that CMDSTAN names, in the working folder. Prints JSON last.
suppressMessages({library(cmdstanr); library(brms)})
found <- list(compilers = unname(Sys.which(c("c++", "g++", "clang++", Sys.getenv("CXX")))))
# Everything that a user would see of an expression, its error included.
seen <- function(expression) {
  said <- character()
  keep <- function(condition) said <<- c(said, conditionMessage(condition))
  printed <- capture.output(invisible(tryCatch(withCallingHandlers(expression,
    message = function(m) { keep(m); invokeRestart("muffleMessage") },
    warning = function(w) { keep(w); invokeRestart("muffleWarning") }), error = keep)))
  paste(c(printed, said), collapse = "\n")
}
named <- function(table, column) as.list(setNames(as.numeric(table[[column]]), table$variable))
moments <- function(fit) {
  table <- fit$summary(NULL, "mean", "sd", "mcse_mean", "rhat")
  list(mean = named(table, "mean"), sd = named(table, "sd"), error = named(table, "mcse_mean"), rhat = named(table, "rhat"))
}

data <- jsonlite::read_json("counts.json", simplifyVector = TRUE)
model <- cmdstan_model("counts.stan", include_paths = getwd())
r <- list()
r$console <- seen(fit <- model$sample(data, seed = 1, parallel_chains = 4))
r$sample <- moments(fit)
r$bound <- fit$metadata()$total_variation_bound
r$summary <- seen(fit$cmdstan_summary())
r$diagnose <- seen(fit$cmdstan_diagnose())
r$elpd <- fit$loo()$estimates["elpd_loo", "Estimate"]
invisible(seen({
  again <- model$generate_quantities(fit, data, seed = 2)
  r$waits <- range(again$draws("wait") * fit$draws("rate"))
  r$tomorrow <- mean(again$draws("tomorrow"))
  r$mode <- as.list(model$optimize(data, seed = 1)$mle())
  r$jacobianMode <- as.list(model$optimize(data, seed = 1, jacobian = TRUE)$mle())
  r$laplace <- log(as.numeric(model$laplace(data, seed = 1, draws = 4000)$draws("rate")))
  held <- model$sample(data, chains = 1, fixed_param = TRUE, iter_sampling = 5, init = list(list(rate = 7)))
  r$held <- as.numeric(held$draws("rate"))
  thinned <- model$sample(data, seed = 1, chains = 2, iter_warmup = 50, iter_sampling = 100, thin = 3, save_warmup = TRUE, refresh = 0)
  r$thinned <- c(dim(thinned$draws())[1], dim(thinned$draws(inc_warmup = TRUE))[1])
  exact <- cmdstan_model(write_stan_file("generated quantities { int k = poisson_rng(4); }"))
  r$exact <- mean(exact$sample(seed = 1, chains = 1)$draws("k"))
}))
r$unused <- seen(model$sample(data, chains = 1, step_size = 0.1, init = 0))
r$badData <- seen(model$sample(list(N = 1, calls = -1), chains = 1)$draws())
r$badProgram <- seen(cmdstan_model(write_stan_file("parameters { real x; } model { x ~ normal(0); }")))
r$lacking <- seen(model$pathfinder(data)$draws())
found$cmdstanr <- r

b <- list()
rows <- read.csv("groups.csv")
priors <- c(prior(normal(0, 5), class = "b"), prior(constant(1), class = "sigma"), prior(constant(2), class = "sd"))
b$console <- seen(fit <- brm(y ~ 0 + x + (1 | g), rows, prior = priors, backend = "cmdstanr", seed = 1))
slope <- function(fit) as.list(posterior::summarise_draws(as_draws_array(fit, "b_x"), "mean", "sd", "mcse_mean")[-1])
b$slope <- slope(fit)
invisible(seen({
  b$summary <- summary(fit)$fixed$Rhat
  b$effects <- unname(ranef(fit)$g[, "Estimate", 1])
  b$check <- nrow(pp_check(fit, ndraws = 5)$data)
  b$elpd <- loo(fit)$estimates["elpd_loo", "Estimate"]
  line <- conditional_effects(fit)$x
  b$line <- diff(range(line$estimate__)) / diff(range(line$x))
  b$doubled <- slope(update(fit, newdata = transform(rows, y = 2 * y), seed = 1))
  b$kfold <- kfold(fit, folds = rep(1:2, each = nrow(rows) / 2), chains = 1, seed = 1)$estimates["elpd_kfold", "Estimate"]
}))
b$warned <- seen(update(fit, chains = 1, iter = 200, seed = 1, control = list(max_treedepth = 1), recompile = FALSE))
impossible <- stanvar(scode = 'reject("no such luck");', block = "tdata")
b$failed <- seen(brm(y ~ x, rows, stanvars = impossible, backend = "cmdstanr", chains = 1))
found$brms <- b
cat("\n", jsonlite::toJSON(found, auto_unbox = TRUE, digits = NA), "\n")
