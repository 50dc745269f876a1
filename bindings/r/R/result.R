main_fields <- c(
  "points", "gradients", "log_density", "ksd", "ksd_trace", "n_density_evals", "n_gradient_evals"
)
further_fields <- c("archive", "archive_tilts", "residuals")

# Copies the fields and warnings of a result out of the library, and frees it.
read_fields <- function(handle) {
  force(handle)
  on.exit(free_handle(handle))
  fields <- lapply(.Call(C_result_fields, handle), function(x) if (is.matrix(x)) t(x) else x)
  doubts <- .Call(C_result_warnings, handle)
  list(fields = fields, warnings = unname(Map(sampling_warning, doubts[, 1], doubts[, 2])))
}

read_result <- function(handle, names) {
  read <- read_fields(handle)
  fields <- read$fields
  result <- fields[main_fields]
  result$names <- number_repeats(names %||% default_names(ncol(result$points)))
  colnames(result$points) <- colnames(result$gradients) <- result$names
  known <- c(main_fields, further_fields, evidence_fields)
  result$diagnostics <- fields[setdiff(names(fields), known)]
  result$warnings <- read$warnings
  for (name in further_fields) result[[name]] <- fields[[name]]
  result$evidence <- read_evidence(fields)
  structure(result, class = "spmcmc_result")
}

count_of <- function(count, noun) {
  paste(format(count, big.mark = ",", scientific = FALSE), ngettext(count, noun, paste0(noun, "s")))
}

summary.spmcmc_result <- function(object, ...) {
  describe_parameter <- function(values) {
    quantiles <- stats::quantile(values, c(0.05, 0.5, 0.95), na.rm = TRUE, names = FALSE)
    c(mean(values), stats::sd(values), quantiles)
  }
  table <- t(apply(object$points, 2, describe_parameter))
  dimnames(table) <- list(make.unique(object$names), c("mean", "sd", "q5", "q50", "q95"))
  as.data.frame(table)
}

print_warnings <- function(doubts) {
  for (doubt in doubts) cat("", strwrap(paste("Warning:", doubt$message)), sep = "\n")
}

print.spmcmc_result <- function(x, digits = 3, ...) {
  cat(
    "spmcmc result: ", count_of(nrow(x$points), "point"), ", ",
    count_of(ncol(x$points), "parameter"), ", method \"", x$diagnostics$method, "\"\n",
    sep = ""
  )
  ksd <- if (!is.na(x$ksd)) paste("KSD", format(x$ksd, digits = digits))
  cost <- if (x$n_density_evals + x$n_gradient_evals > 0) {
    paste(
      "after", count_of(x$n_density_evals, "density evaluation"), "and",
      count_of(x$n_gradient_evals, "gradient evaluation")
    )
  }
  writeLines(c(if (length(c(ksd, cost)) > 0) paste(c(ksd, cost), collapse = " "), ""))
  print(summary(x), digits = digits, ...)
  print_warnings(x$warnings)
  invisible(x)
}

as.matrix.spmcmc_result <- function(x, ...) x$points

as.data.frame.spmcmc_result <- function(x, ...) as.data.frame(x$points, ...)

# Registered as posterior::as_draws and coda::as.mcmc once those packages are loaded.
result_as_draws <- function(x, ...) posterior::as_draws_matrix(cbind(x$points, x$quantities))
result_as_mcmc <- function(x, ...) coda::mcmc(cbind(x$points, x$quantities))
