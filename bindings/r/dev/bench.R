# Times whole runs against their bare callbacks, and the delay of Ctrl-C.
library(spmcmc)

precision <- solve(0.5^abs(outer(1:10, 1:10, "-")))
log_density <- function(x) -sum(x * (precision %*% x)) / 2
grad <- function(x) -drop(precision %*% x)

seconds <- function(code) {
  gc()
  start <- Sys.time()
  force(code)
  as.double(Sys.time() - start, units = "secs")
}

bare_callbacks <- function(fit) {
  x <- unname(fit$points[1, ])
  for (i in seq_len(fit$n_density_evals)) log_density(x)
  for (i in seq_len(fit$n_gradient_evals)) grad(x)
}

compare <- function(label, ...) {
  run <- function() sp_sample(log_density, numeric(10), 1000, grad, seed = 1, progress = FALSE, ...)
  fit <- run()
  times <- replicate(15, c(run = seconds(run()), bare = seconds(bare_callbacks(fit))))
  cat(sprintf(
    "%-24s %6d callbacks  run %6.1f ms  bare %6.1f ms  ratio %.2f\n", label,
    fit$n_density_evals + fit$n_gradient_evals, 1000 * stats::median(times["run", ]),
    1000 * stats::median(times["bare", ]), stats::median(times["run", ] / times["bare", ])
  ))
}

interrupt_delay <- function(work) {
  parent <- Sys.getpid()
  sender <- parallel::mcparallel({
    Sys.sleep(stats::runif(1, 0.2, 0.3))
    sent <- Sys.time()
    tools::pskill(parent, tools::SIGINT)
    sent
  })
  arrived <- tryCatch(work(), interrupt = function(condition) Sys.time())
  as.double(arrived - parallel::mccollect(sender)[[1]], units = "secs")
}

cat("10-d Gaussian in R, n = 1000, median of 15\n")
compare("paper, MALA, m = 20", method = "paper", transition = "mala", chain_length = 20)
compare("default")

draws <- matrix(stats::rnorm(2e6), ncol = 10)
long_work <- list(
  sp_sample = function() sp_sample(log_density, numeric(10), 1e5, grad, method = "paper"),
  sp_ksd = function() sp_ksd(draws, -draws, progress = FALSE)
)
for (name in names(long_work)) {
  slowest <- max(replicate(10, interrupt_delay(long_work[[name]])))
  cat(sprintf("Ctrl-C in %-10s slowest of 10: %.0f ms\n", name, 1000 * slowest))
}
