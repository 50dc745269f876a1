# The focus of a run: list(columns), or list(of_rows) with a function of a matrix of
# points in the run's coordinates.
read_focus <- function(focus, model, names, dim) {
  adapter <- if (!is.null(model$adapter$constrain)) model$adapter
  if (is.null(focus)) {
    list()
  } else if (is.function(focus)) {
    list(of_rows = function_focus(focus, model$vectorized, adapter))
  } else if (length(focus) == 0 || !(is.character(focus) || is.numeric(focus))) {
    refuse_type("focus", "the names or numbers of parameters, or a function of a point", focus)
  } else if (is.null(adapter)) {
    list(columns = match_parameters(focus, "focus", names, dim))
  } else {
    list(of_rows = quantities_focus(focus, adapter))
  }
}

# The user's function sees a model's points as its result gives them.
function_focus <- function(focus, vectorized, adapter) {
  force(focus)
  of_rows <- if (vectorized) focus else function(points) focus_by_point(focus, points)
  if (is.null(adapter)) {
    return(of_rows)
  }
  function(points) of_rows(model_values(adapter, points)[, adapter$parameters, drop = FALSE])
}

quantities_focus <- function(focus, adapter) {
  labels <- c(adapter$parameters, adapter$quantities)
  columns <- match_parameters(focus, "focus", labels, length(labels))
  if (!all(columns %in% seq_along(labels))) {
    refuse_value("focus", paste("names, or numbers from 1 to", length(labels)), focus)
  }
  function(points) model_values(adapter, points)[, columns, drop = FALSE]
}

model_values <- function(adapter, points) {
  values <- adapter$constrain(t(points), 0, NULL)$values
  colnames(values) <- c(adapter$parameters, adapter$quantities)
  values
}

focus_by_point <- function(focus, points) {
  rows <- lapply(seq_len(nrow(points)), function(i) {
    focus(stats::setNames(points[i, ], colnames(points)))
  })
  if (length(unique(lengths(rows))) > 1) {
    stop_as("value", "`focus` must return the same number of values at every point")
  }
  matrix(focus_numbers(unlist(rows, use.names = FALSE)), length(rows), byrow = TRUE)
}

focus_numbers <- function(values) {
  if (is.data.frame(values)) values <- as.matrix(values)
  if (!is.numeric(values) && !is.logical(values)) {
    stop_as("type", "the value of `focus` must be numeric, not ", describe(values))
  }
  storage.mode(values) <- "double"
  values
}

# Gives the sampler's handle its focus.
attach_focus <- function(sampler) {
  focus <- sampler[["focus"]]
  if (!is.null(focus$columns)) .Call(C_sampler_focus_on, sampler$handle, as.double(focus$columns))
  if (!is.null(focus$of_rows)) {
    sampler$focus_callback <- focus_for_shim(focus$of_rows, sampler$names)
    .Call(C_sampler_set_focus, sampler$handle, sampler$focus_callback)
  }
  sampler
}

focus_for_shim <- function(of_rows, names) {
  force(list(of_rows, names))
  function(points) {
    values <- focus_numbers(of_rows(`colnames<-`(t(points), names)))
    t(matrix(values, NROW(values)))
  }
}
