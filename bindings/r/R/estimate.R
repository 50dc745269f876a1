# The posterior mean and quantiles of what was worked out at the points.

# What the library takes of a result besides its points, whether fields or diagnostics.
stored_fields <- c(
  "archive", "archive_tilts", "focus", "archive_focus", "surrogate_misfit", "n_invalid",
  "n_density_evals"
)

sp_estimate <- function(fit, values, threads = NULL, progress = NULL, quantiles = NULL) {
  if (!inherits(fit, "spmcmc_result")) refuse_type("fit", "the result of a run", fit)
  outputs <- read_outputs(values, NROW(fit$points))
  arrays <- c(stored_arrays(fit), list(values = outputs$matrix))
  if (!is.null(quantiles)) arrays$levels <- as.matrix(as_vector(quantiles, "quantiles"))
  read <- with_options(list(threads = threads), function(handle) {
    with_progress(progress, function(report) {
      read_fields(.Call(C_estimate_arrays, arrays, warning_lines(fit$warnings), handle, report))
    })
  })
  read$warnings <- c(outputs$warnings, read$warnings)
  signal_doubts(read$warnings)

  fields <- read$fields
  found <- c(lapply(fields[c("mean", "error")], dress_outputs, outputs), read["warnings"])
  if (!is.null(quantiles)) {
    levels <- found$levels <- as.vector(arrays$levels)
    of_quantiles <- fields[c("quantiles", "quantile_errors")]
    found <- c(found, lapply(of_quantiles, dress_outputs, outputs, paste0(percents(levels), "%")))
  }
  found$drivers <- driver_names(fit, fields$drivers + 1)
  found <- c(found, lapply(fields[c("points_error", "run_error")], dress_outputs, outputs))
  structure(c(found, fields["advice"]), class = "spmcmc_estimate")
}

stored_arrays <- function(fit) {
  points <- as_points(fit[["unconstrained_points"]] %||% fit$points, "fit$points")
  stored <- c(unclass(fit), fit$diagnostics)
  stored <- Filter(length, stored[intersect(stored_fields, names(stored))])
  c(list(points = points), Map(as_points, stored, paste0("fit$", names(stored))))
}

warning_lines <- function(doubts) {
  lines <- vapply(doubts, function(doubt) paste(doubt$code, doubt$message), "")
  paste(gsub("\n", " ", lines, fixed = TRUE), collapse = "\n")
}

# A model's unconstrained coordinate is named for the parameter whose ranks follow it best.
driver_names <- function(fit, columns) {
  if (is.null(fit[["unconstrained_points"]]) || length(columns) == 0) {
    return(fit$names[columns])
  }
  ranks <- function(points) apply(points, 2, rank) - (nrow(points) + 1) / 2
  driving <- fit$unconstrained_points[, columns, drop = FALSE]
  unique(fit$names[max.col(abs(crossprod(ranks(driving), ranks(fit$points))), "first")])
}

percents <- function(levels) as.character(signif(100 * levels, 10))

# Gives matrices with a row for each output, and columns for its mean and its quantiles.
estimate_figures <- function(x) {
  count <- length(x[["levels"]])
  join <- function(means, quantiles) {
    means <- as.double(unlist(means, use.names = FALSE))
    quantiles <- as.double(unlist(quantiles, use.names = FALSE))
    figures <- cbind(means, matrix(quantiles, length(means), count, byrow = TRUE))
    headings <- c("mean", sprintf("q%s", percents(x[["levels"]])))
    dimnames(figures) <- list(output_names(x$mean), headings)
    figures
  }
  list(values = join(x$mean, x[["quantiles"]]), errors = join(x$error, x[["quantile_errors"]]))
}

estimate_table <- function(x, round_errors = identity) {
  figures <- estimate_figures(x)
  count <- ncol(figures$values)
  colnames(figures$errors) <- c("error", sprintf("%s_error", colnames(figures$values)[-1]))
  table <- cbind(figures$values, round_errors(figures$errors))
  table[, order(rep(seq_len(count), 2)), drop = FALSE]
}

as.data.frame.spmcmc_estimate <- function(x, ...) {
  table <- estimate_table(x)
  labels <- if (is.array(x$mean)) {
    expand.grid(axis_labels(x$mean), stringsAsFactors = FALSE, KEEP.OUT.ATTRS = FALSE)
  } else {
    data.frame(output = rownames(table) %||% seq_len(nrow(table)))
  }
  rownames(table) <- NULL
  cbind(labels, as.data.frame(table, ...))
}

print.spmcmc_estimate <- function(x, ...) {
  most_rows <- 20
  table <- estimate_table(x, function(errors) signif(errors, 2))
  print(table[seq_len(min(nrow(table), most_rows)), , drop = FALSE], ...)
  if (nrow(table) > most_rows) cat("... and", nrow(table) - most_rows, "more in as.data.frame()\n")
  if (length(x$drivers) > 0) cat("Drivers: ", toString(x$drivers, 90), "\n", sep = "")
  if (!is.null(x$advice)) cat("The errors would fall most with ", x$advice, ".\n", sep = "")
  print_warnings(x$warnings)
  invisible(x)
}
