# Reads draws in any of R's usual forms, as a list of
#   points        the shim's form, with the columns' names
#   weights       posterior's, or NULL
#   chain, draw   each row's chain and its place in it
#   placed        whether the rows themselves say which draw they are
#   constrained   whether they are a Stan result's points, to which its gradients do not belong
#   shape         the dimensions of a matrix that has one value for each draw, or NULL

read_draws <- function(value, name) {
  table <- draws_table(value, name)
  points <- as_points(table$values, name)
  roles <- column_roles(rownames(points))
  reserved <- function(role) if (role %in% roles) points[match(role, roles), ]
  chain <- as.integer(reserved("chain") %||% table$chain %||% rep(1L, ncol(points)))
  draw <- as.integer(reserved("iteration") %||% table$draw %||% places_in_chains(chain))
  if (anyNA(chain) || anyNA(draw)) stop_as("value", "`", name, "` has NA for a chain or iteration")
  log_weight <- reserved("log_weight")
  bookkeeping <- roles != "parameter"
  if (sum(bookkeeping) == nrow(points)) {
    stop_as("value", "`", name, "` has no parameters, only ", toString(rownames(points)))
  }
  if (any(bookkeeping)) points <- points[!bookkeeping, , drop = FALSE]
  list(
    points = points, weights = if (!is.null(log_weight)) exp(log_weight - max(log_weight)),
    chain = chain, draw = draw, placed = "iteration" %in% roles,
    constrained = inherits(value, "spmcmc_result") && !is.null(value[["unconstrained_points"]]),
    shape = table$shape %||% shape_of_chains(chain)
  )
}

column_roles <- function(labels) {
  lines <- paste(sprintf("%s\n", gsub("\n", " ", labels, fixed = TRUE)), collapse = "")
  roles <- .Call(C_column_roles, lines, length(labels))
  c("parameter", "record", "chain", "iteration", "log_weight")[roles + 1]
}

places_in_chains <- function(chain) sequence(rle(chain)$lengths)

shape_of_chains <- function(chain) {
  lengths <- rle(chain)$lengths
  if (all(lengths == lengths[[1]]) && !is.unsorted(chain)) c(lengths[[1]], length(lengths))
}

draws_table <- function(value, name) {
  if (inherits(value, c("brmsfit", "stanreg", "CmdStanFit"))) value <- draws_of_fit(value)
  if (inherits(value, "stanfit")) {
    array_table(rstan_draws(value, name), name, trusted = TRUE)
  } else if (inherits(value, "draws")) {
    posterior_table(value)
  } else if (length(dim(value)) == 3) {
    array_table(value, name)
  } else if (is.list(value) && !is.data.frame(value) && !inherits(value, "spmcmc_result")) {
    list_table(unclass(value), name)
  } else {
    list(values = value)
  }
}

posterior_table <- function(draws) {
  if (is.data.frame(draws)) {
    return(list(values = list2DF(unclass(draws))))
  }
  chains <- posterior::nchains(draws)
  values <- unclass(posterior::as_draws_matrix(draws))
  # Subsetting a matrix's rows can leave its count of chains behind.
  whole <- nrow(values) %% chains == 0
  list(values = values, chain = if (whole) rep(seq_len(chains), each = nrow(values) / chains))
}

# R's arrays are iteration x chain x parameter, unless their dimensions are named otherwise.
array_table <- function(values, name, trusted = FALSE) {
  shape <- dim(values)
  axes <- tolower(names(dimnames(values)) %||% character(3))
  chain_axis <- match(TRUE, startsWith(axes, "chain"))
  if (any(startsWith(axes[[3]], c("chain", "iter", "draw", "sample")))) {
    stop_as("value", "the last dimension of `", name, "` must be the parameters; use aperm()")
  }
  if (is.na(chain_axis) && !trusted && shape[[1]] < shape[[2]]) {
    warning(sampling_warning("transposed", paste0(
      "`", name, "` was read as ", count_of(shape[[2]], "chain"), " of ",
      count_of(shape[[1]], "iteration"), ". In R an array of draws is iteration x chain x ",
      "parameter; reorder it with aperm(), or name its dimensions."
    )))
  }
  places <- list(rep(seq_len(shape[[1]]), shape[[2]]), rep(seq_len(shape[[2]]), each = shape[[1]]))
  if (identical(chain_axis, 1L)) places <- rev(places)
  list(
    values = matrix(values, ncol = shape[[3]], dimnames = list(NULL, dimnames(values)[[3]])),
    draw = places[[1]], chain = places[[2]], shape = shape[1:2]
  )
}

# A list holds chains, as coda's does; or named variables, as rstan::extract() gives; or rows.
list_table <- function(items, name) {
  tables <- length(items) > 0 && all(lengths(lapply(items, dim)) == 2)
  numbered <- grepl("^(chain)?[ :._]?[0-9]+$", names(items), ignore.case = TRUE)
  coda <- length(items) > 0 && all(vapply(items, inherits, NA, "mcmc"))
  if (coda || (tables && all(numbered))) {
    chains_table(items, name)
  } else if (length(names(items)) > 0) {
    variables_table(items, name)
  } else {
    list(values = items)
  }
}

chains_table <- function(chains, name) {
  chains <- lapply(unname(chains), as_points, name)
  chains <- lapply(chains, align_columns, chains[[1]], name, paste0(name, "[[1]]"))
  list(
    values = t(do.call(cbind, chains)),
    chain = rep(seq_along(chains), vapply(chains, ncol, 0L))
  )
}

variables_table <- function(variables, name) {
  header <- function(values) if (length(dim(values)) == 2) sort(colnames(values))
  headers <- unique(lapply(variables, header))
  if (length(variables) > 1 && length(headers) == 1 && !is.null(headers[[1]])) {
    stop_as(
      "value", "the elements of `", name, "` have the same column names, so may be chains or ",
      "variables. For chains use unname() on the list, and for variables on each element"
    )
  }
  counts <- vapply(variables, NROW, 0)
  if (any(counts != counts[[1]])) {
    stop_as(
      "value", "each variable in `", name, "` must have a row for each draw, but they differ; ",
      "if it is another package's fit, use sp_thin_fit(), or convert it with posterior::as_draws()"
    )
  }
  columns <- Map(names(variables), variables, f = function(label, values) {
    values <- plain_numbers(values, paste0(name, "$", label))
    matrix(values, counts[[1]], dimnames = list(NULL, element_names(label, dim(values)[-1])))
  })
  list(values = do.call(cbind, columns))
}

# Gives `points` the order of parameters that `model` has. Both are in the shim's form.
align_columns <- function(points, model, name, other) {
  if (nrow(points) != nrow(model)) {
    wanted <- paste0("a matrix with ", count_of(nrow(model), "column"), ", like `", other, "`")
    refuse_value(name, wanted, t(points))
  }
  order <- order_by_name(rownames(points), rownames(model), name, other)
  if (is.null(order)) points else points[order, , drop = FALSE]
}

read_gradients <- function(value, draws) {
  if (draws$constrained) {
    stop_as("value", "a Stan result's gradients belong to its `unconstrained_points`; give those")
  }
  gradients <- read_draws(value, "gradients")
  if (!identical(dim(gradients$points), dim(draws$points))) {
    wanted <- sprintf("a %d x %d matrix, like `points`", ncol(draws$points), nrow(draws$points))
    refuse_value("gradients", wanted, t(gradients$points))
  }
  aligned <- align_columns(gradients$points, draws$points, "gradients", "points")
  # Rows are matched too, where both say which draw they are and only the order differs.
  places <- c("chain", "draw")
  if (gradients$placed && !identical(gradients[places], draws[places])) {
    rows <- match(paste(draws$chain, draws$draw), paste(gradients$chain, gradients$draw))
    if (!anyNA(rows) && !anyDuplicated(rows)) aligned <- aligned[, rows, drop = FALSE]
  }
  aligned
}

# One number for each draw: a vector, or a matrix with a column for each chain.
per_draw <- function(value, name, draws) {
  if (is.null(value)) {
    return(NULL)
  }
  if (is.array(value) && length(dim(drop(value))) == 2) {
    if (!identical(as.integer(dim(drop(value))), as.integer(draws$shape))) {
      shape <- if (!is.null(draws$shape)) paste(" or", paste(draws$shape, collapse = " x "))
      refuse_value(name, paste0("of length ", ncol(draws$points), shape), value)
    }
    value <- as.vector(value)
  }
  unname(as_vector(value, name, ncol(draws$points)))
}

draw_weights <- function(weights, draws) per_draw(weights, "weights", draws) %||% draws$weights

# The library takes one chain after another, each in order.
chain_order <- function(draws) order(draws$chain, draws$draw)

chain_lengths <- function(draws) rle(sort(draws$chain))$lengths

in_order <- function(values, rows) {
  if (is.null(values) || !is.unsorted(rows)) {
    return(values)
  }
  if (is.matrix(values)) values[, rows, drop = FALSE] else values[rows]
}
