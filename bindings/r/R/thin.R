# Keeps the draws that stand best for the posterior.

sp_thin <- function(points, gradients, n, method = "refined", preconditioner = NULL, beta = NULL,
                    threads = NULL, progress = NULL, weights = NULL, log_density = NULL,
                    trust = NULL, focus = NULL, evidence_error = NULL, max_evals = NULL) {
  if (missing(gradients)) gradients <- NULL
  if (missing(n)) stop_as("type", "give `n`, the number of draws to keep, as in `n = 100`")
  n <- as_count(n, "n")
  if (inherits(points, c("spmcmc_model", "spmcmc_target"))) {
    if (!is.null(log_density)) stop_as("value", "a model has its own density; omit `log_density`")
    if (is.null(gradients)) stop_as("type", "give the draws too: sp_thin(model, draws, n)")
    options <- list(
      method = method, preconditioner = preconditioner, beta = beta, threads = threads,
      trust = trust, evidence_error = evidence_error, max_evals = max_evals
    )
    draws <- read_draws(gradients, "draws")
    options$focus_values <- focus_values(focus, draws)
    return(thin_model(points, draws, n, weights, options, progress))
  }
  draws <- read_draws(points, "points")
  rows <- chain_order(draws)
  given <- lapply(rows = rows, FUN = in_order, list(
    points = draws$points, gradients = if (!is.null(gradients)) read_gradients(gradients, draws),
    log_density = per_draw(log_density, "log_density", draws),
    weights = draw_weights(weights, draws)
  ))
  options <- c(
    kernel_options(preconditioner, beta, threads, draws),
    list(method = method, trust = trust, focus_values = focus_values(focus, draws)),
    list(evidence_error = evidence_error)
  )
  read <- with_settings(options, progress, draws$points, function(handle, report) {
    read_fields(.Call(
      C_thin_draws, given$points, given$gradients, given$log_density, given$weights,
      chain_lengths(draws), n, handle, report
    ))
  })
  signal_doubts(read$warnings)
  rows[read$fields$indices + 1]
}

thin_model <- function(target, draws, n, weights, options, progress) {
  model <- new_model(target, NULL)
  adapter <- model$adapter
  rows <- chain_order(draws)
  weights <- in_order(draw_weights(weights, draws), rows)
  points <- draws$points
  if (!is.null(adapter)) points <- adapter_points(adapter, points, "draws", progress)
  result <- with_settings(options, progress, points, function(handle, report) {
    with_target(model, nrow(points), rownames(points), function(source) {
      thinned <- .Call(
        C_thin_target, source, in_order(points, rows), weights, chain_lengths(draws), n, handle,
        report
      )
      read_result(thinned, rownames(points))
    })
  })
  kept <- rows[result$diagnostics$indices + 1]
  places <- list(indices = kept, chain = draws$chain[kept], draw = draws$draw[kept])
  result$diagnostics[names(places)] <- NULL
  result[names(places)] <- places
  if (!is.null(adapter)) {
    result <- in_model_terms(result, adapter, progress, t(draws$points[, kept, drop = FALSE]))
  }
  signal_doubts(result$warnings)
  result
}
