# Finds the draws in other packages' fits. To what read_draws() gives, this adds
#   derived   whether each variable is known to be no parameter

read_fit <- function(fit) {
  draws <- read_draws(draws_of_fit(fit), "fit")
  labels <- as_keys(rownames(draws$points) %||% default_names(nrow(draws$points)))
  rownames(draws$points) <- labels
  derived <- stems_of(labels) %in% generated_quantities(stan_program(fit), stems_of(labels))
  # brms generates its intercepts, and renames the draws of sample_prior = "yes".
  if (inherits(fit, "brmsfit")) {
    derived <- (derived & !startsWith(labels, "b_")) | startsWith(labels, "prior_")
  }
  c(draws, list(derived = derived & !all(derived)))
}

stems_of <- function(labels) sub("\\[.*", "", labels)

draws_of_fit <- function(fit) {
  if (inherits(fit, "brmsfit")) {
    need_package("brms")
    posterior::as_draws_array(fit)
  } else if (inherits(fit, "stanreg")) {
    need_package("rstanarm")
    if (identical(fit$algorithm, "sampling")) as.array(fit) else as.matrix(fit)
  } else if (inherits(fit, "CmdStanFit") || is.environment(fit) && is.function(fit$draws)) {
    fit$draws()
  } else {
    fit
  }
}

# A fit that readRDS() gave has no methods until its package is loaded.
need_package <- function(name) {
  if (!requireNamespace(name, quietly = TRUE)) stop_as("value", "this fit needs the package ", name)
}

stan_program <- function(fit) {
  if (inherits(fit, "stanfit")) {
    rstan::get_stancode(fit)
  } else if (inherits(fit, "brmsfit")) {
    fit$model
  } else if (is.environment(fit) && is.function(fit$code)) {
    # A fit that was read from files has none, nor has one of a bare executable.
    tryCatch(fit$code(), error = function(condition) NULL, warning = function(condition) NULL)
  }
}

# The variables that a Stan program first mentions in its last block.
generated_quantities <- function(program, variables) {
  code <- gsub("(?s)/\\*.*?\\*/|//[^\n]*", "", paste(program, collapse = "\n"), perl = TRUE)
  parts <- strsplit(code, "generated\\s+quantities\\s*\\{")[[1]]
  if (length(parts) != 2 || grepl("#include", parts[[1]], fixed = TRUE)) {
    return(NULL)
  }
  words <- strsplit(parts, "\\W+")
  setdiff(intersect(variables, words[[2]]), words[[1]])
}
