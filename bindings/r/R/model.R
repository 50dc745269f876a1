# A model is the user's density with what is known of how to call it.
# Its `mode` is NA until a first value shows whether it carries the attribute "gradient".

new_model <- function(log_density, grad, vectorized = FALSE, cluster = NULL) {
  if (!is.null(cluster) && (!inherits(cluster, "cluster") || length(cluster) == 0)) {
    refuse_type("cluster", "a cluster from parallel::makeCluster()", cluster)
  }
  model <- list(vectorized = as_flag(vectorized, "vectorized"), cluster = cluster)
  if (inherits(log_density, "spmcmc_model")) {
    return(c(model, adapted_model(log_density, grad, vectorized)))
  }
  if (inherits(log_density, "spmcmc_target")) {
    if (!is.null(grad)) stop_as("value", "a compiled target has its own gradient; omit `grad`")
    return(c(model, compiled_model(log_density)))
  }
  if (!is.null(log_density) && !is.function(log_density)) {
    refuse_type("log_density", "a function or a compiled target", log_density)
  }
  mode <- gradient_mode(grad, ask_and_tell = is.null(log_density))
  c(model, list(log_density = log_density, grad = grad, mode = mode, compiled = NULL))
}

gradient_mode <- function(grad, ask_and_tell) {
  if (is.null(grad) && !ask_and_tell) {
    return(NA_integer_)
  }
  if (is.null(grad) || is.logical(grad)) {
    joint <- !is.null(grad) && as_flag(grad, "grad")
    return(gradient_modes[[if (joint) "joint" else "none"]])
  }
  if (ask_and_tell) {
    if (!identical(grad, "separate")) {
      refuse_type("grad", "TRUE, \"separate\" or NULL when there is no `log_density`", grad)
    }
  } else if (!is.function(grad)) {
    refuse_type("grad", "a function, TRUE, FALSE or NULL", grad)
  }
  gradient_modes[["separate"]]
}

# Calls use(functions), where `functions` is the environment from which the shim reads how to
# evaluate the model, or the handle of a compiled target.
with_target <- function(model, dim, names, use) {
  if (!is.null(model$compiled) && is.null(model$cluster)) {
    return(with_compiled(model$compiled$recipe, use))
  }
  settings <- model[c("log_density", "grad", "mode", "vectorized")]
  functions <- list2env(c(settings, list(dim = dim, names = names, known = NULL)))
  if (is.null(model$cluster)) use(functions) else with_cluster(model$cluster, functions, use)
}

has_gradient_attribute <- function(value) !is.null(attr(value, "gradient", exact = TRUE))

# Evaluates the start of `batch` to learn the gradient mode, and keeps the value for the shim,
# so that the model is not evaluated there twice.
detect_gradient <- function(functions, batch) {
  x <- batch$points
  if (!functions$vectorized) x <- stats::setNames(x[1, ], functions$names)
  value <- eval(call("log_density", x), functions)
  functions$known <- list(x, value)
  gradient_modes[[if (has_gradient_attribute(value)) "joint" else "none"]]
}

sp_check_gradient <- function(log_density, grad = NULL, x, lower = NULL, upper = NULL) {
  if (is.null(log_density)) refuse_type("log_density", "a function or a compiled target", NULL)
  model <- new_model(log_density, grad)
  if (is.na(model$mode)) model$mode <- gradient_modes[["joint"]]
  x <- as_vector(x, "x")
  names <- as_names(names(x), length(x))
  check <- with_options(bound_options(lower, upper, names), function(options) {
    with_target(model, length(x), names, function(target) {
      with_names(names, .Call(C_check_gradient, target, x, options))
    })
  })
  check <- lapply(check, stats::setNames, number_repeats(names))
  structure(c(check, ok = all(check$agrees)), class = "spmcmc_gradient_check")
}

print.spmcmc_gradient_check <- function(x, ...) {
  cat("The gradient", if (x$ok) "agrees" else "does not agree", "with central differences.\n")
  print(do.call(data.frame, x[c("supplied", "numeric", "agrees")]), ...)
  invisible(x)
}
