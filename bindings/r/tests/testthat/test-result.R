fit <- quick(x0 = c(a = 0, b = 0), n = 30)

test_that("summary and print describe the points", {
  b <- fit$points[, "b"]
  tails <- quantile(b, c(0.05, 0.95))
  expect_equal(
    unlist(summary(fit)["b", ]),
    c(mean = mean(b), sd = sd(b), q5 = tails[[1]], q50 = median(b), q95 = tails[[2]])
  )
  expect_output(print(fit), "30 points, 2 parameters, method \"refined\".*KSD.*mean +sd")
})

test_that("conversions keep the values and names", {
  expect_identical(as.matrix(fit), fit$points)
  expect_identical(as.data.frame(fit), data.frame(a = fit$points[, 1], b = fit$points[, 2]))
  skip_if_not_installed("coda")
  expect_identical(as.matrix(coda::as.mcmc(fit)), fit$points)
  skip_if_not_installed("posterior")
  expect_identical(posterior::as_draws_df(fit)$b, fit$points[, "b"])
  expect_equal(as.double(posterior::summarise_draws(fit, "mean")$mean), summary(fit)$mean)
})

test_that("plot draws each panel and restores the graphical parameters", {
  pdf(NULL)
  on.exit(dev.off())
  panels <- 0
  setHook("plot.new", function() panels <<- panels + 1)
  on.exit(setHook("plot.new", NULL, "replace"), add = TRUE)
  before <- par("mar", "mfrow")
  plot(fit)
  expect_identical(panels, 4)
  plot(fit, "b")
  expect_identical(panels, 6)
  expect_identical(par("mar", "mfrow"), before)
  expect_error(plot(fit, "z"), "`parameters` must be among a, b")
})

test_that("a run that failed in warm-up has a result that prints", {
  expect_error(quick(on_call(density, 3, fail), method = "paper"), "solver")
  expect_warning(early <- sp_result(sp_last_sampler()), class = "spmcmc_warning")
  expect_output(print(early), "2 parameters.*Warning")
  expect_match(warning_codes(early), "^[a-z_]+$")
})

test_that("a result of many parameters has no square matrices, and prints", {
  wide <- suppressWarnings(quick(function(x) -sum(x^2) / 2, numeric(2001), 2, `-`, max_evals = 300))
  expect_identical(ncol(wide$points), 2001L)
  expect_null(wide$diagnostics[["preconditioner"]])
  expect_output(print(wide), "2,001 parameters")
  expect_error(quick(x0 = numeric(10001)), "10,?000", class = "spmcmc_limit_error")
})
