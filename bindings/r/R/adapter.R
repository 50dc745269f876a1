# What models from other packages share. An adapter is a list of
#   evaluation   how to call the density, as new_model() holds it
#   start        a point in the density's own coordinates, with their names
#   parameters   the names of the model's parameters, element by element
# and, if those coordinates are not the parameters themselves,
#   quantities   the names of all else that the model works out
#   constrain    function(points, seed, report), giving list(values, warnings) with a row for each
#   unconstrain  function(values, report), from the shim's form to the shim's form
# and, if the density may leave out a constant,
#   dropped_constant  function(point), giving it, or NA if it cannot be had

new_adapter <- function(label, evaluation, start, parameters = names(start), ...) {
  fields <- list(
    label = label, dim = length(start), start = start, parameters = parameters,
    evaluation = evaluation, ...
  )
  structure(fields, class = "spmcmc_model")
}

joint_evaluation <- function(joint) {
  list(log_density = joint, grad = NULL, mode = gradient_modes[["joint"]], compiled = NULL)
}

adapted_model <- function(adapter, grad, vectorized) {
  if (!is.null(grad) || vectorized) {
    stop_as("value", "this model knows how to evaluate itself; omit `grad` and `vectorized`")
  }
  c(adapter$evaluation, list(adapter = adapter))
}

print.spmcmc_model <- function(x, ...) {
  cat(x$label, " for spmcmc, with ", count_of(x$dim, "free parameter"), ":\n", sep = "")
  cat(strwrap(toString(unique(without_indices(x$parameters)), 400)), sep = "\n")
  invisible(x)
}

# Takes the parameters from `values` by name, and gives them in the density's coordinates.
adapter_points <- function(adapter, values, name, progress = FALSE) {
  if (is.null(rownames(values))) {
    if (!is.null(adapter$unconstrain) || nrow(values) != adapter$dim) {
      stop_as(
        "value", "`", name, "` must have columns named for the model's parameters: ",
        toString(adapter$parameters, 200)
      )
    }
  } else {
    values <- values[find_parameters(adapter$parameters, rownames(values), name), , drop = FALSE]
  }
  if (!is.null(adapter$unconstrain)) {
    values <- with_progress(progress, function(report) adapter$unconstrain(values, report))
  }
  rownames(values) <- names(adapter$start)
  values
}

find_parameters <- function(parameters, labels, name) {
  labels <- as_keys(labels)
  # A vector of one element may be written without its index.
  alone <- function(names) {
    stems <- without_indices(names)
    ifelse(stems %in% stems[duplicated(stems)] | !endsWith(names, "[1]"), names, stems)
  }
  position <- match(alone(parameters), alone(labels))
  if (anyNA(position)) {
    stop_as(
      "value", "`", name, "` lacks the model's ", toString(parameters[is.na(position)], 200),
      "; it has ", toString(labels, 200)
    )
  }
  # More elements than the model has mean other data, or another model.
  others <- labels[-position]
  for (surplus in others[without_indices(others) %in% without_indices(parameters)]) {
    stop_as("value", "`", name, "` has ", surplus, ", but the model has no such element")
  }
  position
}

# A start with names holds the model's parameters; one without is in the density's coordinates.
adapter_starts <- function(adapter, x0) {
  if (is.null(x0)) {
    return(as_points(adapter$start, "x0", "point"))
  }
  if (is.list(x0) && !is.object(x0) && !is.null(names(x0))) x0 <- flatten_variables(x0)
  starts <- as_starts(x0, adapter$dim)
  if (!is.null(rownames(starts))) {
    return(adapter_points(adapter, starts, "x0"))
  }
  if (nrow(starts) != adapter$dim) {
    stop_as(
      "value", "the model has ", count_of(adapter$dim, "free parameter"), ", but `x0` has ",
      nrow(starts)
    )
  }
  rownames(starts) <- names(adapter$start)
  starts
}

flatten_variables <- function(variables) {
  unlist(unname(Map(names(variables), variables, f = function(label, values) {
    values <- plain_numbers(values, paste0("x0$", label))
    stats::setNames(c(values), element_names(label, shape_of(values)))
  })))
}

adapter_names <- function(adapter, names, dim) {
  if (dim != adapter$dim) {
    stop_as(
      "value", "the model has ", count_of(adapter$dim, "free parameter"), ", but the run has ", dim
    )
  }
  if (!is.null(names) && !identical(names, names(adapter$start))) {
    stop_as("value", "this model has its own names; omit `names`")
  }
  names(adapter$start)
}

refuse_bounds_for_stan <- function(adapter) {
  if (!is.null(adapter$constrain)) {
    stop_as("value", "a Stan model takes no `lower` or `upper`; declare them in its program")
  }
}

# Gives a result the model's own names and values. `drawn` is what a fit recorded at the points.
in_model_terms <- function(result, adapter, progress, drawn = NULL) {
  values <- result$points
  if (!is.null(adapter$dropped_constant) && nrow(values) > 0) {
    result$evidence <- with_constant(result$evidence, adapter$dropped_constant(values[1, ]))
  }
  if (!is.null(adapter$constrain)) {
    result$unconstrained_points <- result$points
    columns <- c(adapter$parameters, adapter$quantities)
    recorded <- if (!is.null(drawn)) match(columns, as_keys(colnames(drawn)))
    if (nrow(values) == 0) {
      values <- matrix(0, 0, length(columns))
    } else if (!is.null(recorded) && !anyNA(recorded)) {
      values <- drawn[, recorded, drop = FALSE]
    } else {
      seed <- if (is.null(drawn)) result$diagnostics$seed else sample.int(.Machine$integer.max, 1)
      made <- with_progress(progress, function(report) {
        adapter$constrain(t(values), seed %% 2^32, report)
      })
      values <- made$values
      result$warnings <- c(result$warnings, made$warnings)
    }
    dimnames(values) <- list(NULL, columns)
    result$names <- adapter$parameters
    result$points <- values[, adapter$parameters, drop = FALSE]
    result$quantities <- values[, adapter$quantities, drop = FALSE]
  }
  result$variables <- as_variables(values)
  result
}

# A vector or an array for each variable, whose first index is the point.
as_variables <- function(values) {
  tables <- read_fields(.Call(C_variables, paste(colnames(values), collapse = "\n")))$fields
  lapply(tables, function(table) {
    elements <- as.vector(values[, table[, 1] + 1])
    if (ncol(table) == 1) elements else array(elements, c(nrow(values), table[nrow(table), -1]))
  })
}
