# Usage: Rscript gaussian.R shape method d n chain_length
# Prints the milliseconds of a run on a Gaussian, and of as many bare calls as it makes.
# gaussian.py describes the shapes.
arguments <- commandArgs(trailingOnly = TRUE)
sizes <- as.integer(arguments[-(1:2)])
x0 <- rep(1, sizes[1])

log_density <- function(x) -0.5 * sum(x^2)
gradient <- function(x) -x
if (arguments[1] == "general") {
  centre <- as.numeric(seq_along(x0))
  precision <- 0.5^abs(outer(centre, centre, "-"))
  log_density <- function(x) {
    r <- x - centre
    -0.5 * sum(r * (precision %*% r))
  }
  gradient <- function(x) drop(precision %*% (centre - x))
}

run <- function() {
  spmcmc::sp_sample(
    log_density, x0, sizes[2],
    grad = gradient, method = arguments[2], chain_length = sizes[3], transition = "mala", seed = 1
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
