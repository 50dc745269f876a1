# Options are checked by the one table in Go; here they are only converted.

# Arguments that R handles itself. Go's suggestions would include Python's names for them.
own_arguments <- c("grad", "names", "vectorized", "cluster", "progress")
other_spellings <- c(
  bounds = "`lower` and `upper`", executor = "`cluster`", cl = "`cluster`", gr = "`grad`",
  gradient = "`grad`"
)

refuse_misspelt_argument <- function(name) {
  near <- own_arguments[utils::adist(name, own_arguments) <= pmin(2, nchar(own_arguments) %/% 3)]
  meant <- c(other_spellings[names(other_spellings) == name], sprintf("`%s`", setdiff(near, name)))
  if (length(meant) > 0) {
    stop_as("type", "unknown argument `", name, "`; did you mean ", meant[[1]], "?")
  }
}

as_option <- function(value, name) {
  if (name == "checkpoint") {
    return(as_path(value, name))
  }
  if (name == "keep") {
    return(as_keep(value))
  }
  if (is.character(value)) {
    if (!is_string(value)) stop_as("type", "`", name, "` must be a single string")
    return(value)
  }
  if (isTRUE(value) || isFALSE(value)) as.double(value) else as_points(value, name, "point")
}

# Data meant for the model, as optim() takes it, is an unknown option whatever its type.
set_option <- function(handle, name, value) {
  tryCatch(.Call(C_options_set, handle, name, as_option(value, name)), spmcmc_error = function(e) {
    probe <- tryCatch(.Call(C_options_set, handle, name, NaN), spmcmc_error = conditionMessage)
    if (!any(startsWith(as.character(probe), "unknown option"))) stop(e)
    stop_as("type", probe, "\n`...` takes only options; give data to the model through a closure")
  })
}

# Calls use(handle) with a handle that holds `values`. A NULL value keeps the default.
with_options <- function(values, use) {
  labels <- names(values)
  if (length(values) > 0 && (is.null(labels) || any(labels == ""))) {
    stop_as("type", "options must be given by name, as in `seed = 1`")
  }
  if (anyDuplicated(labels)) {
    stop_as("type", "`", labels[anyDuplicated(labels)], "` is given more than once")
  }
  handle <- .Call(C_options_new)
  on.exit(free_handle(handle))
  .Call(C_options_set, handle, "index_base", 1)
  .Call(C_options_set, handle, "report_accuracy", 1)
  for (name in labels) {
    refuse_misspelt_argument(name)
    if (!is.null(values[[name]])) set_option(handle, name, values[[name]])
  }
  use(handle)
}
