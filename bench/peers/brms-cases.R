# Reads the list `cases` of an R script, and runs none of the script after it. Each case is
# list(formula, data, family, prior), of which the last two may be absent.
suppressMessages(library(brms))

read_cases <- function(path) {
  scope <- new.env(parent = globalenv())
  for (statement in parse(path)) {
    eval(statement, scope)
    if (!is.null(scope$cases)) return(scope$cases)
  }
  stop(path, " defines no cases")
}

fit_case <- function(case, ...) {
  family <- if (length(case) > 2) case[[3]] else gaussian()
  prior <- if (length(case) > 3) case[[4]]
  brm(case[[1]], case[[2]], family = family, prior = prior, backend = "cmdstanr", ...)
}

# The value of an expression, with its wall seconds and the CPU seconds of R and all that R started.
timed <- function(expression) {
  before <- proc.time()
  value <- expression
  spent <- proc.time() - before
  list(value = value, wall = spent[["elapsed"]], cpu = sum(spent[-3]))
}
