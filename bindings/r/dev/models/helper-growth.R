# The exact posterior of the examples' growth model. Given the two standard deviations it is
# normal, so a grid over their logarithms gives its moments and independent draws.
library(spmcmc)

growth <- local({
  chicks <- ChickWeight[ChickWeight$Diet == 2, ]
  member <- diag(10)[as.integer(factor(chicks$Chick)), ]
  list(N = nrow(chicks), J = 10, y = log(chicks$weight), x = chicks$Time / 10, member = member)
})

# The normal distribution of (beta, a), and the log density of the two logarithms.
given_sds <- function(log_sd) {
  design <- cbind(0, growth$x, growth$member)
  prior <- diag(c(1, 1, numeric(10)) / 25) + crossprod(cbind(-1, 0, diag(10))) / exp(2 * log_sd[1])
  root <- chol(prior + crossprod(design) / exp(2 * log_sd[2]))
  half <- backsolve(root, crossprod(design, growth$y) / exp(2 * log_sd[2]), transpose = TRUE)
  misfit <- sum(growth$y^2) / exp(2 * log_sd[2]) - sum(half^2) + sum(log_sd^2)
  log_density <- -misfit / 2 - sum(log(diag(root))) - sum(c(10, growth$N) * log_sd)
  list(mean = drop(backsolve(root, half)), root = root, log_density = log_density)
}

grid_step <- c(0.1, 0.025)
grid <- as.matrix(expand.grid(seq(-3.5, 0.5, grid_step[1]), seq(-2.4, -1.3, grid_step[2])))
cells <- apply(grid, 1, given_sds)
mass <- vapply(cells, `[[`, 0, "log_density")
mass <- prop.table(exp(mass - max(mass)))
stopifnot(sum(mass[grid[, 1] %in% range(grid[, 1]) | grid[, 2] %in% range(grid[, 2])]) < 1e-4)

# In the order beta, log_sd, a.
exact <- local({
  moments <- function(of_cell, of_grid) {
    append(drop(vapply(cells, of_cell, numeric(12)) %*% mass), colSums(of_grid * mass), 2)
  }
  mean <- moments(function(cell) cell$mean, grid)
  square <- moments(function(cell) cell$mean^2 + diag(chol2inv(cell$root)), grid^2)
  list(mean = unname(mean), sd = unname(sqrt(square - mean^2)))
})

exact_draws <- function(count) {
  t(vapply(sample(length(mass), count, TRUE, mass), FUN.VALUE = numeric(14), function(cell) {
    log_sd <- grid[cell, ] + grid_step * stats::runif(2, -0.5, 0.5)
    normal <- given_sds(log_sd)
    unname(append(normal$mean + backsolve(normal$root, stats::rnorm(12)), log_sd, 2))
  }))
}

set.seed(1)
exact$draws <- exact_draws(4000)

expect_growth_posterior <- function(points) {
  columns <- seq_len(ncol(points))
  expect_stands_for(points, exact$draws[, columns], exact$mean[columns], exact$sd[columns])
}

stan_names <- c("beta[1]", "beta[2]", "tau", "sigma", sprintf("a[%d]", 1:10))

expect_stan_growth <- function(fit) {
  testthat::expect_identical(colnames(fit$points), stan_names)
  testthat::expect_length(fit$warnings, 0)
  points <- fit$points
  points[, 3:4] <- log(points[, 3:4])
  expect_growth_posterior(points)
}

with_workers <- function(use) {
  cluster <- parallel::makeCluster(2)
  on.exit(parallel::stopCluster(cluster))
  use(cluster)
}
