test_that("a start may be written in any of the usual ways", {
  expected <- quick(x0 = c(1, 2))
  starts <- list(
    1:2, c(a = 1, b = 2), list(1, 2L), list(a = 1, b = 2), list(theta = c(1, 2)), t(c(1, 2)),
    data.frame(a = 1L, b = 2), array(c(1, 2)), ts(c(1, 2))
  )
  for (x0 in starts) expect_same_points(quick(x0 = x0, n = 20L), expected)
  several <- quick(x0 = rbind(c(0, 1), c(2, -3), c(1, 1)))
  expect_same_points(quick(x0 = list(c(0, 1), c(2, -3), c(1, 1))), several)
  expect_same_points(quick(x0 = data.frame(a = c(0, 2, 1), b = c(1, -3, 1))), several)
})

test_that("one parameter and one point keep their matrix shape", {
  normal <- function(x) -x^2 / 2
  fit <- quick(normal, 0, 100, `-`)
  expect_identical(dim(fit$points), c(100L, 1L))
  expect_equal(sd(fit$points), 1, tolerance = 0.05)
  expect_identical(quick(normal, data.frame(mu = c(-1, 1)), grad = `-`)$names, "mu")
  expect_identical(dim(quick(n = 1)$points), c(1L, 2L))
})

test_that("a start written as a column is understood where it can be, and explained where not", {
  column <- cbind(c(a = 1, b = 2))
  expect_same_points(quick(x0 = column, names = c("a", "b")), quick(x0 = c(1, 2)))
  expect_identical(quick(x0 = column, lower = c(-50, -50))$names, c("a", "b"))
  expect_identical(ncol(quick(sp_model_mixture(1, c(0, 0), 1), column, grad = NULL)$points), 2L)
  expect_message(expect_error(quick(x0 = column)), "drop\\(x0\\)")
  expect_warning(quick(function(x) -sum(x^2) / 2, matrix(0, 3), grad = `-`), "drop\\(x0\\)")
})

test_that("values may come back as matrices, columns, lists or classed numbers", {
  expected <- quick()
  for (wrap in list(as.matrix, array, list, t, function(v) structure(v, class = "logLik"))) {
    expect_same_points(quick(function(x) wrap(density(x))), expected)
    expect_same_points(quick(grad = function(x) wrap(gradient(x))), expected)
  }
  flat <- quick(function(x) 0L, 0.5, 50, function(x) 0L, lower = 0L, upper = 1L)
  expect_equal(mean(flat$points), 0.5, tolerance = 0.03)
})

test_that("NaN, NA and -Inf reject a proposal alike, whatever the gradient there", {
  run <- function(outside) {
    quick(function(x) if (x[[1]] > 3.5) outside else joint(x), n = 100, grad = TRUE)
  }
  expected <- suppressWarnings(run(structure(-Inf, gradient = c(0, 0))))
  expect_gt(expected$diagnostics$n_invalid, 0)
  expect_lte(max(expected$points[, 1]), 3.5)
  for (outside in list(-Inf, NaN, NA, NA_integer_, list(NA, NULL), list(NaN, c(Inf, 1e300)))) {
    expect_same_points(suppressWarnings(run(outside)), expected)
  }
})

test_that("a bad start or bad bounds are refused with the cause", {
  expect_error(quick(function(x) -Inf), "x0", class = "spmcmc_value_error")
  expect_error(quick(grad = function(x) c(NaN, 0)), "gradient.*x0|x0.*gradient")
  expect_error(quick(x0 = c(0, NA)), "x0")
  expect_error(quick(lower = 1), "x0")
  expect_error(quick(lower = 1, upper = -1), "lower")
  expect_error(quick(lower = c(-1, -1, -1)), "lower")
  expect_error(quick(x0 = numeric()), "`x0` is empty")
  expect_error(quick(x0 = c("0", "0")), "`x0` must be numeric, not text")
  expect_error(quick(x0 = factor(1:2)), "`x0` must be numeric")
  expect_error(quick(x0 = data.frame(a = 1, b = "z")), "`x0\\$b` must be numeric")
  expect_error(quick(x0 = list(1:2, 1:3)), "differ in length")
  expect_error(quick(x0 = array(0, c(2, 2, 2))), "2 x 2 x 2 array")
})

test_that("bad values from a callback are refused with the cause", {
  expect_error(quick(function(x) NULL), "`log_density` must be numeric, not NULL")
  expect_error(quick(function(x) "1"), "`log_density` must be numeric, not text")
  expect_error(quick(function(x) TRUE), "`log_density` must be numeric, not TRUE")
  expect_error(quick(function(x) quote(x)), "`log_density` must be numeric")
  expect_error(quick(function(x) dnorm(x, log = TRUE)), "one number, not 2 numbers")
  expect_error(quick(function(x) list(density(x), gradient(x)), grad = NULL), "grad = TRUE")
  expect_error(quick(function(x) Inf), "[+]inf at the start")
  expect_error(quick(grad = function(x) NULL), "`grad` must be numeric, not NULL")
  expect_error(quick(grad = function(x) 1:3), "`grad` must be of length 2, not 3 numbers")
  expect_error(quick(grad = TRUE), "no gradient")
  transposed <- function(x) apply(x, 1, gradient)
  expect_error(
    quick(by_row(density), diag(2)[c(1, 2, 1), ] * 1:3, grad = transposed, vectorized = TRUE),
    "must be a [0-9]+ x 2 matrix, not a 2 x [0-9]+ matrix"
  )
})

test_that("a gradient of the wrong sign and a stuck chain are reported", {
  said <- function(run) {
    tryCatch(capture_warnings(run), spmcmc_error = conditionMessage)
  }
  expect_match(said(quick(grad = function(x) -gradient(x))), "gradient", all = FALSE)
  stuck <- function(x) if (all(x == 0)) 0 else -Inf
  expect_match(said(quick(stuck, grad = function(x) c(0, 0))), "accepted", all = FALSE)
})

test_that("a misspelt option gets a suggestion", {
  expect_error(quick(chain_lenght = 5), "chain_length", class = "spmcmc_type_error")
  expect_error(quick(vectorised = TRUE), "did you mean `vectorized`")
  expect_error(sp_sample(density, c(0, 0), 5, gradient = gradient), "did you mean `grad`")
  expect_error(quick(bounds = list(c(0, 1))), "`lower` and `upper`")
  expect_error(quick(data = iris), "unknown option.*closure")
  expect_error(quick(step_size = iris), "`step_size\\$Species` must be numeric")
  expect_error(quick(transition = "gibbs"), "mala")
})

test_that("arguments of the wrong kind are refused by name", {
  for (n in list(0, -1, 2.5, NA, Inf, "5", 1:2, NULL)) expect_error(quick(n = n), "`n` must be")
  expect_error(quick("density"), "`log_density` must be a function")
  expect_error(quick(grad = 1), "`grad` must be a function")
  expect_error(quick(names = "a"), "`names` has length 1")
  expect_error(quick(chains = 2.5), "chains")
  expect_error(quick(beta = NA), "beta")
  expect_error(quick(method = c("paper", "mcmc")), "`method`")
  expect_error(quick(progress = "yes"), "`progress`")
  expect_error(quick(cluster = 2), "`cluster`")
  expect_error(quick(checkpoint = TRUE), "`checkpoint`")
  expect_error(sp_sample(density, c(0, 0), 5, gradient, NULL, NULL, 1), "by name")
  expect_error(sp_mcmc(density, c(0, 0), 5, method = "paper"), "`method` is given more than once")
})

test_that("sizes past the limits are refused before anything is allocated or evaluated", {
  never <- function(x) fail()
  for (n in c(1e12, 1e300)) expect_error(quick(never, n = n), class = "spmcmc_limit_error")
  expect_error(quick(never, 1:1e12), class = "spmcmc_limit_error")
  expect_error(sp_thin(1:3, 1:3, 1e15), class = "spmcmc_limit_error")
  expect_error(sp_weights(1:1e6, 1:1e6), class = "spmcmc_limit_error")
})

test_that("+Inf away from the start is rejected, counted and warned of", {
  overflowing <- function(x) if (x[[1]] > 1) Inf else density(x)
  expect_warning(fit <- quick(overflowing), "[+]inf", class = "spmcmc_warning")
  expect_lte(max(fit$points[, 1]), 1)
  expect_gt(fit$diagnostics$n_infinite, 0)
})

test_that("a start may lie on a bound, and equal bounds fix a parameter", {
  fit <- quick(x0 = c(1, 3), n = 100, lower = c(1, 3), upper = c(Inf, 3))
  expect_equal(unname(colMeans(fit$points)), c(1 + sqrt(2 / pi), 3), tolerance = 0.01)
})
