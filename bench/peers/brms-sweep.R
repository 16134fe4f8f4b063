# Rscript brms-sweep.R FORMULAS.R MEANS.json [--refit] [NAME...]
# Fits each case on the CmdStan that CMDSTAN names, tries brms's methods on the fit, and holds the
# means to those of MEANS.json: for each name, {converged, names, mean, error}. --refit also tries
# update and kfold.
source(file.path(dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))), "brms-cases.R"))
args <- commandArgs(TRUE)
cases <- read_cases(args[1])
references <- jsonlite::read_json(args[2], simplifyVector = TRUE)
chosen <- setdiff(args[-(1:2)], "--refit")
quietly <- function(expression) {
  capture.output(value <- suppressWarnings(suppressMessages(expression)))
  value
}

failing_methods <- function(fit) {
  response <- if (is.mvbrmsformula(fit$formula)) fit$formula$responses[1]
  has_predictors <- length(all.vars(brmsterms(fit$formula)$allvars)) > 1
  methods <- list(
    summary = function() summary(fit),
    ranef = function() if (nrow(fit$ranef) > 0) ranef(fit),
    pp_check = function() ggplot2::ggplot_build(pp_check(fit, ndraws = 5, resp = response)),
    # A row with a missing response has no likelihood.
    loo = function() loo(fit, newdata = if (anyNA(fit$data)) na.omit(fit$data)),
    conditional_effects = function() if (has_predictors && length(fixef(fit)[, 1]) > 1)
      conditional_effects(fit, ndraws = 20, resolution = 10, categorical = identical(fit$family$family, "categorical"))
  )
  if ("--refit" %in% args) {
    methods$update <- function() update(fit, newdata = fit$data[-1, , drop = FALSE], chains = 1, seed = 2)
    methods$kfold <- function() kfold(fit, K = 2, chains = 1, seed = 2)
  }
  errors <- lapply(methods, function(method) tryCatch({ quietly(method()); NULL }, error = conditionMessage))
  errors <- unlist(errors)
  if (length(errors) == 0) "methods work" else paste0(names(errors), " FAILS (", errors, ")", collapse = "; ")
}

# The limit is that which all of a case's z would keep 999 times in 1,000.
compare <- function(files, reference) {
  wanted <- if (!is.null(reference$names)) unique(sub("\\[.*", "", reference$names)) else "lp__"
  read <- cmdstanr::read_cmdstan_csv(files, variables = wanted)
  ours <- posterior::summarise_draws(read$post_warmup_draws, "mean", "mcse_mean", "rhat")
  facts <- sprintf("R-hat %.3f, bound %s, %s", max(ours$rhat, na.rm = TRUE), read$metadata$total_variation_bound,
    sub("# Warnings", "warnings", tail(readLines(files[1]), 1)))
  if (!isTRUE(reference$converged)) return(paste0(facts, ", no converged reference"))
  at <- match(reference$names, ours$variable)
  z <- abs(ours$mean[at] - reference$mean) / sqrt(ours$mcse_mean[at]^2 + reference$error^2)
  z <- z[is.finite(z)]
  limit <- qnorm(1 - 0.0005 / length(z))
  sprintf("%s, largest |z| %.2f of %d (limit %.2f): %s", facts, max(z), length(z), limit, if (max(z) < limit) "agrees" else "DISAGREES")
}

for (name in if (length(chosen) > 0) chosen else names(cases)) {
  folder <- tempfile()
  dir.create(folder)
  line <- tryCatch({
    run <- timed(quietly(fit_case(cases[[name]], seed = 1, cores = 4, output_dir = folder)))
    agreement <- compare(list.files(folder, "\\.csv$", full.names = TRUE), references[[name]])
    sprintf("%.1f s (CPU %.1f s), %s; %s", run$wall, run$cpu, agreement, failing_methods(run$value))
  }, error = function(error) paste("FAILS:", conditionMessage(error)))
  cat(name, ": ", line, "\n", sep = "")
  unlink(folder, recursive = TRUE)
}
