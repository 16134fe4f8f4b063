# Stan's NUTS on the benchmark's logistic regressions, with every fair advantage: the covariates are
# centred and rotated to be uncorrelated, the likelihood is the fused GLM one, and compiling is not
# timed. Four chains of 1000 warm-up and 1000 draws run one after another. Prints one line of JSON.
#
#   Rscript stan.R TABLE.csv RESPONSE SEED CACHE.rds

arguments <- commandArgs(trailingOnly = TRUE)
suppressPackageStartupMessages(library(rstan))

program <- "
data {
  int n; int k; int response[n];
  matrix[n, k] white; matrix[k, k] unwhiten; row_vector[k] means;
}
parameters { real level; vector[k] effect; }
transformed parameters {
  vector[k] slope = unwhiten * effect;
  real intercept = level - means * slope;
}
model {
  target += -(square(intercept) + dot_self(slope)) / 200;
  response ~ bernoulli_logit_glm(white, level, effect);
}"

cache <- arguments[4]
if (!file.exists(cache)) {
  # Debian's BH package is empty, and leaves Boost in the system's folder.
  has_boost <- nzchar(system.file("include", "boost", package = "BH"))
  saveRDS(stan_model(model_code = program, boost_lib = if (!has_boost) "/usr/include"), cache)
}

frame <- read.csv(arguments[1], check.names = FALSE)
is_response <- names(frame) == arguments[2]
covariates <- as.matrix(frame[!is_response])
unwhiten <- solve(chol(var(covariates)))
inputs <- list(
  n = nrow(covariates), k = ncol(covariates),
  response = as.integer(frame[[which(is_response)]] %in% c("1", "Yes")),
  white = scale(covariates, scale = FALSE) %*% unwhiten,
  unwhiten = unwhiten, means = colMeans(covariates)
)

wanted <- c("intercept", "slope")
fit <- sampling(readRDS(cache), inputs, pars = wanted, cores = 1, refresh = 0,
                seed = as.integer(arguments[3]))
sizes <- apply(as.array(fit, pars = wanted), 3, posterior::ess_mean)
times <- get_elapsed_time(fit)
cat(sprintf('{"warmUp": %f, "sampling": %f, "effectiveSamples": %f}\n',
            sum(times[, "warmup"]), sum(times[, "sample"]), min(sizes)))
