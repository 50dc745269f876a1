# Keeps the draws of a finished fit that stand best for its posterior, with no model.

sp_thin_fit <- function(fit, n, focus = NULL, weights = NULL, threads = NULL, progress = NULL) {
  if (missing(n)) stop_as("type", "give `n`, the number of draws to keep, as in `n = 100`")
  n <- as_count(n, "n")
  draws <- read_fit(fit)
  rows <- chain_order(draws)
  points <- in_order(steering_points(draws, progress), rows)
  options <- list(threads = threads, focus_values = fit_focus(focus, draws))
  weights <- in_order(draw_weights(weights, draws), rows)
  result <- with_settings(options, progress, points, function(handle, report) {
    thinned <- .Call(
      C_thin_draws, points, NULL, NULL, weights, chain_lengths(draws), n, handle, report
    )
    read_result(thinned, rownames(points))
  })
  result <- placed_in_fit(result, draws, rows[result$diagnostics$indices + 1])
  signal_doubts(result$warnings)
  result
}

steering_points <- function(draws, progress) {
  free <- draws$points[!draws$derived, , drop = FALSE]
  read <- with_progress(progress, function(report) {
    read_fields(.Call(C_steering_columns, paste(rownames(free), collapse = "\n"), free, report))
  })
  free[read$fields$columns + 1, , drop = FALSE]
}

# Widens what sp_thin() takes: a variable's elements may have labels, as brms's do, and predictions
# may have a third axis.
fit_focus <- function(focus, draws) {
  labels <- rownames(draws$points)
  if (is.character(focus)) {
    elements <- lapply(focus, function(name) labels[stems_of(labels) == name])
    focus <- unlist(ifelse(lengths(elements) > 0, elements, focus))
  } else if (length(dim(focus)) > 2 && nrow(focus) == ncol(draws$points)) {
    focus <- matrix(focus, nrow(focus))
  }
  focus_values(focus, draws)
}

# The points are put in the fit's order, because brms and posterior sort the draws that they are
# asked for, and their predictions must line up with the points.
placed_in_fit <- function(result, draws, kept) {
  if (!is.null(result$diagnostics[["focus"]])) {
    result$diagnostics$focus <- result$diagnostics$focus[order(kept), , drop = FALSE]
  }
  kept <- sort(kept)
  values <- t(draws$points[, kept, drop = FALSE])
  places <- list(indices = kept, chain = draws$chain[kept], draw = draws$draw[kept])
  result$diagnostics[names(places)] <- NULL
  result[names(places)] <- places
  result$points <- values[, result$names, drop = FALSE]
  result$quantities <- values[, setdiff(colnames(values), result$names), drop = FALSE]
  result$variables <- as_variables(values)
  result
}
