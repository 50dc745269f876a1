set.seed(1)
parameters <- cbind("beta[1]" = rnorm(800, 1), "beta[2]" = rnorm(800, -1), sigma = rgamma(800, 9))
fitted <- parameters[, 1:2] %*% matrix(rnorm(40), 2)
named <- function(values, stem) `colnames<-`(values, sprintf("%s[%d]", stem, seq_len(ncol(values))))
table <- cbind(
  named(fitted, "mu"), parameters,
  one = 1, switch = rpois(800, 2), lp__ = rnorm(800), failed = c(NaN, rnorm(799)),
  named(fitted + rnorm(16000), "y_rep"), named(matrix(-rexp(16000), 800), "log_lik")
)
cube <- array(table, c(400, 2, ncol(table)), list(NULL, NULL, colnames(table)))
fit <- sp_thin_fit(cube, 30)

test_that("only the parameters steer, and the rest is carried", {
  expect_identical(fit$names, colnames(parameters))
  expect_identical(sp_thin_fit(cube[, , fit$names], 30)$indices, fit$indices)
  expect_identical(fit$variables$mu, fitted[fit$indices, ])
  expect_identical(fit$variables$switch, cube[, , "switch"][cbind(fit$draw, fit$chain)])
  errors <- (colMeans(fit$points) - colMeans(parameters)) / apply(parameters, 2, sd)
  expect_lt(max(abs(errors)), 0.05) # 0.18 at random
})

test_that("the result is a full one", {
  answer <- sp_estimate(fit, fit$variables$beta[, 1] * fit$variables$beta[, 2])
  expect_lt(abs(answer$mean + 1), 3 * answer$error)
  expect_lt(answer$error, 0.2) # 0.32 for as many independent draws
  expect_output(print(fit), "30 points, 3 parameters")
})

test_that("posterior's and coda's forms give the same draws, in the order that posterior does", {
  skip_if_not_installed("posterior")
  skip_if_not_installed("coda")
  draws <- posterior::as_draws_array(cube)
  chains <- coda::mcmc.list(lapply(1:2, function(chain) coda::mcmc(cube[, chain, ])))
  forms <- list(draws, posterior::as_draws_df(draws), posterior::as_draws_rvars(draws), chains)
  for (form in forms) {
    expect_identical(sp_thin_fit(form, 30)$points, fit$points)
  }
  picked <- posterior::subset_draws(posterior::merge_chains(draws), draw = fit$indices)
  expect_identical(as.vector(picked[, , "sigma"]), fit$variables$sigma)
  expect_identical(posterior::as_draws_df(fit)$`y_rep[3]`, table[fit$indices, "y_rep[3]"])
})

test_that("a focus is matched more closely, and stays in step with the points", {
  outputs <- table[, c("y_rep[1]", "y_rep[2]")]
  error <- function(chosen) max(abs(colMeans(outputs[chosen$indices, ]) - colMeans(outputs)))
  focused <- sp_thin_fit(cube, 30, focus = colnames(outputs))
  expect_lt(error(focused), 0.05)
  expect_gt(error(fit), 0.05)
  expect_identical(focused$diagnostics$focus, unname(outputs[focused$indices, ]))
  for (same in list(outputs, array(outputs, c(800, 1, 2)), cube[, , colnames(outputs)])) {
    expect_identical(sp_thin_fit(cube, 30, focus = same)$indices, focused$indices)
  }
  labelled <- `colnames<-`(parameters, c("r[a,x]", "r[b,x]", "sigma"))
  expect_identical(ncol(sp_thin_fit(labelled, 5, focus = "r")$diagnostics$focus), 2L)
})

test_that("weights are honoured", {
  x <- rnorm(4000, 0, 2)
  points <- sp_thin_fit(x, 30, weights = exp(x^2 / 8 - 2 * (x - 1)^2))$points
  expect_lt(max(abs(c(mean(points), sd(points)) - c(1, 0.5))), 0.05)
})

test_that("a doubt names its parameter, and bad input its cause", {
  drifting <- cbind(parameters, late = seq(0, 3, length.out = 800) + runif(800))
  expect_warning(sp_thin_fit(drifting, 10), 'In column "late" the draws')
  expect_error(sp_thin_fit(table[, c("one", "failed")], 10), "constant")
  expect_error(sp_thin_fit(table), "give `n`")
  expect_error(sp_from_rstan(structure(list(), class = "stanreg")), "sp_thin_fit")
  expect_error(sp_thin_fit(table, 10, focus = "gamma"), "gamma")
  expect_error(sp_thin_fit(table, 10, focus = t(fitted)), "a row for each of the 800 draws")
})

test_that("generated quantities are told from a Stan program", {
  program <- c(
    "parameters { real a; } // noise", "/* generated quantities { */ model { a ~ normal(0, 1); }",
    "generated  quantities{ real noise = normal_rng(a, 1); }"
  )
  expect_identical(generated_quantities(program, c("a", "noise")), "noise")
  expect_null(generated_quantities(c("#include a.stan", program[[3]]), c("a", "noise")))
})
