# Usage: stan.R LIBRARY DATA OUTPUT. See stan.c.
arguments <- commandArgs(trailingOnly = TRUE)
model <- spmcmc::sp_from_stan(arguments[1], arguments[2])
fit <- spmcmc::sp_sample(model, n = 40, seed = 5)
thinned <- spmcmc::sp_thin(model, fit$points, 10)
writeBin(c(t(cbind(fit$points, fit$quantities)), thinned$draw - 1), arguments[3])
