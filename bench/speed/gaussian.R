# Usage: Rscript gaussian.R method d n chain_length
# Prints the milliseconds of a run on a standard normal, and of as many bare calls as it makes.
arguments <- commandArgs(trailingOnly = TRUE)
sizes <- as.integer(arguments[-1])
x0 <- rep(1, sizes[1])

log_density <- function(x) -0.5 * sum(x^2)
gradient <- function(x) -x

run <- function() {
  spmcmc::sp_sample(
    log_density, x0, sizes[2],
    grad = gradient, method = arguments[1], chain_length = sizes[3], transition = "mala", seed = 1
  )
}
fit <- run()

bare <- function() {
  for (i in seq_len(fit$n_density_evals)) log_density(x0)
  for (i in seq_len(fit$n_gradient_evals)) gradient(x0)
}

milliseconds <- function(f) {
  start <- Sys.time()
  f()
  1e3 * as.numeric(Sys.time() - start, units = "secs")
}
cat(apply(replicate(5, c(milliseconds(run), milliseconds(bare))), 1, min), "\n")
