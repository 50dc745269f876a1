# The forms in which a simulator's residuals may come. A run is list(r, c), with no r if it failed.

failed_run <- list(double(), 0)

is_plain_list <- function(value) is.list(value) && !is.data.frame(value)

# Puts the residuals first in list(c = , r = ).
in_pair_order <- function(pair) {
  if (isTRUE(names(pair)[1] %in% c("c", "constant"))) rev(pair) else pair
}

# Takes r or list(r, c), where r has any shape. NULL, NA, NaN or -Inf is a failed run.
as_run <- function(value, source) {
  if (!is_plain_list(value)) value <- list(value, 0)
  if (length(value) != 2) {
    stop_as("type", source, " must be residuals r or list(r, c), not a list of ", length(value))
  }
  value <- in_pair_order(value)
  if (is.null(value[[1]])) {
    return(failed_run)
  }
  residuals <- as.double(returned_numbers(value[[1]], source))
  if (!any(is.finite(residuals))) {
    return(failed_run)
  }
  list(residuals, checked_constants(value[[2]], 1, source))
}

checked_constants <- function(value, count, source) {
  source <- paste("c in", source)
  value <- returned_numbers(value, source)
  if (!length(value) %in% c(1, count)) {
    wanted <- if (count > 1) paste0(", or one for each of the ", count, " rows")
    stop_as("value", source, " must be one number", wanted, ", not ", describe_size(value))
  }
  rep_len(as.double(value), count)
}

# With two points, a list of two may be a run for each.
is_batch_pair <- function(value, count) {
  if (!is_plain_list(value) || length(value) != 2) {
    return(FALSE)
  }
  value <- in_pair_order(value)
  has_rows <- length(dim(value[[1]])) > 1 && nrow(value[[1]]) == 2
  constants <- value[[2]]
  count != 2 || (has_rows && is.numeric(constants) && NCOL(constants) == 1)
}

# Takes a matrix with a row for each point, or list(that, c), or a list of what as_run() takes.
as_runs <- function(value, count, source) {
  if (is_batch_pair(value, count)) {
    value <- in_pair_order(value)
    add <- function(run, constant) list(run[[1]], run[[2]] + constant)
    constants <- checked_constants(value[[2]], count, source)
    return(Map(add, as_runs(value[[1]], count, source), constants))
  }
  if (!is_plain_list(value)) value <- residual_rows(value, count, source)
  if (length(value) != count) {
    stop_as(
      "value", source, " must have a row of residuals for each point, so ", count, ", not ",
      length(value)
    )
  }
  lapply(value, as_run, source)
}

residual_rows <- function(value, count, source) {
  if (!is.null(value)) value <- returned_numbers(value, source)
  if (!any(is.finite(value))) {
    return(vector("list", count))
  }
  rows <- matrix(value, if (length(dim(value)) > 1) nrow(value) else 1)
  lapply(seq_len(nrow(rows)), function(i) rows[i, ])
}

# Called by the shim, with shape = c(count, vectorized). A cluster's runs are checked already.
runs_for_shim <- function(value, shape) {
  source <- "what the model returned"
  if (inherits(value, "spmcmc_runs")) {
    value
  } else if (shape[[2]] == 1) {
    as_runs(value, shape[[1]], source)
  } else {
    list(as_run(value, source))
  }
}

# Called by the shim once it has kept the runs, so that one worker's error loses no other's.
signal_after_runs <- function(runs, unused) {
  for (condition in attr(runs, "signalled")) signal_again(condition)
}

# Joins the replies of a cluster's workers, each of which had one point or a block of them.
join_runs <- function(replies, counts, by_block) {
  signalled <- list()
  runs <- Map(replies, counts, f = function(reply, count) {
    crashed <- any(vapply(reply$signalled, inherits, NA, "error"))
    signalled <<- c(signalled, reply$signalled)
    tryCatch(
      runs_for_shim(if (!crashed) reply$value, c(count, by_block)),
      spmcmc_error = function(condition) {
        signalled <<- c(signalled, list(condition))
        rep(list(failed_run), count)
      }
    )
  })
  structure(unlist(runs, recursive = FALSE), signalled = signalled, class = "spmcmc_runs")
}

tell_residuals <- function(sampler, value, count) {
  runs <- as_runs(value, count, "what sp_tell() was given")
  sizes <- lengths(lapply(runs, `[[`, 1))
  size <- .Call(C_sampler_info, sampler$handle)[["residual_count"]]
  if (size == 0) size <- which.max(tabulate(sizes))
  for (row in which(sizes != 0 & sizes != size)) {
    stop_as(
      "value", "row ", row, " has ", count_of(sizes[[row]], "residual"), ", but the other runs ",
      "have ", size, "; every run must give the same number, or be marked as failed with NA"
    )
  }
  residuals <- matrix(NaN, size, count)
  residuals[, sizes > 0] <- unlist(lapply(runs, `[[`, 1))
  .Call(C_sampler_tell_residuals, sampler$handle, residuals, vapply(runs, `[[`, 0, 2))
}
