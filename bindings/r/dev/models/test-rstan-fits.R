program <- kept(
  paste0("pitfalls-", tools::md5sum("pitfalls.stan")),
  rstan::stan_model("pitfalls.stan", boost_lib = boost_headers())
)
test_pitfalls(function(data) sp_from_rstan(program, data))

test_that("fatal_error() stops a run in the versions of Stan that have it", {
  is_numerical <- asNamespace("spmcmc")$is_numerical
  thrown <- function(class) errorCondition("", class = c(class, "C++Error"))
  expect_false(is_numerical(thrown("std::runtime_error"), "2.35.0"))
  expect_true(is_numerical(thrown("std::runtime_error"), "2.32.2"))
  expect_true(is_numerical(thrown("std::domain_error"), "2.35.0"))
})

test_that("an rstan fit is steered by its parameters, even once it has been saved", {
  nuts <- rstan::sampling(program, list(limit = 100), chains = 2, seed = 1, refresh = 0)
  fit <- sp_thin_fit(unserialize(serialize(suppressWarnings(nuts), NULL)), 30)
  expect_identical(fit$names, c("x", "u[1]", "u[2]", "u[3]"))
  expect_identical(fit$variables$y_rep, as.matrix(nuts)[fit$indices, "y_rep"])
  expect_lt(abs(mean(fit$variables$x) - mean(as.matrix(nuts)[, "x"])), 0.05)
})

test_that("an rstanarm fit's draw numbers are the rows of its predictions", {
  cars <- rstanarm::stan_glmer(
    mpg ~ wt + (1 | carb), mtcars,
    chains = 2, seed = 1, refresh = 0, adapt_delta = 0.99
  )
  predictions <- rstanarm::posterior_epred(cars)
  fit <- sp_thin_fit(cars, 30, focus = predictions)
  expect_identical(fit$names, colnames(as.matrix(cars)))
  first <- with(fit$variables, `(Intercept)` + wt * mtcars$wt[[1]] + `b[(Intercept) carb:4]`)
  expect_equal(first, predictions[fit$indices, 1])
  answer <- sp_estimate(fit, predictions[fit$indices, 1:3])
  expect_lt(max(abs(answer$mean - colMeans(predictions)[1:3]) / answer$error), 3)
})
