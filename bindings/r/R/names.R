# Parameters' names, and the arguments that refer to them.

default_names <- function(dim) sprintf("x[%d]", seq_len(dim))

# Gives NULL if there are no names, and fills in any that are blank.
as_names <- function(names, dim) {
  if (is.null(names)) {
    return(NULL)
  }
  if (!is.character(names)) refuse_type("names", "a character vector", names)
  if (length(names) != dim) {
    stop_as("value", "`names` has length ", length(names), ", but there are ", dim, " parameters")
  }
  as.vector(ifelse(is.na(names) | names == "", default_names(dim), names))
}

# TMB repeats a vector's name for each element: beta, beta become beta[1], beta[2].
number_repeats <- function(names) {
  if (!anyDuplicated(names)) {
    return(names)
  }
  repeated <- names %in% names[duplicated(names)]
  number <- stats::ave(seq_along(names), names, FUN = seq_along)
  make.unique(ifelse(repeated, sprintf("%s[%d]", names, number), names))
}

without_indices <- function(names) sub("\\[[0-9, ]+\\]$", "", names)

# NULL for a scalar.
shape_of <- function(value) dim(value) %||% if (length(value) != 1) length(value)

# The names of an array's elements, the first index changing fastest.
element_names <- function(name, shape) {
  if (length(shape) == 0) {
    return(name)
  }
  indices <- arrayInd(seq_len(prod(shape)), shape)
  sprintf("%s[%s]", name, do.call(paste, c(asplit(indices, 2), sep = ",")))
}

# For each parameter, which of `labels` is its name, or failing that its variable's; else NA.
match_labels <- function(labels, parameters) {
  parameters <- number_repeats(parameters)
  exact <- match(parameters, labels)
  ifelse(is.na(exact), match(without_indices(parameters), labels), exact)
}

unknown_labels <- function(labels, parameters) {
  parameters <- number_repeats(parameters)
  setdiff(labels, c(parameters, without_indices(parameters)))
}

# Named bounds are matched to the parameters' names, so `lower = c(sigma = 0)` bounds only sigma.
bound_options <- function(lower, upper, parameters) {
  list(
    lower = match_bound(lower, "lower", parameters, -Inf),
    upper = match_bound(upper, "upper", parameters, Inf)
  )
}

match_bound <- function(bound, name, parameters, open) {
  if (is.null(bound)) {
    return(NULL)
  }
  bound <- as_vector(bound, name)
  if (is.null(names(bound)) || identical(names(bound), parameters)) {
    return(bound)
  }
  labels <- number_repeats(names(bound))
  position <- match_labels(labels, parameters)
  # A name given twice must be given for every element, or it is unclear which are meant.
  missed <- without_indices(number_repeats(parameters))[is.na(position)]
  unclear <- any(missed %in% names(bound)[duplicated(names(bound))])
  if (unclear || length(unknown_labels(labels, parameters)) > 0) {
    stop_as(
      "value", "the names of `", name, "` (", toString(dQuote(names(bound), FALSE)),
      ") must each be that of a different parameter; name `x0` to match, or use unname()"
    )
  }
  replace(unname(bound)[position], is.na(position), open)
}

# Turns parameters' names into their numbers, and leaves anything else to the library.
match_parameters <- function(chosen, name, parameters, dim) {
  if (is.logical(chosen) && length(chosen) > 0) {
    refuse_type(name, "the names or numbers of parameters", chosen)
  }
  if (!is.character(chosen)) {
    return(if (length(chosen) > 0) chosen)
  }
  if (is.null(parameters)) parameters <- default_names(dim)
  for (unknown in unknown_labels(chosen, parameters)) {
    stop_as("value", "`", name, "` names \"", unknown, "\", which is not a parameter")
  }
  if (length(chosen) > 0) which(!is.na(match_labels(chosen, parameters)))
}

# The order that lines `labels` up with `wanted`. Labels that say nothing against their present
# order, as "da" and "db" beside "a" and "b", are left in it.
order_by_name <- function(labels, wanted, name, other) {
  if (is.null(labels) || is.null(wanted) || identical(labels, wanted)) {
    return(NULL)
  }
  position <- match(as_keys(wanted), as_keys(labels))
  if (!anyNA(position)) {
    return(position)
  }
  if (any(position != seq_along(position), na.rm = TRUE)) {
    stop_as(
      "value", "the names of `", name, "` (", toString(labels, 100), ") do not match those of `",
      other, "` (", toString(wanted, 100), "); mend them, or use unname() to go by position"
    )
  }
  NULL
}

as_keys <- function(labels) number_repeats(gsub(", ", ",", as_names(labels, length(labels))))
