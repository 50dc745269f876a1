# The Stein kernel matrix of (1 + r' solve(lambda) r)^beta, straight from its definition.
stein_matrix <- function(points, gradients, lambda = diag(ncol(points)), beta = -0.5) {
  precision <- solve(lambda)
  entry <- function(i, j) {
    r <- points[i, ] - points[j, ]
    u <- drop(precision %*% r)
    q <- 1 + sum(r * u)
    mixed <- sum(diag(precision)) + sum(u * (gradients[i, ] - gradients[j, ]))
    -4 * beta * (beta - 1) * q^(beta - 2) * sum(u^2) - 2 * beta * q^(beta - 1) * mixed +
      q^beta * sum(gradients[i, ] * gradients[j, ])
  }
  outer(seq_len(nrow(points)), seq_len(nrow(points)), Vectorize(entry))
}

set.seed(1)
draws <- target_draws(40)
x <- draws$points
s <- draws$gradients

test_that("the KSD and its trace match the definition on random problems", {
  set.seed(2)
  for (dim in c(1, 2, 5, 9)) {
    points <- matrix(rnorm(12 * dim), 12)
    scores <- matrix(rnorm(12 * dim), 12)
    lambda <- crossprod(matrix(rnorm(dim^2), dim)) + diag(dim)
    beta <- -runif(1, 0.1, 0.9)
    w <- prop.table(runif(12))
    gram <- stein_matrix(points, scores, lambda, beta)
    expect_equal(sp_ksd(points, scores, lambda, beta, w), sqrt(sum(gram * w %o% w)))
    prefixes <- vapply(1:12, function(i) sqrt(mean(gram[1:i, 1:i])), 0)
    expect_equal(sp_ksd_trace(points, scores, lambda, beta), prefixes)
  }
})

test_that("the paper's thinning is greedy, with indices from 1", {
  gram <- stein_matrix(x, s)
  chosen <- integer()
  for (i in 1:10) chosen[[i]] <- which.min(diag(gram) / 2 + rowSums(gram[, chosen, drop = FALSE]))
  expect_identical(sp_thin(x, s, 10, "paper", preconditioner = "id"), chosen)
})

test_that("default thinning leaves out burn-in", {
  set.seed(3)
  points <- rbind(cbind(seq(30, 8, length.out = 100), 20), target_draws(3000)$points)
  kept <- sp_thin(points, row_gradients(points), 100)
  expect_gt(min(kept), 100)
  expect_target_moments(points[kept, ], 0.07)
})

test_that("the weights meet the conditions for a minimum on the simplex", {
  weights <- sp_weights(x, s)
  slope <- drop(stein_matrix(x, s) %*% weights)
  expect_equal(sum(weights), 1)
  expect_gte(min(weights), 0)
  expect_equal(min(slope), sum(weights * slope), tolerance = 1e-4)
})

test_that("the energy distance matches dist()", {
  d <- as.matrix(dist(x))
  a <- 1:15
  expected <- 2 * mean(d[a, -a]) - mean(d[a, a]) - mean(d[-a, -a])
  expect_equal(sp_energy_distance(x[a, ], x[-a, ]), expected)
})

test_that("draws may be data frames, vectors, integers, or objects of coda and posterior", {
  expected <- sp_ksd(x, s)
  expect_identical(sp_ksd(as.data.frame(x), asplit(s, 1)), expected)
  expect_identical(sp_ksd(1:5, data.frame(g = -(1:5))), sp_ksd(cbind(1:5 + 0), -(1:5 + 0)))
  skip_if_not_installed("coda")
  expect_identical(sp_ksd(coda::mcmc(x), s), expected)
  chains <- coda::mcmc.list(coda::mcmc(x[1:20, ]), coda::mcmc(x[21:40, ]))
  expect_identical(sp_ksd(chains, s), expected)
  skip_if_not_installed("posterior")
  expect_identical(sp_ksd(posterior::as_draws_df(x), s), expected)
  expect_identical(sp_ksd(posterior::as_draws_array(x), s), expected)
})

test_that("bad draws are refused with the cause", {
  for (tool in list(sp_ksd, sp_weights, function(...) sp_thin(..., n = 5))) {
    expect_error(tool(replace(x, 7, NA), s), "points.*row 7|row 7.*points")
    expect_error(tool(x, replace(s, 49, Inf)), "gradients.*row 9|row 9.*gradients")
    expect_error(tool(x, t(s)), "`gradients` must be a 40 x 2 matrix, like `points`, not a 2 x 40")
  }
  expect_error(sp_thin(cbind(x, 1), cbind(s, 0), 5), "column 3")
  expect_error(sp_ksd(x, s, weights = 1:3), "`weights` must have length 40")
  expect_error(sp_ksd(x, s, preconditioner = matrix(c(1, 2, 2, 1), 2)), "positive definite")
  expect_error(sp_energy_distance(x, x[, 1]), "`y` must be a matrix with 2 columns")
})
