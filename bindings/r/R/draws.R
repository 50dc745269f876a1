# Scores and weights for draws that the user already has.

# Calls use(options, report) with the shim's form of each. Messages take their names from `points`.
with_settings <- function(options, progress, points, use) {
  with_options(options, function(handle) {
    with_progress(progress, function(report) with_names(rownames(points), use(handle, report)))
  })
}

kernel_options <- function(preconditioner, beta, threads, draws) {
  if (is.numeric(preconditioner) && NROW(preconditioner) == nrow(draws$points)) {
    by_name <- function(labels) {
      order_by_name(labels, rownames(draws$points), "preconditioner", "points") %||% TRUE
    }
    preconditioner <- if (is.matrix(preconditioner)) {
      columns <- colnames(preconditioner) %||% rownames(preconditioner)
      rows <- rownames(preconditioner) %||% columns
      preconditioner[by_name(rows), by_name(columns), drop = FALSE]
    } else {
      preconditioner[by_name(names(preconditioner))]
    }
  }
  list(preconditioner = preconditioner, beta = beta, threads = threads)
}

warn_of_layout <- function(points, name) {
  signal_doubts(read_fields(.Call(C_check_draws, name, points))$warnings)
}

refuse_weighted <- function(draws, name, what) {
  if (!is.null(draws$weights) && !isTRUE(all(draws$weights == 1))) {
    stop_as(
      "value", "`", name, "` has weights, but ", what, " is for equally weighted draws; ",
      "use posterior::resample_draws() or sp_thin() first"
    )
  }
}

# A result brings its gradients, and the coordinates that they belong to.
with_gradients <- function(points, gradients) {
  if (is.null(gradients)) {
    if (!inherits(points, "spmcmc_result")) {
      stop_as("type", "give `gradients`, or a result as `points`")
    }
    if (all(is.na(points$gradients))) {
      stop_as("value", "this result has no gradients, which a Stein discrepancy needs")
    }
    gradients <- points$gradients
    points <- points[["unconstrained_points"]] %||% points$points
  }
  draws <- read_draws(points, "points")
  list(draws = draws, gradients = read_gradients(gradients, draws))
}

discrepancy <- function(each_prefix) {
  force(each_prefix)
  function(points, gradients = NULL, preconditioner = 1, beta = -0.5, weights = NULL,
           threads = NULL, progress = NULL) {
    given <- with_gradients(points, gradients)
    draws <- given$draws
    weights <- draw_weights(weights, draws)
    options <- kernel_options(preconditioner, beta, threads, draws)
    ksd <- with_settings(options, progress, draws$points, function(handle, report) {
      .Call(C_ksd, draws$points, given$gradients, weights, each_prefix, handle, report)
    })
    warn_of_layout(draws$points, "points")
    ksd
  }
}

sp_ksd <- discrepancy(each_prefix = FALSE)
sp_ksd_trace <- discrepancy(each_prefix = TRUE)

sp_weights <- function(points, gradients = NULL, preconditioner = 1, beta = -0.5, threads = NULL,
                       progress = NULL) {
  given <- with_gradients(points, gradients)
  draws <- given$draws
  options <- kernel_options(preconditioner, beta, threads, draws)
  weights <- with_settings(options, progress, draws$points, function(handle, report) {
    .Call(C_weights, draws$points, given$gradients, handle, report)
  })
  warn_of_layout(draws$points, "points")
  weights
}

sp_energy_distance <- function(x, y, threads = NULL, progress = NULL) {
  sets <- list(x = read_draws(x, "x"), y = read_draws(y, "y"))
  for (name in names(sets)) refuse_weighted(sets[[name]], name, "the energy distance")
  x <- sets$x$points
  y <- align_columns(sets$y$points, x, "y", "x")
  distance <- with_settings(list(threads = threads), progress, x, function(handle, report) {
    .Call(C_energy_distance, x, y, handle, report)
  })
  warn_of_layout(x, "x")
  warn_of_layout(y, "y")
  distance
}

sp_ksd_test <- function(points, gradients, preconditioner = NULL, beta = NULL, threads = NULL,
                        progress = NULL) {
  called <- deparse1(substitute(points), nlines = 1)
  draws <- read_draws(points, "points")
  refuse_weighted(draws, "points", "the test")
  rows <- chain_order(draws)
  gradients <- in_order(read_gradients(gradients, draws), rows)
  options <- kernel_options(preconditioner, beta, threads, draws)
  read <- with_settings(options, progress, draws$points, function(handle, report) {
    read_fields(.Call(C_ksd_test, in_order(draws$points, rows), gradients, handle, report))
  })
  signal_doubts(read$warnings)
  test <- c(read$fields, list(
    p.value = read$fields$p_value, method = "Kernel Stein goodness-of-fit test",
    data.name = called, warnings = read$warnings
  ))
  names(test$statistic) <- "statistic"
  structure(test, class = c("spmcmc_ksd_test", "htest"))
}

print.spmcmc_ksd_test <- function(x, ...) {
  NextMethod()
  print_warnings(x$warnings)
  invisible(x)
}
