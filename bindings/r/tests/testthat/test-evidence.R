scaled_normal <- function(x) structure(3 - sum(x^2) / 2, gradient = -x)

test_that("a run gives the integral of its density, to the error asked for", {
  fit <- sp_sample(scaled_normal, c(0, 0), 20, lower = c(0, -Inf), seed = 1, evidence_error = 0.005)
  expect_lte(fit$evidence$error, 0.005)
  expect_lt(abs(fit$evidence$log - 3 - log(pi)), 4 * fit$evidence$error)
  expect_length(fit$evidence$warnings, 0)
  expect_output(print(fit$evidence), "log evidence 4.1")
})

test_that("an error that is infinite comes with its reason", {
  evidence <- sp_sample(scaled_normal, 0, 5, method = "paper", seed = 1)$evidence
  expect_identical(evidence$error, Inf)
  expect_identical(evidence$warnings[[1]]$code, "evidence")
  expect_match(evidence$warnings[[1]]$message, "^The evidence is unknown: only the default")
})

test_that("a model that thins draws runs on for the evidence, and plain draws cannot", {
  set.seed(1)
  draws <- matrix(rnorm(2000), ncol = 2)
  model <- sp_model_mixture(1, c(0, 0), 1)
  evidence <- sp_thin(model, draws, 20, evidence_error = 0.005)$evidence
  expect_lt(abs(evidence$log - model$log_density(c(0, 0)) - log(2 * pi)), 4 * evidence$error)
  expect_lte(evidence$error, 0.005)
  expect_error(sp_thin(draws, -draws, 20, evidence_error = 0.1), "needs the model")
})

test_that("only a Stan program's own statements count as dropping constants", {
  drops <- asNamespace("spmcmc")$drops_constants
  expect_true(drops("model { // first\n y ~ normal(0, 1); }"))
  expect_true(drops("model { target += normal_lupdf(y | 0, 1); }"))
  expect_false(drops('model { /* y ~\n x */ print("~"); // y ~ x\n target += -y^2; }'))
})
