# Samples a multilevel TMB model of the growth of ten chicks.
library(spmcmc)

template <- file.path(tempdir(), "growth.cpp")
file.copy(system.file("examples", "growth.cpp", package = "spmcmc"), template)
TMB::compile(template, "-O0 -g0")
dyn.load(TMB::dynlib(file.path(tempdir(), "growth")))

chicks <- ChickWeight[ChickWeight$Diet == 2, ]
data <- list(y = log(chicks$weight), x = chicks$Time / 10, group = factor(chicks$Chick))
parameters <- list(beta = c(0, 0), log_sd = c(0, 0), a = numeric(10))
object <- TMB::MakeADFun(data, parameters, random = "a", DLL = "growth", silent = TRUE)

# The intercepts are integrated out. With `laplace = FALSE` they would be sampled too.
fit <- sp_sample(sp_from_tmb(object), n = 30, seed = 1)
print(fit)
