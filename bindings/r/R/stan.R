# A BridgeStan library, which the core calls with no R code in the loop.

# The SPMCMC_STAN_* constants of spmcmc.h.
stan_columns <- c(unconstrained = 0L, parameters = 1L, generated = 3L)

sp_from_stan <- function(library, data = NULL, seed = 1234) {
  library <- normalizePath(as_path(library, "library"), mustWork = FALSE)
  if (endsWith(library, ".stan")) {
    stop_as("value", "`library` is a Stan program; compile it with BridgeStan, and give the result")
  }
  stan_adapter(stan_recipe(library, stan_data(data), as_seed(seed)))
}

stan_recipe <- function(library, json, seed) {
  force(list(library, json, seed))
  kept_open(function() .Call(C_stan_open, library, json, seed))
}

stan_adapter <- function(open) {
  labels <- lapply(stan_columns, function(columns) {
    strsplit(.Call(C_stan_names, open(), columns), "\n", fixed = TRUE)[[1]]
  })
  new_adapter(
    "Stan model", compiled_model(new_target("Stan model", open)),
    start = stats::setNames(numeric(length(labels$unconstrained)), labels$unconstrained),
    parameters = labels$parameters, quantities = setdiff(labels$generated, labels$parameters),
    dropped_constant = function(point) .Call(C_stan_constant, open(), point),
    constrain = function(points, seed, report) {
      read <- read_fields(.Call(C_stan_constrain, open(), points, seed, report))
      list(values = read$fields$values, warnings = read$warnings)
    },
    unconstrain = function(values, report) {
      with_options(list(), function(options) {
        t(read_fields(.Call(C_stan_unconstrain, open(), values, options, report))$fields$points)
      })
    }
  )
}

# Stan's default start need not be valid, as for a unit vector, so the core looks around it.
with_start_search <- function(options, adapter, starts) {
  stan <- !is.null(adapter$constrain)
  if (stan && ncol(starts) == 1 && all(starts == adapter$start)) {
    options$search_start <- options[["search_start"]] %||% TRUE
  }
  options
}
