example <- new.env()
source(system.file("examples", "rstan.R", package = "spmcmc"), example)
stan_fit <- example$stan_fit

test_that("sampled and thinned points match the exact posterior", {
  expect_stan_growth(example$sampled)
  expect_stan_growth(example$thinned)
})

test_that("thinned points are the fit's own draws, generated quantities included", {
  thinned <- example$thinned
  recorded <- as.array(stan_fit)[, , "new_a"]
  expect_identical(thinned$variables$new_a, recorded[cbind(thinned$draw, thinned$chain)])
  expect_identical(thinned$variables$tau, as.matrix(stan_fit)[thinned$indices, "tau"])
  for (form in list(posterior::as_draws_df(stan_fit), rstan::As.mcmc.list(stan_fit))) {
    expect_identical(sp_thin(example$model, form, 100)$points, thinned$points)
  }
  expect_stan_growth(sp_thin(example$model, rstan::extract(stan_fit), 100))
})

test_that("a run and a thinned fit agree on the evidence, and say that ~ drops constants", {
  sampled <- example$sampled$evidence
  thinned <- example$thinned$evidence
  expect_lt(abs(sampled$log - thinned$log), 4 * sqrt(sampled$error^2 + thinned$error^2))
  expect_lt(thinned$error, 0.2)
  expect_identical(vapply(thinned$warnings, `[[`, "", "code"), "constants")
})

test_that("a saved fit and a cluster need the data, and say so", {
  saved <- unserialize(serialize(stan_fit, NULL))
  expect_error(sp_from_rstan(saved), "give its data")
  model <- sp_from_rstan(saved, growth)
  expect_identical(sp_thin(model, saved, 100)$points, example$thinned$points)
  run <- function(model, ...) {
    suppressWarnings(sp_sample(model, 10, chains = 8, seed = 1, max_evals = 1500, ...))$points
  }
  with_workers(function(cluster) {
    expect_identical(expect_silent(run(model, cluster = cluster)), run(model))
    expect_error(run(example$model, cluster = cluster), "give its data")
  })
})

test_that("correlated slopes, sampled or thinned, match a long run of Stan's own sampler", {
  set.seed(1)
  member <- diag(20)[rep(1:20, 20), ]
  x <- rnorm(400)
  y <- drop(member %*% rnorm(20, 1, 0.7) + member %*% rnorm(20, 0.5, 0.3) * x) + rnorm(400)
  program <- rstan::stan_model("slopes.stan", boost_lib = example$boost)
  nuts <- function(...) {
    data <- list(N = 400, J = 20, y = y, x = x, member = member)
    careful <- list(adapt_delta = 0.95)
    rstan::sampling(program, data, warmup = 1000, refresh = 0, control = careful, ...)
  }
  long <- as.matrix(nuts(iter = 16000, seed = 1), c("mu", "tau", "L[2,1]", "z"))
  spaced <- long[seq(1, nrow(long), 10), ]
  short <- nuts(iter = 2000, seed = 2)
  model <- sp_from_rstan(short)
  for (fit in list(sp_sample(model, 100, seed = 1), sp_thin(model, short, 100))) {
    expect_stands_for(fit$points[, colnames(long)], spaced, colMeans(long), apply(long, 2, sd))
    expect_length(fit$warnings, 0)
  }
  expect_length(unique(sp_thin(short, n = 100)), 100)
})

shapes <- rstan::stan_model("shapes.stan", boost_lib = example$boost)
test_shapes(function(data) sp_from_rstan(shapes, data))
