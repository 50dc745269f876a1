# Reads the focus of some draws.

# The option `focus_values`, in the library's order of rows, for the names or numbers of some
# columns of the draws, or for values with a row for each draw.
focus_values <- function(focus, draws) {
  if (is.null(focus)) {
    return(NULL)
  }
  if (is.function(focus)) {
    stop_as("type", "to thin with a function as the `focus`, give its values at the draws")
  }
  count <- ncol(draws$points)
  listed <- is.character(focus) || (is.atomic(focus) && !is.array(focus) && length(focus) != count)
  values <- if (listed) {
    draws$points[focus_columns(focus, draws), , drop = FALSE]
  } else {
    focus_table(focus, draws)
  }
  t(in_order(values, chain_order(draws)))
}

focus_columns <- function(focus, draws) {
  width <- nrow(draws$points)
  columns <- match_parameters(focus, "focus", rownames(draws$points), width)
  if (!is.numeric(columns) || !all(columns %in% seq_len(width))) {
    stop_as(
      "value", "`focus` must be the names of parameters, their numbers from 1 to ", width,
      ", or values for each of the ", ncol(draws$points), " draws"
    )
  }
  unique(columns)
}

# A matrix may also hold one value for each draw, with a column for each chain.
focus_table <- function(focus, draws) {
  if (is.logical(focus)) storage.mode(focus) <- "double"
  by_chain <- identical(dim(focus), as.integer(draws$shape))
  values <- read_draws(if (by_chain) as.vector(focus) else focus, "focus")$points
  if (ncol(values) != ncol(draws$points)) {
    wanted <- paste("values with a row for each of the", ncol(draws$points), "draws")
    refuse_value("focus", wanted, t(values))
  }
  values
}
