# Evaluates a model on a `parallel` cluster. Workers get the model once a run, and then only
# points. The functions that run on them need nothing but base R.

worker_store <- function(model, run) {
  options(spmcmc.worker_model = model)
  run
}

# Conditions travel back as values, to be signalled again with their class.
worker_evaluate <- function(x, which) {
  signalled <- list()
  keep <- function(condition) {
    signalled[[length(signalled) + 1]] <<- condition
    tryInvokeRestart(if (inherits(condition, "warning")) "muffleWarning" else "muffleMessage")
  }
  value <- tryCatch(
    withCallingHandlers(
      eval(call(which, x), getOption("spmcmc.worker_model")),
      warning = keep, message = keep
    ),
    error = keep
  )
  list(value = value, signalled = signalled)
}

# Cuts a function loose from the package, so that sending it does not load the package.
for_worker <- function(fun) {
  environment(fun) <- baseenv()
  fun
}

# An interrupt leaves replies unread, and `parallel` would take them for the answers to later
# calls. Reading up to the reply that names this run puts the worker back in step.
send_model <- function(cluster, model) {
  run <- tempfile("run")
  replies <- parallel::clusterCall(cluster, for_worker(worker_store), model, run)
  for (i in seq_along(cluster)) {
    reply <- replies[[i]]
    while (!identical(reply, run)) reply <- unserialize(cluster[[i]]$con)$value
  }
}

signal_again <- function(condition) {
  if (inherits(condition, "error")) stop(condition)
  if (inherits(condition, "warning")) warning(condition) else message(condition)
}

# Joins the workers' values into what one vectorized function would have returned.
join_values <- function(values, counts, dim, which, mode) {
  if (is.na(mode)) {
    mode <- gradient_modes[[if (has_gradient_attribute(values[[1]])) "joint" else "none"]]
  }
  need_density <- which == "log_density"
  need_gradient <- !need_density || mode == gradient_modes[["joint"]]
  answers <- Map(checked_answer, values, counts, dim, need_density, need_gradient)
  gradients <- do.call(rbind, lapply(answers, `[[`, "gradients"))
  if (!need_density) {
    return(gradients)
  }
  joined <- structure(unlist(lapply(answers, `[[`, "log_density")), gradient = gradients)
  quoted(joined, unlist(lapply(values, reason_of))[1])
}

# Replaces the model in `functions` by vectorized functions that call the workers.
with_cluster <- function(cluster, functions, use) {
  send_model(cluster, mget(c("log_density", "grad"), functions))
  waiting <- FALSE
  on.exit(if (!waiting) send_model(cluster, NULL))
  by_block <- functions$vectorized
  task <- for_worker(worker_evaluate)
  evaluate <- function(points, which) {
    rows <- seq_len(nrow(points))
    if (by_block) rows <- parallel::splitIndices(nrow(points), min(nrow(points), length(cluster)))
    pieces <- lapply(rows, function(i) points[i, , drop = !by_block])
    if (!by_block) pieces <- lapply(pieces, stats::setNames, colnames(points))
    waiting <<- TRUE
    replies <- parallel::clusterApplyLB(cluster, pieces, task, which)
    waiting <<- FALSE
    if (isTRUE(functions$gives_residuals)) {
      return(join_runs(replies, lengths(rows), by_block))
    }
    for (reply in replies) lapply(reply$signalled, signal_again)
    join_values(lapply(replies, `[[`, "value"), lengths(rows), ncol(points), which, functions$mode)
  }
  functions$log_density <- function(points) evaluate(points, "log_density")
  functions$grad <- function(points) evaluate(points, "grad")
  functions$vectorized <- TRUE
  use(functions)
}
