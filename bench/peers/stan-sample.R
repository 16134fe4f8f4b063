# Stan's default run of a program: four chains of 1000 warm-up and 1000 draws, one after another.
# Compiling is cached and not timed. Prints one line of JSON.
#
#   Rscript stan-sample.R PROGRAM.stan DATA.R SEED CACHE.rds

arguments <- commandArgs(trailingOnly = TRUE)
suppressPackageStartupMessages(library(rstan))

cache <- arguments[4]
if (!file.exists(cache)) {
  # Debian's BH package is empty, and leaves Boost in the system's folder.
  has_boost <- nzchar(system.file("include", "boost", package = "BH"))
  saveRDS(stan_model(arguments[1], boost_lib = if (!has_boost) "/usr/include"), cache)
}

fit <- sampling(readRDS(cache), read_rdump(arguments[2]), cores = 1, refresh = 0,
                seed = as.integer(arguments[3]))
sizes <- apply(as.array(fit, pars = setdiff(fit@sim$pars_oi, "lp__")), 3, posterior::ess_mean)
times <- get_elapsed_time(fit)
cat(sprintf('{"warmUp": %f, "sampling": %f, "effectiveSamples": %f}\n',
            sum(times[, "warmup"]), sum(times[, "sample"]), min(sizes, na.rm = TRUE)))
