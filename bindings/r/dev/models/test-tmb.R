example <- new.env()
capture.output(source(system.file("examples", "tmb.R", package = "spmcmc"), example))
object <- example$object

make_object <- function(data = example$data, ...) {
  TMB::MakeADFun(data, example$parameters, DLL = "growth", silent = TRUE, ...)
}
short_run <- function(model, ...) {
  suppressWarnings(sp_sample(model, 5, chains = 4, seed = 1, max_evals = 200, ...))$points
}

test_that("with the random effects integrated out, the points match the exact posterior", {
  expect_identical(example$fit$names, c("beta[1]", "beta[2]", "log_sd[1]", "log_sd[2]"))
  expect_identical(dim(example$fit$variables$beta), c(30L, 2L))
  expect_growth_posterior(example$fit$points)
})

test_that("so they do with the random effects sampled, or not declared", {
  whole <- sp_sample(sp_from_tmb(object, laplace = FALSE), 100, seed = 1)
  expect_growth_posterior(whole$points)
  expect_identical(dim(whole$variables$a), c(100L, 10L))
  # Laplace's approximation is exact for these normal effects.
  errors <- c(whole$evidence$error, example$fit$evidence$error)
  expect_lt(abs(whole$evidence$log - example$fit$evidence$log), min(4 * sqrt(sum(errors^2)), 0.2))
  expect_identical(short_run(sp_from_tmb(make_object())), short_run(sp_from_tmb(object, FALSE)))
})

test_that("draws are thinned by name", {
  set.seed(2)
  model <- sp_from_tmb(object, laplace = FALSE)
  draws <- exact_draws(3000)
  colnames(draws) <- names(object$env$par)
  thinned <- sp_thin(model, draws[, c(5:14, 1:4)], 100)
  expect_growth_posterior(thinned$points)
  expect_identical(unname(thinned$points), unname(draws[thinned$indices, ]))
})

test_that("a named bound covers every element", {
  points <- short_run(sp_from_tmb(object, FALSE), lower = c(log_sd = -1))
  expect_gte(min(points[, c("log_sd[1]", "log_sd[2]")]), -1)
})

test_that("a run leaves the fit as it was, and does not depend on who evaluates it", {
  fitted <- make_object(random = "a")
  optimum <- nlminb(fitted$par, fitted$fn, fitted$gr)
  state <- function() mget(c("last.par", "last.par.best", "value.best"), fitted$env)
  before <- state()
  model <- sp_from_tmb(fitted)
  expect_equal(unname(model$start), unname(optimum$par))
  serial <- short_run(model)
  expect_identical(state(), before)
  expect_identical(with_workers(function(cluster) short_run(model, cluster = cluster)), serial)
})

test_that("a failure at the start is an error in TMB's words", {
  expect_error(sp_sample(sp_from_tmb(object), c(0, 0, -800, 0), 5), "model said.*Error in")
  expect_error(sp_from_tmb(list(par = 1)), "MakeADFun")
})
