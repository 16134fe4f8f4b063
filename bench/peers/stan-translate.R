# Writes the C++ of a Stan program, and prints the folders of the headers that it needs.
#
#   Rscript stan-translate.R MODEL.stan MODEL.hpp

arguments <- commandArgs(trailingOnly = TRUE)
writeLines(rstan::stanc(arguments[1], model_name = "timed")$cppcode, arguments[2])
headers <- function(package) system.file("include", package = package)
folders <- c(file.path(headers("StanHeaders"), "src"),
             sapply(c("StanHeaders", "RcppEigen", "RcppParallel", "BH"), headers))
writeLines(folders[nzchar(folders)])
