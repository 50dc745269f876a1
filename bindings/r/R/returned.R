# Checks what the user's functions return, and what sp_tell() is given.

# The value in a list, or NULL after an error.
value_unless_error <- function(call, functions) {
  tryCatch(list(eval(call, functions)), error = function(condition) NULL)
}

returned_numbers <- function(value, source) {
  if (is.data.frame(value) || inherits(value, "Matrix")) value <- as.matrix(value)
  if (is.list(value) && length(value) > 0 && all(vapply(value, holds_numbers, NA))) {
    value <- stack_list(value, "gradient")
  }
  if (!holds_numbers(value)) stop_as("type", source, " must be numeric, not ", describe(value))
  value
}

describe_size <- function(value) if (length(value) == 1) "one number" else describe(value)

checked_density <- function(value, count, source = "the value of `log_density`") {
  if (is.list(value) && length(value) == 2 && count == 1) {
    stop_as("type", source, " is a list; if it holds the value and gradient, set `grad = TRUE`")
  }
  value <- returned_numbers(value, source)
  if (length(value) != count) {
    wanted <- if (count == 1) "one number" else paste(count, "numbers, one for each row")
    stop_as("value", source, " must be ", wanted, ", not ", describe_size(value))
  }
  as.double(value)
}

# Gives a count x dim matrix. A lone NA or NaN stands for a gradient that does not exist.
checked_gradient <- function(value, count, dim, source = "the value of `grad`") {
  value <- returned_numbers(value, source)
  unambiguous <- min(count, dim) == 1 && length(value) == count * dim
  undefined <- length(value) == 1 && is.na(value)
  if (!unambiguous && !undefined && !identical(dim(value), as.integer(c(count, dim)))) {
    wanted <- if (count == 1) paste("of length", dim) else sprintf("a %d x %d matrix", count, dim)
    stop_as("value", source, " must be ", wanted, ", not ", describe_size(value))
  }
  matrix(as.double(value), count, dim)
}

# Takes list(value, gradient), or a value with the attribute "gradient".
checked_joint <- function(value, count, dim) {
  gradient <- attr(value, "gradient", exact = TRUE)
  if (is.list(value) && length(value) == 2) {
    if (isTRUE(startsWith(as.character(names(value))[1], "gr"))) value <- rev(value)
    gradient <- value[[2]]
    value <- value[[1]]
  }
  log_density <- checked_density(value, count)
  if (all(is.na(log_density) | log_density == -Inf)) {
    gradient <- NaN
  } else if (is.null(gradient)) {
    stop_as(
      "type", "`log_density` returned no gradient: with a joint gradient (`grad = TRUE`) it must ",
      "always return list(value, gradient), or a value with the attribute \"gradient\""
    )
  }
  gradients <- checked_gradient(gradient, count, dim, "the gradient from `log_density`")
  list(log_density = log_density, gradients = gradients)
}

checked_answer <- function(value, count, dim, need_density, need_gradient) {
  if (need_density && need_gradient) {
    return(checked_joint(value, count, dim))
  }
  list(
    log_density = if (need_density) checked_density(value, count),
    gradients = if (need_gradient) checked_gradient(value, count, dim)
  )
}

# Marks values among which the model has rejected a point, so that the run can quote its reason.
quoted <- function(value, reason) {
  if (!isTRUE(nzchar(reason))) {
    return(value)
  }
  structure(value, reason = reason, class = "spmcmc_rejection")
}

reason_of <- function(value) if (inherits(value, "spmcmc_rejection")) attr(value, "reason")

# What an adapter returns where its model fails.
rejection <- function(reason) quoted(-Inf, trimws(reason))

# Called by the shim, with shape = c(count, dim, need density, need gradient).
answer_for_shim <- function(value, shape) {
  answer <- checked_answer(value, shape[[1]], shape[[2]], shape[[3]] == 1, shape[[4]] == 1)
  list(answer$log_density, if (!is.null(answer$gradients)) t(answer$gradients), reason_of(value))
}
