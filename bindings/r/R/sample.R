sp_sample <- function(log_density, x0, n, grad = NULL, lower = NULL, upper = NULL, ...,
                      names = NULL, vectorized = FALSE, cluster = NULL, progress = NULL) {
  if (is.null(log_density)) refuse_type("log_density", "a function or a compiled target", NULL)
  if (inherits(log_density, "spmcmc_model") && (missing(x0) || missing(n))) {
    # A model has a start of its own, so the number of points may come second.
    if (missing(n) && !missing(x0)) n <- x0
    x0 <- NULL
  }
  n <- as_count(n, "n")
  sampler <- sp_sampler(
    log_density = log_density, x0 = x0, grad = grad, lower = lower, upper = upper, ...,
    names = names, vectorized = vectorized, cluster = cluster, progress = progress
  )
  # The condition belongs to the user and passes through untouched, so the run is kept aside.
  on.exit(keep_aside(sampler))
  result <- sp_run(sampler, n)
  on.exit(free_handle(sampler$handle))
  result
}

# R's collector cannot see how much a sampler holds, so one that nobody asked for is freed now.
keep_aside <- function(sampler) {
  if (isFALSE(state$claimed)) free_handle(state$last_sampler$handle)
  state$last_sampler <- sampler
  state$claimed <- FALSE
}

sp_last_sampler <- function() {
  state$claimed <- TRUE
  state$last_sampler
}

baseline <- function(method) {
  force(method)
  function(log_density, x0, n, grad = NULL, lower = NULL, upper = NULL, ...) {
    sp_sample(log_density, x0, n = n, grad, lower, upper, method = method, ...)
  }
}

sp_mcmc <- baseline("mcmc")
sp_stein_points <- baseline("stein_points")
sp_med <- baseline("med")
sp_svgd <- baseline("svgd")
