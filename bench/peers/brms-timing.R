# Rscript brms-timing.R FORMULAS.R NAME STAND_IN CMDSTAN [SEED]
# Times brm on one case with its defaults, compilation included, on the stand-in and on CmdStan.
source(file.path(dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))), "brms-cases.R"))
args <- commandArgs(TRUE)
case <- read_cases(args[1])[[args[2]]]
seed <- if (length(args) > 4) as.integer(args[5]) else 1
# A conda environment sets these, and they would replace CmdStan's own -O3.
Sys.unsetenv(c("CXXFLAGS", "CPPFLAGS"))
# Neither side pays for loading these.
for (package in c("cmdstanr", "rstan", "data.table")) suppressMessages(loadNamespace(package))

time_on <- function(cmdstan) {
  folder <- tempfile()
  dir.create(folder)
  # So that no executable, and no work of an earlier run, is found.
  options(cmdstanr_write_stan_file_dir = folder)
  Sys.setenv(TMPDIR = folder)
  suppressMessages(cmdstanr::set_cmdstan_path(cmdstan))
  capture.output(run <- timed(suppressMessages(fit_case(case, seed = seed))))
  cat(sprintf("%s: %.1f s, CPU %.1f s\n", cmdstan, run$wall, run$cpu))
  run
}

ours <- time_on(args[3])
theirs <- time_on(args[4])
cat(sprintf("Ratio: %.3f, of CPU %.3f\n", ours$wall / theirs$wall, ours$cpu / theirs$cpu))
