# A sampler is an environment: its handle, the model, the parameters' names, and how to
# make the handle again should the model turn out to have a gradient attribute.

new_sampler <- function(handle, model, names, progress, focus) {
  if (!is.null(progress)) as_flag(progress, "progress")
  info <- .Call(C_sampler_info, handle)
  dim <- info[["dim"]]
  residuals <- info[["residuals"]] == 1
  if (residuals && is.na(model$mode)) model$mode <- gradient_modes[["none"]]
  if (!is.null(model$compiled) && model$compiled$dim != dim) {
    stop_as(
      "value", "the target has ", count_of(model$compiled$dim, "parameter"), ", but `x0` has ",
      dim, " (in a matrix, each row is a start)"
    )
  }
  if (!is.null(model$adapter)) names <- adapter_names(model$adapter, names, dim)
  fields <- list(
    handle = handle, model = model, dim = dim, names = as_names(names, dim), progress = progress,
    residuals = residuals
  )
  fields$focus <- read_focus(focus, model, fields$names, dim)
  attach_focus(structure(list2env(fields, parent = emptyenv()), class = "spmcmc_sampler"))
}

handle_of <- function(sampler) {
  if (!inherits(sampler, "spmcmc_sampler")) {
    refuse_type("sampler", "a sampler from sp_sampler() or sp_load()", sampler)
  }
  sampler$handle
}

load_handle <- function(path, options = list()) {
  with_options(options, function(handle) .Call(C_sampler_load, path, handle))
}

# A run that used the gradient attribute goes on using it.
mode_to_resume <- function(handle) {
  saved <- .Call(C_sampler_info, handle)[["mode"]]
  if (saved == gradient_modes[["joint"]]) saved else gradient_modes[["none"]]
}

mode_in_checkpoint <- function(path) {
  if (is.null(path) || !file.exists(as_path(path, "checkpoint"))) {
    return(NA_integer_)
  }
  handle <- load_handle(as_path(path, "checkpoint"))
  on.exit(free_handle(handle))
  mode_to_resume(handle)
}

sp_sampler <- function(log_density, x0, grad = NULL, lower = NULL, upper = NULL, ...,
                       names = NULL, vectorized = FALSE, cluster = NULL, progress = NULL) {
  model <- new_model(log_density, grad, vectorized, cluster)
  if (is.null(model$adapter)) {
    starts <- as_starts(x0, c(model$compiled$dim, lengths(list(names, lower, upper))))
  } else {
    starts <- adapter_starts(model$adapter, if (!missing(x0)) x0)
    if (!is.null(c(lower, upper))) refuse_bounds_for_stan(model$adapter)
  }
  names <- as_names(if (is.null(names)) rownames(starts) else names, nrow(starts))
  options <- c(list(...), bound_options(lower, upper, names))
  focus <- options[["focus"]]
  options$focus <- NULL
  options$periodic <- match_parameters(options[["periodic"]], "periodic", names, nrow(starts))
  options <- with_start_search(options, model$adapter, starts)
  if (is.null(options[["seed"]])) options$default_seed <- sample.int(.Machine$integer.max, 1)
  if (is.na(model$mode)) model$mode <- mode_in_checkpoint(options[["checkpoint"]])
  handle <- with_names(names, make_handle(starts, model$mode, options))
  sampler <- new_sampler(handle, model, names, progress, focus)
  sampler$x0_was_column <- is_column(starts) && is.null(model$adapter)
  if (is.na(sampler$model$mode)) sampler$arguments <- list(starts = starts, options = options)
  sampler
}

make_handle <- function(starts, mode, options) {
  if (is.na(mode)) mode <- gradient_modes[["none"]]
  with_options(options, function(handle) .Call(C_sampler_new, starts, mode, handle))
}

settle_mode <- function(sampler, mode) {
  if (mode == gradient_modes[["joint"]]) {
    unused <- sampler$handle
    sampler$handle <- make_handle(sampler$arguments$starts, mode, sampler$arguments$options)
    free_handle(unused)
    attach_focus(sampler)
  }
  sampler$model$mode <- mode
  sampler$arguments <- NULL
}

sp_load <- function(path, log_density = NULL, grad = NULL, ..., names = NULL, vectorized = FALSE,
                    cluster = NULL, progress = NULL) {
  model <- new_model(log_density, grad, vectorized, cluster)
  options <- list(...)
  focus <- options[["focus"]]
  options$focus <- NULL
  handle <- load_handle(as_path(path, "path"), options)
  if (is.na(model$mode)) model$mode <- mode_to_resume(handle)
  new_sampler(handle, model, names, progress, focus)
}

sp_save <- function(sampler, path) {
  .Call(C_sampler_save, handle_of(sampler), as_path(path, "path"))
  invisible(sampler)
}

# Sets the size, and with it the points to keep.
set_size <- function(sampler, n, keep) {
  keep <- as_keep(keep)
  if (keep == 0) {
    .Call(C_sampler_set_size, handle_of(sampler), as_count(n, "n"))
  } else {
    .Call(C_sampler_set_size_keeping, handle_of(sampler), as_count(n, "n"), keep)
  }
}

advance <- function(sampler, n, keep) {
  n <- as_count(n, "n")
  .Call(C_sampler_info, handle_of(sampler))
  if (is.null(sampler$model$log_density)) {
    stop_as("value", "this sampler has no `log_density`; drive it with sp_ask() and sp_tell()")
  }
  if (as_keep(keep) != 0) set_size(sampler, n, keep)
  with_target(sampler$model, sampler$dim, sampler$names, function(target) {
    if (is.na(sampler$model$mode)) {
      settle_mode(sampler, detect_gradient(target, sp_ask(sampler, n)))
      target$mode <- sampler$model$mode
    }
    if (is.environment(target)) target$gives_residuals <- sampler$residuals
    with_progress(sampler$progress, function(report) {
      with_names(sampler$names, .Call(C_sampler_run, sampler$handle, target, n, report))
    })
  })
}

sp_run <- function(sampler, n, keep = FALSE) {
  force(sampler) # the handler reads it
  withCallingHandlers(advance(sampler, n, keep), error = function(condition) {
    if (is.environment(sampler) && isTRUE(sampler$x0_was_column)) message(column_note)
  })
  sp_result(sampler)
}

sp_ask <- function(sampler, n = NULL, keep = FALSE) {
  if (is.null(n) && as_keep(keep) != 0) stop_as("value", "`keep` needs `n`, the number of points")
  if (!is.null(n)) set_size(sampler, n, keep)
  handle <- handle_of(sampler)
  batch <- with_names(sampler$names, .Call(C_sampler_ask, handle))
  sampler$asked <- list(batch = batch)
  if (!is.null(batch)) {
    batch$points <- t(batch$points)
    colnames(batch$points) <- sampler$names
  }
  batch
}

sp_tell <- function(sampler, log_density = NULL, gradients = NULL) {
  handle_of(sampler)
  force(list(log_density, gradients)) # they may be what calls sp_ask()
  # To ask the library each time would let a repeated tell answer the next batch.
  if (is.null(sampler$asked)) sp_ask(sampler)
  batch <- sampler$asked$batch
  if (is.null(batch)) stop_as("value", "the run is finished, so there is nothing to tell")
  count <- ncol(batch$points)
  if (sampler$residuals) {
    if (!is.null(gradients)) {
      stop_as("value", "with `residuals = TRUE`, give one value: r, or list(r, c)")
    }
    with_names(sampler$names, tell_residuals(sampler, log_density, count))
    return(invisible(sampler))
  }
  if (is.null(gradients)) gradients <- attr(log_density, "gradient", exact = TRUE)
  log_density <- if (batch$need_density) checked_density(log_density, count, "`log_density`")
  gradients <- if (batch$need_gradient) {
    t(checked_gradient(gradients, count, sampler$dim, "`gradients`"))
  }
  with_names(sampler$names, .Call(C_sampler_tell, sampler$handle, log_density, gradients, count))
  if (is.na(sampler$model$mode)) settle_mode(sampler, gradient_modes[["none"]])
  invisible(sampler)
}

sp_result <- function(sampler) {
  handle <- handle_of(sampler)
  result <- with_progress(sampler$progress, function(report) {
    with_names(sampler$names, read_result(.Call(C_sampler_result, handle, report), sampler$names))
  })
  if (!is.null(sampler$model$adapter)) {
    result <- in_model_terms(result, sampler$model$adapter, sampler$progress)
  }
  signal_doubts(result$warnings)
  result
}

print.spmcmc_sampler <- function(x, ...) {
  info <- .Call(C_sampler_info, x$handle)
  cat(
    "spmcmc sampler: ", count_of(info[["dim"]], "parameter"), ", ", count_of(info[["n"]], "point"),
    " asked for\n",
    sep = ""
  )
  invisible(x)
}
