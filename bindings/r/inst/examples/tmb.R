# Samples a TMB model, and compares the points with its exact Gamma posterior.
library(spmcmc)

template <- file.path(tempdir(), "poisson.cpp")
file.copy(system.file("examples", "poisson.cpp", package = "spmcmc"), template)
TMB::compile(template, "-O0")
dyn.load(TMB::dynlib(file.path(tempdir(), "poisson")))

counts <- as.vector(discoveries)
model <- TMB::MakeADFun(list(counts = counts), list(rate = 1), DLL = "poisson", silent = TRUE)

# TMB gives the negative log density.
fit <- sp_sample(
  function(x) -model$fn(x), model$par, 100,
  grad = function(x) -model$gr(x), lower = 0, seed = 1
)
print(fit)

shape <- 2 + sum(counts)
rate <- 1 + length(counts)
exact_sd <- sqrt(shape) / rate
stopifnot(
  abs(mean(fit$points) - shape / rate) < 0.03 * exact_sd,
  abs(sd(fit$points) / exact_sd - 1) < 0.05
)
