# Times the delay from Ctrl-C to R's handler.
library(spmcmc)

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

draws <- matrix(stats::rnorm(2e6), ncol = 10)
long_work <- list(
  sp_sample = function() sp_sample(function(x) -sum(x^2) / 2, numeric(10), 1e5, `-`),
  sp_ksd = function() sp_ksd(draws, -draws, progress = FALSE)
)
for (name in names(long_work)) {
  slowest <- max(replicate(10, interrupt_delay(long_work[[name]])))
  cat(sprintf("Ctrl-C in %-10s slowest of 10: %.0f ms\n", name, 1000 * slowest))
}
