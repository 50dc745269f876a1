# The integral of a model's density.

evidence_fields <- c("evidence_log", "evidence_error", "evidence_warnings")

read_evidence <- function(fields) {
  lines <- strsplit(fields$evidence_warnings, "\n", fixed = TRUE)[[1]]
  doubts <- Map(sampling_warning, sub(": .*", "", lines), sub("^[^:]*: ", "", lines))
  evidence <- list(log = fields$evidence_log, error = fields$evidence_error)
  structure(c(evidence, list(warnings = unname(doubts))), class = "spmcmc_evidence")
}

# Adds what a model's log density left out.
with_constant <- function(evidence, constant) {
  if (is.finite(constant)) {
    evidence$log <- evidence$log + constant
    return(evidence)
  }
  doubt <- sampling_warning("constants", paste(
    "Stan's ~ drops constants, and this build of the model cannot put them back. The evidence",
    "is comparable only if every statement is like target += normal_lpdf(y | mu, sigma)."
  ))
  evidence$warnings <- c(evidence$warnings, list(doubt))
  evidence
}

print.spmcmc_evidence <- function(x, ...) {
  cat(sprintf("log evidence %.4f, with standard error %.2g\n", x$log, x$error))
  print_warnings(x$warnings)
  invisible(x)
}
