plot.spmcmc_result <- function(x, parameters = utils::head(x$names, 6), ...) {
  if (nrow(x$points) == 0) stop_as("value", "there are no points to plot yet")
  known <- if (is.character(parameters)) x$names else seq_along(x$names)
  if (length(parameters) == 0 || !all(parameters %in% known)) {
    stop_as("value", "`parameters` must be among ", toString(known, 200))
  }
  points <- x$points[, parameters, drop = FALSE]
  before <- graphics::par(no.readonly = TRUE)
  on.exit(graphics::par(before))
  graphics::layout(panel_layout(ncol(points)))
  graphics::par(mar = c(2.8, 2.8, 0.5, 0.5), mgp = c(1.7, 0.5, 0), tcl = -0.3)
  for (column in seq_len(ncol(points))) {
    plot_marginal(points[, column, drop = FALSE])
    for (row in column + seq_len(ncol(points) - column)) {
      plot_pair(points[, c(column, row), drop = FALSE], ...)
    }
  }
  plot_trace(x$ksd_trace)
  invisible(x)
}

# Numbers the lower triangle column by column, and puts the trace in the free top right corner.
panel_layout <- function(count) {
  if (count == 1) {
    return(matrix(1:2, 1))
  }
  panels <- matrix(0, count, count)
  panels[lower.tri(panels, diag = TRUE)] <- seq_len(count * (count + 1) / 2)
  corner <- seq_len(count %/% 2)
  panels[corner, count + 1 - corner] <- max(panels) + 1
  panels
}

plot_marginal <- function(values) {
  graphics::hist(
    values,
    main = NULL, xlab = colnames(values), ylab = "points", col = "lightsteelblue", border = "white"
  )
}

plot_pair <- function(points, pch = 20, col = "#36648BB3", ...) {
  graphics::plot(points, pch = pch, col = col, ...)
}

plot_trace <- function(trace) {
  # Thinning has no KSD where the gradients do not fit the draws.
  if (!any(is.finite(trace))) {
    return(graphics::plot.new())
  }
  axes <- if (all(trace > 0, na.rm = TRUE)) "xy" else "x"
  graphics::plot(trace, type = "l", log = axes, xlab = "points", ylab = "KSD", col = "steelblue4")
}
