normal <- function(x) structure(-sum(x^2) / 2, gradient = -x)
normal_rows <- function(x) structure(-apply(x^2, 1, sum) / 2, gradient = -x)
start <- c(mu = 1, `beta[1]` = 1, `beta[2]` = 1, z = 1)
focused <- function(focus, model = normal, ...) {
  suppressWarnings(
    quick(model, start, grad = NULL, focus = focus, chains = 8, max_evals = 2000, ...)
  )
}
on_beta <- focused("beta")

test_that("a focus may be names, numbers or a function", {
  expect_identical(on_beta$diagnostics$focus, unname(on_beta$points[, 2:3]))
  expect_same_points(focused(2:3), on_beta)
  expect_same_points(focused(function(x) x[c("beta[1]", "beta[2]")]), on_beta)
  of_rows <- function(x) x[, 2:3, drop = FALSE]
  expect_same_points(focused(of_rows, normal_rows, vectorized = TRUE), on_beta)
})

test_that("a loaded run takes a focus again", {
  path <- tempfile()
  focused("beta", checkpoint = path)
  fit <- suppressWarnings(sp_result(sp_load(path, focus = function(x) x[[1]] > 0)))
  expect_equal(fit$diagnostics$focus[, 1], as.double(fit$points[, 1] > 0))
})

test_that("ask and tell call the focus too", {
  settings <- list(c(0, 0), focus = sum, seed = 1, chains = 8, max_evals = 300)
  sampler <- do.call(sp_sampler, c(list(NULL), settings))
  while (!is.null(batch <- sp_ask(sampler, 10))) sp_tell(sampler, by_row(density)(batch$points))
  run <- suppressWarnings(sp_run(do.call(sp_sampler, c(density, settings)), 10))
  expect_same_points(suppressWarnings(sp_result(sampler)), run)
})

test_that("a model focuses on its own quantities", {
  constrain <- function(points, seed, report) list(values = cbind(t(exp(points)), colSums(points)))
  model <- new_adapter(
    "a model", joint_evaluation(normal), c(u = 0.5, v = 0.5),
    parameters = c("a", "b"), quantities = "total", constrain = constrain
  )
  run <- function(focus) suppressWarnings(sp_sample(model, 10, focus = focus, max_evals = 1000))
  fit <- run("total")
  expect_equal(fit$diagnostics$focus, unname(fit$quantities))
  fit <- run(function(x) x[["b"]])
  expect_equal(fit$diagnostics$focus[, 1], fit$points[, "b"])
})

test_that("a bad focus is refused, and its error comes out as itself", {
  expect_error(focused("gamma"), "not a parameter")
  expect_error(focused(5), "from 1 to 4")
  expect_error(focused(TRUE), "names or numbers")
  expect_error(focused(function(x) "a"), "must be numeric")
  expect_error(focused(on_call(sum, 20, fail)), class = "solver_error")
  expect_error(sp_ask(sp_sampler(NULL, 0, focus = function(x) fail()), 5), class = "solver_error")
})
