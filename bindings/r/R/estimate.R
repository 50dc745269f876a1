# The posterior mean of what was worked out at the points.

sp_estimate <- function(fit, values, threads = NULL, progress = NULL) {
  if (!inherits(fit, "spmcmc_result")) refuse_type("fit", "the result of a run", fit)
  points <- as_points(fit[["unconstrained_points"]] %||% fit$points, "fit$points")
  archive <- if (NROW(fit[["archive"]]) > 0) as_points(fit$archive, "fit$archive") else diag(0, 0)
  values <- as_points(truth_as_numbers(values), "values")
  read <- with_options(list(threads = threads), function(handle) {
    with_progress(progress, function(report) {
      read_fields(.Call(C_estimate, points, archive, values, handle, report))
    })
  })
  signal_doubts(read$warnings)
  named <- lapply(read$fields, stats::setNames, rownames(values))
  structure(c(named, read["warnings"]), class = "spmcmc_estimate")
}

# The mean of a logical output is a probability.
truth_as_numbers <- function(values) {
  if (is.list(values)) {
    values[] <- lapply(values, truth_as_numbers)
  } else if (is.logical(values)) {
    storage.mode(values) <- "double"
  }
  values
}

print.spmcmc_estimate <- function(x, ...) {
  print(cbind(mean = x$mean, error = signif(x$error, 2)), ...)
  print_warnings(x$warnings)
  invisible(x)
}
