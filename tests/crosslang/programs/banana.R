# Usage: banana.R N OUTPUT [CHECKPOINT [keep]]. See ../crosslang_test.go.
counter <- new.env()
counter$calls <- 0L

log_density <- function(x) {
  counter$calls <- counter$calls + 1L
  bend <- x[2] - 0.25 * x[1] * x[1]
  -0.5 * (x[1] * x[1] + bend * bend)
}

gradient <- function(x) {
  bend <- x[2] - 0.25 * x[1] * x[1]
  c(0.5 * x[1] * bend - x[1], -bend)
}

arguments <- commandArgs(trailingOnly = TRUE)
fit <- spmcmc::sp_sample(
  log_density, c(0.5, 0.5), as.integer(arguments[1]),
  grad = gradient, lower = -6, seed = 5, chains = 3,
  checkpoint = if (length(arguments) > 2) arguments[3], keep = if (length(arguments) > 3) TRUE
)
cat(counter$calls, "\n")
estimate <- spmcmc::sp_estimate(fit, fit$points)
writeBin(unname(c(t(fit$points), estimate$mean, estimate$error)), arguments[2])
