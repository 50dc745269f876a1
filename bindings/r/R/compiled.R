# A compiled target holds a recipe, not a handle, so it survives forks and saveRDS().
# The recipe is a function that makes the handle.

with_compiled <- function(recipe, use) {
  handle <- recipe()
  if (!inherits(recipe, "kept_open")) on.exit(free_handle(handle))
  use(handle)
}

# For a target that is slow to make: each process makes it once, and R's collector frees it.
kept_open <- function(recipe) {
  force(recipe)
  handle <- NULL
  structure(class = "kept_open", function() {
    if (!.Call(C_is_live, handle)) handle <<- recipe()
    handle
  })
}

new_target <- function(label, recipe) {
  info <- with_compiled(recipe, function(handle) .Call(C_target_info, handle))
  evaluate <- function(x, density, gradient) {
    is_point <- is.null(dim(x)) && (info[["dim"]] > 1 || length(x) == 1)
    points <- as_points(x, "x", if (is_point) "point" else "parameter")
    values <- with_compiled(recipe, function(handle) {
      .Call(C_target_evaluate, handle, points, c(density, gradient))
    })
    if (gradient) values$gradients <- if (is_point) c(values$gradients) else t(values$gradients)
    values
  }
  target <- list(
    dim = info[["dim"]],
    log_density = function(x) evaluate(x, TRUE, FALSE)$log_density,
    grad = function(x) evaluate(x, FALSE, TRUE)$gradients,
    joint = function(x) evaluate(x, TRUE, TRUE)[c("log_density", "gradients")],
    answer = function(x) {
      values <- evaluate(x, TRUE, info[["mode"]] == gradient_modes[["joint"]])
      quoted(structure(values$log_density, gradient = values$gradients), values$reason)
    },
    mode = info[["mode"]], label = label, recipe = recipe
  )
  structure(target, class = "spmcmc_target")
}

# The R functions serve on a cluster's workers; otherwise no R code is in the loop.
compiled_model <- function(target) {
  list(log_density = target$answer, grad = target$grad, mode = target$mode, compiled = target)
}

print.spmcmc_target <- function(x, ...) {
  cat("Compiled spmcmc target: ", x$label, ", ", count_of(x$dim, "parameter"), "\n", sep = "")
  invisible(x)
}

as_function_pointer <- function(value, name) {
  if (inherits(value, "NativeSymbolInfo")) value <- value$address
  if (typeof(value) != "externalptr" || inherits(value, "RegisteredNativeSymbol")) {
    refuse_type(name, "a pointer from getNativeSymbolInfo(), or a name in `library`", value)
  }
  value
}

as_symbol_name <- function(value, name) {
  if (!is_string(value)) refuse_type(name, "the name of a symbol in `library`", value)
  value
}

sp_compiled <- function(log_density, dim, grad = NULL, library = NULL, user_data = NULL) {
  dim <- as_count(dim, "dim")
  if (!typeof(user_data) %in% c("NULL", "externalptr", "double", "integer", "raw")) {
    refuse_type("user_data", "an external pointer, or a double, integer or raw vector", user_data)
  }
  as_function <- if (is.null(library)) as_function_pointer else as_symbol_name
  log_density <- as_function(log_density, "log_density")
  separate <- !is.null(grad) && !is.logical(grad)
  mode <- if (separate) gradient_modes[["separate"]] else gradient_mode(grad, ask_and_tell = TRUE)
  grad <- if (separate) as_function(grad, "grad")
  if (is.null(library)) {
    return(new_target("function pointer", function() {
      .Call(C_target_from_pointers, dim, log_density, grad, mode, user_data)
    }))
  }
  library <- normalizePath(as_path(library, "library"), mustWork = FALSE)
  new_target(paste(log_density, "in", basename(library)), function() {
    .Call(C_target_open, dim, library, log_density, grad, mode, user_data)
  })
}
