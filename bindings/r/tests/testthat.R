library(testthat)
library(spmcmc)

test_check("spmcmc")
