test_that("the default beats independent draws and reports its points' own values", {
  expect_no_warning(fit <- quick(n = 200))
  expect_identical(dim(fit$points), c(200L, 2L))
  expect_target_moments(fit$points, 0.035)
  expect_equal(fit$log_density, apply(fit$points, 1, density))
  expect_equal(unname(fit$gradients), row_gradients(fit$points))
  expect_equal(fit$ksd, fit$ksd_trace[[200]])
  kernel <- fit$diagnostics
  expect_equal(fit$ksd, sp_ksd(fit$points, fit$gradients, kernel$preconditioner, kernel$beta))
})

test_that("each baseline finds the target", {
  methods <- list(mcmc = sp_mcmc, stein_points = sp_stein_points, med = sp_med, svgd = sp_svgd)
  for (name in names(methods)) {
    fit <- methods[[name]](density, c(3, 2), 200, grad = gradient, seed = 1)
    expect_identical(fit$diagnostics$method, name)
    expect_target_moments(fit$points, 0.3)
  }
})

test_that("the counts are exact, and looking for a gradient attribute costs nothing", {
  densities <- recording(density)
  gradients <- recording(gradient)
  fit <- quick(densities$f, grad = gradients$f)
  expect_identical(fit$n_density_evals, nrow(densities$points()))
  expect_identical(fit$n_gradient_evals, nrow(gradients$points()))
  for (f in list(density, joint)) {
    calls <- recording(f)
    fit <- quick(calls$f, grad = NULL)
    expect_identical(fit$n_density_evals, nrow(calls$points()))
    expect_identical(sum(rowSums(calls$points() != 0) == 0), 1L)
  }
})

test_that("every way of giving a joint gradient makes the same run", {
  expected <- quick(joint, grad = TRUE)
  expect_same_points(quick(joint, grad = NULL), expected)
  expect_same_points(quick(function(x) list(density(x), gradient(x)), grad = TRUE), expected)
  reversed <- function(x) list(gradient = gradient(x), value = density(x))
  expect_same_points(quick(reversed, grad = TRUE), expected)
  expect_identical(quick(joint, grad = FALSE)$n_gradient_evals, 0L)
})

test_that("a function made by deriv() works as it is", {
  f <- deriv(~ -((a - 1)^2 + (b + 2)^2 / 4) / 2, c("a", "b"), function.arg = TRUE)
  fit <- quick(function(x) f(x[["a"]], x[["b"]]), c(a = 0, b = 0), 100, grad = NULL)
  expect_gt(fit$n_gradient_evals, 0)
  expect_target_moments(fit$points, 0.06)
})

test_that("vectorized functions give the points of plain ones", {
  expect_same_points(
    quick(by_row(density), grad = row_gradients, vectorized = TRUE, chains = 4), quick(chains = 4)
  )
  both <- function(x) structure(by_row(density)(x), gradient = row_gradients(x))
  expect_same_points(
    quick(both, grad = NULL, vectorized = TRUE, chains = 4), quick(joint, grad = TRUE, chains = 4)
  )
})

test_that("set.seed() governs a run with no seed, and a seed leaves R's stream alone", {
  run <- function() sp_sample(density, c(0, 0), 10, gradient)
  set.seed(5)
  first <- run()
  expect_false(identical(run()$points, first$points))
  set.seed(5)
  expect_same_points(run(), first)
  stream <- .Random.seed
  again <- sp_sample(density, c(0, 0), 10, gradient, seed = first$diagnostics$seed)
  expect_same_points(again, first)
  expect_identical(.Random.seed, stream)
})

test_that("names reach the callbacks and the result", {
  calls <- recording(density)
  expect_identical(colnames(quick(calls$f, c(mu = 0, 0))$points), c("mu", "x[2]"))
  expect_identical(colnames(calls$points()), c("mu", "x[2]"))
  expect_identical(quick(names = c("a", "b"))$names, c("a", "b"))
  expect_identical(quick()$names, c("x[1]", "x[2]"))
  by_name <- function(x) -(x[, "a"]^2 + x[, "b"]^2) / 2
  fit <- quick(by_name, c(a = 0, b = 0), grad = `-`, vectorized = TRUE)
  expect_identical(fit$names, c("a", "b"))
})

test_that("bounds hold, and named bounds go to their own parameter", {
  calls <- recording(density)
  fit <- quick(calls$f, c(a = 0, b = -1), 100, upper = c(b = 0))
  expect_lte(max(calls$points()[, "b"]), 0)
  expect_equal(mean(fit$points[, "b"]), -2 - 2 * dnorm(1) / pnorm(1), tolerance = 0.03)
  expect_same_points(fit, quick(x0 = c(0, -1), n = 100, upper = c(Inf, 0)))
  expect_error(quick(x0 = c(a = 1, b = 1), lower = c(z = 0)), "names of `lower`")
})

test_that("a matrix option arrives with its values", {
  lambda <- matrix(c(1, 0.3, 0.3, 4), 2)
  fit <- quick(method = "paper", preconditioner = lambda, chain_length = rep(c(3, 5), 10))
  expect_equal(fit$diagnostics$preconditioner, lambda)
})

test_that("the bar shows the phase and the time left, and only when asked", {
  slow <- function(x) {
    Sys.sleep(2e-4)
    density(x)
  }
  drawn <- capture.output(invisible(quick(slow, n = 40, progress = TRUE)), type = "message")
  expect_match(paste(drawn, collapse = ""), "(warm-up|sampling) +\\[[= ]+\\] +[0-9]+%, .* left")
  expect_length(capture.output(invisible(quick(slow, progress = FALSE)), type = "message"), 0)
})

test_that("the bar shows the estimated accuracy", {
  lagging <- function(x) {
    if (stats::runif(1) < 0.02) Sys.sleep(0.01)
    density(x)
  }
  set.seed(1)
  drawn <- capture.output(invisible(quick(lagging, n = 200, progress = TRUE)), type = "message")
  expect_match(paste(drawn, collapse = ""), "sampling[^\r]*error ratio about 0[.][0-9]")
})

test_that("sp_check_gradient names the wrong component", {
  check <- sp_check_gradient(density, function(x) gradient(x) * c(1, -1), c(a = 0.3, b = 1))
  expect_identical(check$agrees, c(a = TRUE, b = FALSE))
  expect_equal(unname(check$numeric), gradient(c(0.3, 1)), tolerance = 1e-6)
  expect_output(print(check), "does not agree")
  expect_true(sp_check_gradient(joint, x = c(0.3, 1))$ok)
  expect_error(sp_check_gradient(density, x = c(0.3, 1)), "no gradient")
})
