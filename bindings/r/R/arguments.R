# Turns arguments as people write them into what the shim takes. Values are checked in Go.

# A bare NA is logical, but people write it for a missing number.
holds_numbers <- function(value) is.numeric(value) || (is.logical(value) && all(is.na(value)))

# Unwraps data frames, lists, and the classes of Matrix, posterior and coda.
plain_numbers <- function(value, name) {
  if (inherits(value, "draws")) {
    value <- posterior::as_draws_matrix(value)
    value <- unclass(value)[, posterior::variables(value), drop = FALSE]
  } else if (is.data.frame(value)) {
    value <- numeric_columns(value, name)
  } else if (inherits(value, c("Matrix", "mcmc.list", "spmcmc_result"))) {
    value <- as.matrix(value)
  } else if (is.list(value)) {
    value <- stack_list(value, name)
  }
  if (!holds_numbers(value)) refuse_type(name, "numeric", value)
  value
}

numeric_columns <- function(frame, name) {
  for (column in seq_along(frame)) {
    if (!holds_numbers(frame[[column]])) {
      refuse_type(paste0(name, "$", names(frame)[[column]]), "numeric", frame[[column]])
    }
  }
  data.matrix(frame)
}

# Single numbers, or named blocks of parameters, make one vector; unnamed vectors make rows.
stack_list <- function(items, name) {
  for (item in items) {
    if (!holds_numbers(item)) refuse_type(name, "numeric in every element", item)
  }
  if (!is.null(names(items)) || all(lengths(items) == 1)) {
    return(unlist(items))
  }
  if (any(lengths(items) != length(items[[1]]))) {
    stop_as("value", "the rows of `", name, "` differ in length")
  }
  do.call(rbind, items)
}

# Gives a double matrix with one point a column, which is the library's row-major layout.
# `vector_is` says how to read a plain vector: as one "point" or as one "parameter".
as_points <- function(value, name, vector_is = "parameter") {
  value <- plain_numbers(value, name)
  if (length(dim(value)) > 2) refuse_value(name, "a vector or a matrix", value)
  shape <- if (is.matrix(value)) dim(value) else c(length(value), 1)
  labels <- if (is.matrix(value)) colnames(value)
  if (!is.matrix(value) && vector_is == "point") {
    shape <- rev(shape)
    labels <- names(value)
  }
  if (any(shape == 0)) stop_as("value", "`", name, "` is empty")
  .Call(C_check_size, name, shape[[1]], shape[[2]])
  points <- if (min(shape) > 1) t.default(value) else value
  storage.mode(points) <- "double"
  attributes(points) <- list(dim = rev(shape), dimnames = list(labels, NULL))
  points
}

is_column <- function(starts) nrow(starts) == 1 && ncol(starts) > 1

column_note <- paste(
  "`x0` has one column, so each row is read as a start for a single parameter.",
  "If it is one start, give drop(x0)."
)

# A column is several starts for one parameter, unless one of `sizes`, taken from the other
# arguments, shows that there are as many parameters as rows.
as_starts <- function(x0, sizes) {
  starts <- as_points(x0, "x0", "point")
  if (!is_column(starts)) {
    return(starts)
  }
  if (ncol(starts) %in% sizes) {
    return(matrix(starts, dimnames = list(if (is.matrix(x0)) rownames(x0), NULL)))
  }
  if (isTRUE(all(starts == starts[[1]]))) warning(column_note, call. = FALSE)
  starts
}

as_vector <- function(value, name, size = NULL) {
  points <- as_points(value, name, "point")
  if (min(dim(points)) > 1) refuse_value(name, "a vector", t(points))
  if (!is.null(size) && length(points) != size) {
    stop_as("value", "`", name, "` must have length ", size, ", not ", length(points))
  }
  stats::setNames(as.vector(points), if (ncol(points) == 1) rownames(points))
}

as_count <- function(value, name) {
  if (!is.numeric(value) || length(value) != 1) refuse_type(name, "one whole number", value)
  if (!is.finite(value) || value < 1 || value != round(value)) {
    refuse_value(name, "a whole number, at least 1", value)
  }
  if (value > 2^53) stop_as("limit", "`", name, "` is too large: ", format(value))
  as.double(value)
}

# The library's form of `keep`, in which -1 stands for all the points.
as_keep <- function(keep) {
  if (isTRUE(keep)) {
    return(-1)
  }
  none <- is.null(keep) || isFALSE(keep) || (is.numeric(keep) && isTRUE(keep == 0))
  if (none) 0 else as_count(keep, "keep")
}

as_seed <- function(seed) {
  if (!is.numeric(seed) || length(seed) != 1) refuse_type("seed", "one whole number", seed)
  if (!isTRUE(seed >= 0 && seed < 2^32 && seed == round(seed))) {
    refuse_value("seed", "a whole number from 0 to 2^32 - 1", seed)
  }
  as.double(seed)
}

as_flag <- function(value, name) {
  if (!isTRUE(value) && !isFALSE(value)) refuse_type(name, "TRUE or FALSE", value)
  isTRUE(value)
}

is_string <- function(value) is.character(value) && length(value) == 1 && !is.na(value)

as_path <- function(value, name) {
  if (!is_string(value)) refuse_type(name, "one file name", value)
  path.expand(value)
}
