# A model compiled by rstan.

sp_from_rstan <- function(fit, data = NULL, seed = 1234) {
  if (inherits(fit, c("brmsfit", "stanreg"))) {
    stop_as("type", "a fit of brms or rstanarm needs no model; use sp_thin_fit(fit, n)")
  }
  if (!inherits(fit, c("stanfit", "stanmodel"))) {
    refuse_type("fit", "a stanfit or stanmodel of rstan", fit)
  }
  live <- live_stanfit(fit, data, as_seed(seed))
  shapes <- live()@par_dims[setdiff(live()@model_pars, "lp__")]
  columns <- unlist(Map(element_names, names(shapes), shapes), use.names = FALSE)

  # rstan has no exported way to tell the parameters from the other quantities.
  instance <- live()@.MISC$stan_fit_instance
  declared <- unique(sub("[.].*", "", instance$constrained_param_names(FALSE, FALSE)))
  is_parameter <- without_indices(columns) %in% declared
  dim <- rstan::get_num_upars(live())
  if (dim == 0) stop_as("value", "the Stan model has no parameters")

  new_adapter(
    "Stan model", joint_evaluation(rstan_density(live)),
    start = stats::setNames(numeric(dim), unconstrained_names(instance, dim)),
    parameters = columns[is_parameter], quantities = columns[!is_parameter],
    dropped_constant = function(point) if (drops_constants(rstan::get_stancode(live()))) NA else 0,
    constrain = rstan_constrain(live, length(columns)),
    unconstrain = rstan_unconstrain(live, shapes[names(shapes) %in% declared | empty(shapes)], dim)
  )
}

# rstan has no way to keep the constants of `~` and of the _lupdf and _lupmf functions.
drops_constants <- function(program) {
  comments_and_strings <- '(?s)/[*].*?[*]/|(//|#)[^\\n]*|"[^"]*"'
  grepl("~|_lup[dm]f", gsub(comments_and_strings, "", paste(program, collapse = "\n"), perl = TRUE))
}

empty <- function(shapes) vapply(shapes, prod, 0) == 0

unconstrained_names <- function(instance, dim) {
  dotted <- instance$unconstrained_param_names(FALSE, FALSE)
  bracketed <- gsub(".", ",", sub("[.](.*)", "[\\1]", dotted), fixed = TRUE)
  if (length(bracketed) == dim) bracketed else default_names(dim)
}

# Gives a function that returns a stanfit whose model can be called in this process. rstan's
# survive neither saveRDS() nor being sent to a worker, but can be made again from the data.
live_stanfit <- function(fit, data, seed) {
  force(seed)
  if (!requireNamespace("rstan", quietly = TRUE)) stop_as("value", "rstan is not installed")
  program <- if (inherits(fit, "stanfit")) rstan::get_stanmodel(fit) else fit
  if (inherits(fit, "stanmodel")) data <- data %||% list()
  if (!is.null(data)) fit <- NULL
  checked_in <- NULL
  function() {
    # Any handle dies when this function is saved or sent, which is when to look again.
    if (!.Call(C_is_live, checked_in)) {
      if (!is_callable(fit)) fit <<- bind_data(program, data, seed)
      checked_in <<- .Call(C_options_new)
    }
    fit
  }
}

is_callable <- function(fit) {
  !is.null(fit) && !inherits(try(rstan::get_num_upars(fit), silent = TRUE), "try-error")
}

bind_data <- function(program, data, seed) {
  if (is.null(data)) {
    stop_as(
      "handle", "this stanfit can no longer call its model, as after readRDS() or on a cluster; ",
      "give its data too: sp_from_rstan(fit, data)"
    )
  }
  # rstan prints why it refuses data, and returns an empty fit. The caller's handlers must not get
  # its messages first.
  print_now <- function(condition) {
    cat(conditionMessage(condition), file = stderr())
    invokeRestart("muffleMessage")
  }
  said <- utils::capture.output(type = "message", withCallingHandlers(message = print_now, {
    fit <- rstan::sampling(program, data, chains = 0, seed = seed %% .Machine$integer.max)
  }))
  if (!is_callable(fit)) {
    stop_as("value", "the Stan model refused its data: ", paste(said, collapse = "\n"))
  }
  fit
}

# A wrong index or size is a mistake in the program, and not a matter of the point. So is the
# std::runtime_error of fatal_error(), but before Stan 2.35 that class meant a solver's failure.
is_numerical <- function(condition, version = rstan::stan_version()) {
  fatal <- if (numeric_version(version) >= "2.35") "std::runtime_error"
  inherits(condition, "C++Error") &&
    !inherits(condition, c("std::out_of_range", "std::invalid_argument", fatal))
}

rstan_density <- function(live) {
  force(live)
  highest <- list(value = -Inf)
  function(x) {
    value <- tryCatch(rstan::log_prob(live(), x, gradient = TRUE), error = identity)
    if (inherits(value, "error")) {
      remote <- function() inherits(value, "C++Error") && fades_before(x, highest, live())
      if (!is_numerical(value) && !remote()) stop(value)
      return(rejection(conditionMessage(value)))
    }
    if (is.finite(value) && value > highest$value) highest <<- list(value = c(value), x = x)
    value
  }
}

# As the library does for BridgeStan: a failure is no mistake if the density becomes negligible on
# the way to it, since the search for modes goes much further out than Stan's chains do.
fades_before <- function(outside, highest, fit) {
  inside <- highest$x
  least <- highest$value - length(outside) - 30
  for (halving in seq_len(if (is.null(inside)) 0 else 40)) {
    middle <- (inside + outside) / 2
    value <- tryCatch(rstan::log_prob(fit, middle, gradient = TRUE), error = function(e) NA)
    if (isTRUE(value < least)) {
      return(TRUE)
    }
    if (is.na(value)) outside <- middle else inside <- middle
  }
  FALSE
}

rstan_constrain <- function(live, width) {
  force(list(live, width))
  function(points, seed, report) {
    failures <- character()
    values <- apply(points, 2, function(x) {
      tryCatch(unlist(rstan::constrain_pars(live(), x)), error = function(condition) {
        if (!is_numerical(condition)) stop(condition)
        failures <<- c(failures, conditionMessage(condition))
        rep(NaN, width)
      })
    })
    doubt <- sampling_warning("failed_quantities", paste0(
      "At ", length(failures), " of the ", ncol(points), " points Stan raised an exception, so ",
      "rstan gives no values there, and they are NaN. The first was: ", failures[1]
    ))
    list(values = t(matrix(values, width)), warnings = if (length(failures) > 0) list(doubt))
  }
}

rstan_unconstrain <- function(live, shapes, dim) {
  force(list(live, dim))
  owner <- factor(rep(names(shapes), vapply(shapes, prod, 0)), names(shapes))
  in_shape <- function(elements, shape) if (length(shape) > 0) array(elements, shape) else elements
  function(values, report) {
    fit <- live()
    one <- function(row) {
      if (!is.null(report)) report("computing", row, ncol(values))
      variables <- Map(in_shape, split(unname(values[, row]), owner), shapes)
      tryCatch(rstan::unconstrain_pars(fit, variables), error = function(condition) {
        stop_as(
          "value", "row ", row, " of the draws breaks the Stan model's constraints: ",
          conditionMessage(condition)
        )
      })
    }
    restore_lengths(matrix(vapply(seq_len(ncol(values)), one, numeric(dim)), dim), fit, shapes)
  }
}

# As the library does for BridgeStan: gives each unit_vector the length that Stan's density expects.
restore_lengths <- function(points, fit, shapes) {
  for (rows in unit_vectors(points[, 1], fit, shapes)) {
    uniform <- pmax(((2 + points[rows[[1]], ]) * 1e7 * sqrt(2)) %% 1, 1e-9)
    lengths <- sqrt(stats::qchisq(uniform, length(rows)))
    points[rows, ] <- points[rows, ] * rep(lengths, each = length(rows))
  }
  points
}

# Only a unit vector has length 1 once unconstrained, and means the same when doubled.
unit_vectors <- function(point, fit, shapes) {
  values_at <- function(x) {
    tryCatch(rstan::constrain_pars(fit, x)[names(shapes)], error = function(condition) NULL)
  }
  owner <- without_indices(unconstrained_names(fit@.MISC$stan_fit_instance, length(point)))
  vectors <- lapply(names(shapes)[lengths(shapes) > 0], function(name) {
    rows <- which(owner == name)
    split(rows, (seq_along(rows) - 1) %/% rev(shapes[[name]])[[1]])
  })
  Filter(x = unlist(vectors, recursive = FALSE), function(rows) {
    unit <- abs(sum(point[rows]^2) - 1) < 1e-6
    doubled <- if (unit) values_at(replace(point, rows, 2 * point[rows]))
    !is.null(doubled) && isTRUE(all.equal(doubled, values_at(point)))
  })
}

# The draws after warm-up, as iteration x chain x parameter.
rstan_draws <- function(fit, name) {
  if (fit@mode != 0) stop_as("value", "`", name, "` is a stanfit with no draws")
  rstan::extract(fit, permuted = FALSE)
}
