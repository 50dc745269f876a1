# Indexed by spmcmc_status.
error_kinds <- c(
  "stopped", "value", "type", "handle", "buffer", "limit", "busy", "checkpoint", "io", "forked",
  "internal"
)

stop_as <- function(kind, ...) {
  class <- c(sprintf("spmcmc_%s_error", kind), "spmcmc_error")
  stop(errorCondition(paste0(...), class = class))
}

# The library knows parameters only by their numbers. While `calls` is evaluated, its errors and
# warnings are given these names, which may be NULL.
with_names <- function(names, calls) {
  outer <- state$names
  on.exit(state$names <- outer)
  state$names <- names
  calls
}

# The ways in which the library refers to parameters. From "said: " on, it quotes the model.
parameter_reference <- paste(
  sep = "|", "\\bparameters \\d+(, \\d+)*", "\\bparameter \\d+",
  "(^|\\b[Ii]n |\\bof )column \\d+", "(?s)said: .*(*SKIP)(*FAIL)"
)

replace_matches <- function(text, pattern, replacement) {
  found <- gregexpr(pattern, text, perl = TRUE)
  regmatches(text, found) <- lapply(regmatches(text, found), replacement)
  text
}

by_name <- function(message) {
  if (is.null(state$names) || !validUTF8(message)) {
    return(message)
  }
  name_or_number <- function(numbers) {
    names <- number_repeats(state$names)[match(numbers, seq_along(state$names))]
    ifelse(is.na(names) | names == "", numbers, dQuote(names, FALSE))
  }
  replace_matches(message, parameter_reference, function(references) {
    replace_matches(references, "\\d+", name_or_number)
  })
}

# Called by the shim.
stop_with_status <- function(status, message) stop_as(error_kinds[[status]], by_name(message))

# Called by the shim while an error or interrupt is on its way out, which a warning could replace.
report_unsaved <- function(text, unused) {
  message(
    "The run could not be saved: ", sub(".*asked to stop\n", "", text),
    ". After sp_sample(), it is sp_last_sampler()."
  )
}

sampling_warning <- function(code, message) {
  warningCondition(by_name(message), code = code, class = "spmcmc_warning")
}

signal_doubts <- function(doubts) for (doubt in doubts) warning(doubt)

# Says what a value is, for a message that refuses it.
describe <- function(value) {
  if (is.null(value)) {
    return("NULL")
  }
  if (is.function(value)) {
    return("a function")
  }
  if (is.character(value)) {
    return("text")
  }
  if (is.numeric(value) || is.logical(value)) {
    return(describe_numbers(value))
  }
  sprintf("an object of class \"%s\"", class(value)[[1]])
}

describe_numbers <- function(value) {
  if (length(dim(value)) > 1) {
    shape <- paste(dim(value), collapse = " x ")
    sprintf("a %s %s", shape, if (is.matrix(value)) "matrix" else "array")
  } else if (length(value) == 1) {
    format(as.vector(value))
  } else {
    sprintf("%.0f %s", length(value), if (is.logical(value)) "logical values" else "numbers")
  }
}

refuse_type <- function(name, wanted, value) {
  stop_as("type", "`", name, "` must be ", wanted, ", not ", describe(value))
}

refuse_value <- function(name, wanted, value) {
  stop_as("value", "`", name, "` must be ", wanted, ", not ", describe(value))
}
