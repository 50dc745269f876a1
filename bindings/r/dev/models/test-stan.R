# sp_from_stan, on the BridgeStan library of the Python package stanli. That library serves every
# program, and takes it along with the data.
stanli <- function(file, valid_data) {
  to_json <- asNamespace("spmcmc")$stan_data
  arguments <- c("stanli_model.py", shQuote(file))
  lines <- system2(Sys.getenv("PYTHON"), arguments, stdout = TRUE, input = to_json(valid_data))
  json <- function(data) paste0(sub("}$", ",", lines[[2]]), substring(to_json(data), 2))
  open <- function(data) sp_from_stan(lines[[1]], json(data))
  list(library = lines[[1]], json = json, open = open)
}

program <- stanli(system.file("examples", "growth.stan", package = "spmcmc"), growth)
model <- program$open(growth)
fit <- sp_sample(model, n = 100, seed = 1)

test_that("a multilevel model's points match its exact posterior", {
  expect_stan_growth(fit)
  expect_identical(dim(fit$variables$a), c(100L, 10L))
  expect_output(print(model), "14 free parameters:\nbeta, tau, sigma, a")
})

test_that("the evidence says that stanli drops constants", {
  expect_identical(vapply(fit$evidence$warnings, `[[`, "", "code"), "constants")
  expect_lt(fit$evidence$error, 0.05)
})

test_that("constrained points are not scored by unconstrained gradients", {
  expect_error(sp_ksd(fit, fit$gradients), "unconstrained_points")
  expect_identical(sp_ksd(fit), sp_ksd(fit$unconstrained_points, fit$gradients))
})

test_that("a file, a saved model, a fork and a checkpoint give the same values", {
  file <- tempfile()
  writeLines(program$json(growth), file)
  from_file <- sp_from_stan(program$library, file)
  unlink(file)
  copy <- unserialize(serialize(from_file, NULL))
  run <- function(model) sp_sample(model, 100, seed = 1, checkpoint = file)$variables
  expect_identical(run(copy), fit$variables)
  expect_identical(parallel::mccollect(parallel::mcparallel(run(model)))[[1]], fit$variables)
  expect_identical(sp_result(sp_load(file, model))$variables, fit$variables)
})

test_that("a cluster gives the serial run's points", {
  run <- function(...) {
    suppressWarnings(sp_sample(model, 10, chains = 8, seed = 1, max_evals = 1500, ...))$variables
  }
  expect_identical(with_workers(function(cluster) run(cluster = cluster)), run())
})

test_that("thinning takes any form of draws, and knows each point's chain and draw", {
  set.seed(2)
  values <- exact_draws(4000)
  values[, 3:4] <- exp(values[, 3:4])
  colnames(values) <- stan_names
  values <- cbind(lp__ = 0, values[, 14:1])
  cube <- array(values, c(1000, 4, 15), list(NULL, NULL, colnames(values)))
  draws <- posterior::as_draws_array(cube)
  thinned <- sp_thin(model, draws, 100)
  expect_stan_growth(thinned)
  expect_identical(thinned$variables$tau, cube[, , "tau"][cbind(thinned$draw, thinned$chain)])
  expect_lt(abs(sp_estimate(thinned, log(thinned$variables$tau))$mean - exact$mean[[3]]), 0.02)

  chains <- coda::mcmc.list(lapply(1:4, function(chain) coda::mcmc(cube[, chain, ])))
  shuffled <- posterior::as_draws_df(draws)[sample(4000), ]
  for (form in list(chains, shuffled, posterior::as_draws_rvars(draws))) {
    same <- c("points", "chain", "draw")
    expect_identical(sp_thin(model, form, 100)[same], thinned[same])
  }
})

test_that("Stan reads a list of data as R holds it", {
  data <- list(
    cube = array(1:12, c(2, 3, 2)), rows = list(c(0.1, 1 / 3, 1e5), 4:6), single = array(7),
    none = numeric(), flag = TRUE, extremes = c(-Inf, NaN, 3e9, 1e-300)
  )
  layout <- stanli("layout.stan", data)$open(data)
  read <- suppressWarnings(sp_sample(layout, 2, seed = 1))$variables
  expect_equal(read$cube_out[1, , , ], data$cube)
  expect_identical(read$rows_out[1, , ], do.call(rbind, data$rows))
  expect_identical(read$sum_out[[1]], 8)
  expect_identical(read$extremes_out[1, ], data$extremes)
})

test_shapes(stanli("shapes.stan", shapes_data())$open)
test_pitfalls(stanli("pitfalls.stan", list(limit = 1))$open)
