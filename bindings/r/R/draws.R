# Tools for draws that the user already has.

# Calls use(points, gradients, options, report) with the shim's form of each.
with_draws <- function(points, gradients, options, progress, use) {
  points <- as_points(points, "points")
  gradients <- as_points(gradients, "gradients")
  if (!identical(dim(points), dim(gradients))) {
    wanted <- sprintf("a %d x %d matrix, like `points`", ncol(points), nrow(points))
    refuse_value("gradients", wanted, t(gradients))
  }
  with_options(options, function(handle) {
    with_progress(progress, function(report) use(points, gradients, handle, report))
  })
}

discrepancy <- function(each_prefix) {
  force(each_prefix)
  function(points, gradients, preconditioner = 1, beta = -0.5, weights = NULL, threads = NULL,
           progress = NULL) {
    options <- list(preconditioner = preconditioner, beta = beta, threads = threads)
    with_draws(points, gradients, options, progress, function(points, gradients, handle, report) {
      if (!is.null(weights)) weights <- as_vector(weights, "weights", ncol(points))
      .Call(C_ksd, points, gradients, weights, each_prefix, handle, report)
    })
  }
}

sp_ksd <- discrepancy(each_prefix = FALSE)
sp_ksd_trace <- discrepancy(each_prefix = TRUE)

sp_thin <- function(points, gradients, n, method = "refined", preconditioner = NULL, beta = NULL,
                    threads = NULL, progress = NULL) {
  n <- as_count(n, "n")
  options <- list(method = method, preconditioner = preconditioner, beta = beta, threads = threads)
  with_draws(points, gradients, options, progress, function(points, gradients, handle, report) {
    .Call(C_thin, points, gradients, n, handle, report)
  })
}

sp_weights <- function(points, gradients, preconditioner = 1, beta = -0.5, threads = NULL,
                       progress = NULL) {
  options <- list(preconditioner = preconditioner, beta = beta, threads = threads)
  with_draws(points, gradients, options, progress, function(points, gradients, handle, report) {
    .Call(C_weights, points, gradients, handle, report)
  })
}

sp_energy_distance <- function(x, y, threads = NULL, progress = NULL) {
  x <- as_points(x, "x")
  y <- as_points(y, "y")
  if (nrow(x) != nrow(y)) {
    refuse_value("y", paste0("a matrix with ", count_of(nrow(x), "column"), ", like `x`"), t(y))
  }
  with_options(list(threads = threads), function(handle) {
    with_progress(progress, function(report) .Call(C_energy_distance, x, y, handle, report))
  })
}
