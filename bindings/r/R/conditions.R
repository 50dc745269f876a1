# Indexed by spmcmc_status.
error_kinds <- c(
  "stopped", "value", "type", "handle", "buffer", "limit", "busy", "checkpoint", "io", "forked",
  "internal"
)

stop_as <- function(kind, ...) {
  class <- c(sprintf("spmcmc_%s_error", kind), "spmcmc_error")
  stop(errorCondition(paste0(...), class = class))
}

# Called by the shim.
stop_with_status <- function(status, message) stop_as(error_kinds[[status]], message)

# Called by the shim while an error or interrupt is on its way out, which a warning could replace.
report_unsaved <- function(text, unused) {
  message(
    "The run could not be saved: ", sub(".*asked to stop\n", "", text),
    ". After sp_sample(), it is sp_last_sampler()."
  )
}

sampling_warning <- function(code, message) {
  warningCondition(message, code = code, class = "spmcmc_warning")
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
