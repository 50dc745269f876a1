# Takes the labels and shapes off a calculation's outputs, and puts them back on estimates.

# Gives `matrix`, with a column for each run, and `blocks`, each a vector or an array that is
# shaped and labelled as one run's outputs are. The blocks have names if `values` is a list of them.
read_outputs <- function(values, n) {
  values <- truth_as_numbers(values)
  batches <- are_batches(values, n)
  doubts <- if (batches) doubts_of_batches(values)
  values <- stack_runs(values)
  if (batches || !is_named_list(values)) {
    block <- read_block(values, "values")
    return(list(matrix = block$matrix, blocks = list(block$like), warnings = doubts))
  }
  blocks <- Map(read_block, lapply(values, stack_runs), paste0("values$", names(values)))
  runs <- vapply(blocks, function(block) ncol(block$matrix), 0)
  if (any(runs != runs[[1]])) {
    stop_as("value", "each of `values` needs a row for each run, but they have ", toString(runs))
  }
  joined <- do.call(rbind, lapply(blocks, `[[`, "matrix"))
  list(matrix = joined, blocks = lapply(blocks, `[[`, "like"))
}

is_plain_list <- function(value) is.list(value) && !is.object(value) && length(value) > 0
is_named_list <- function(value) is_plain_list(value) && !is.null(names(value))

# Named vectors are one output's batches of runs, if together they do not outnumber the n points.
are_batches <- function(values, n) {
  is_column <- function(each) is.numeric(each) && length(each) == NROW(each)
  is_named_list(values) && all(vapply(values, is_column, NA)) && sum(lengths(values)) <= n
}

doubts_of_batches <- function(batches) {
  sizes <- lengths(batches)
  if (length(sizes) > 1 && sizes[[1]] > 1 && all(sizes == sizes[[1]])) {
    list(sampling_warning("transposed", paste(
      "The", length(sizes), "vectors in `values` were joined, as batches of runs of one output.",
      "If each is an output, give as.data.frame(values). If not, give unlist(values)."
    )))
  }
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

# Joins what each run returned, if that was a named list or an array. NULL or a bare NA is a run
# that failed.
stack_runs <- function(runs) {
  if (!is_plain_list(runs) || is_named_list(runs)) {
    return(runs)
  }
  failed <- vapply(runs, function(run) is.null(run) || identical(unname(is.na(run)), TRUE), NA)
  first <- if (all(failed)) NA_real_ else runs[[which(!failed)[[1]]]]
  if (is.list(first)) {
    runs[failed] <- list(NULL)
    keys <- stats::setNames(nm = names(first))
    return(lapply(keys, function(key) lapply(runs, function(run) as.list(run)[[key]])))
  }
  runs[failed] <- list(replace(first, TRUE, NA))
  if (sum(dim(first) > 1) < 2) {
    return(runs)
  }
  if (!all(vapply(runs, function(run) identical(dim(run), dim(first)), NA))) {
    stop_as("value", "the runs in `values` differ in shape")
  }
  labels <- if (!is.null(dimnames(first))) c(list(NULL), dimnames(first))
  array(do.call(rbind, lapply(runs, as.vector)), c(length(runs), dim(first)), labels)
}

read_block <- function(values, name) {
  if (length(dim(values)) > 2 && !inherits(values, "draws")) {
    like <- array(0, dim(values)[-1], dimnames(values)[-1])
    return(list(matrix = as_points(matrix(values, nrow(values)), name), like = like))
  }
  points <- as_points(values, name)
  list(matrix = points, like = stats::setNames(numeric(nrow(points)), rownames(points)))
}

# Dresses a number for each output; or, given the names of levels, a row of them for each level.
dress_outputs <- function(numbers, outputs, levels = NULL) {
  owners <- rep(seq_along(outputs$blocks), lengths(outputs$blocks))
  dress <- function(like, block) {
    if (is.null(levels)) {
      return(replace(like, TRUE, numbers[owners == block]))
    }
    own <- numbers[, owners == block]
    if (length(like) == 1 && is.null(attributes(like))) {
      return(stats::setNames(own, levels))
    }
    labels <- if (is.array(like)) dimnames(like) %||% vector("list", length(dim(like)))
    labels <- c(list(levels), labels %||% list(names(like)))
    array(own, c(length(levels), dim(like) %||% length(like)), labels)
  }
  dressed <- Map(dress, outputs$blocks, seq_along(outputs$blocks))
  if (is.null(names(dressed))) dressed[[1]] else dressed
}

# The labels along each axis of a block. Those that are all numbers are given as numbers.
axis_labels <- function(block) {
  sizes <- dim(block) %||% length(block)
  given <- if (is.array(block)) dimnames(block) else list(names(block))
  labels <- lapply(seq_along(sizes), function(axis) {
    numbers <- suppressWarnings(as.numeric(given[[axis]] %||% seq_len(sizes[[axis]])))
    if (anyNA(numbers)) given[[axis]] else numbers
  })
  titles <- names(given) %||% character(length(sizes))
  stats::setNames(labels, ifelse(nzchar(titles), titles, paste0("axis", seq_along(sizes))))
}

# A name for each output in a block or a list of blocks, or NULL for a vector that has none.
output_names <- function(blocks) {
  places <- function(block) do.call(paste, c(unname(expand.grid(axis_labels(block))), sep = ", "))
  if (!is.list(blocks)) {
    return(if (is.array(blocks)) places(blocks) else names(blocks))
  }
  name_block <- function(block, name) {
    if (length(block) == 1) name else paste0(name, "[", places(block), "]")
  }
  unlist(Map(name_block, blocks, names(blocks)), use.names = FALSE)
}
