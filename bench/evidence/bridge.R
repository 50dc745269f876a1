# Prints bridgesampling's log evidence for each file of unconstrained draws of a Stan model.

arguments <- commandArgs(trailingOnly = TRUE)
log_density <- spmcmc::sp_from_stan(arguments[[1]], arguments[[2]])$evaluation$compiled$log_density

set.seed(1)
for (file in arguments[-(1:2)]) {
  draws <- as.matrix(utils::read.table(file))
  open <- stats::setNames(rep(Inf, ncol(draws)), colnames(draws))
  bridge <- function() {
    bridgesampling::bridge_sampler(
      draws,
      log_posterior = function(x, data) log_density(unname(x)),
      data = NULL, lb = -open, ub = open, silent = TRUE
    )$logml
  }
  value <- tryCatch(suppressWarnings(bridge()), error = function(condition) NaN)
  cat(sprintf("%.8f\n", if (is.na(value)) NaN else value))
}
