# Measures of error in plain R. Each is 1, on average, for as many independent draws.

# The energy distance after whitening. `reference` must hold nearly independent draws.
error_ratio <- function(points, reference) {
  whiten <- solve(chol(stats::cov(reference)))
  x <- points %*% whiten
  y <- reference %*% whiten
  between <- mean(apply(x, 1, function(point) sqrt(colSums((t(y) - point)^2))))
  within <- mean(stats::dist(y))
  nrow(x) * (2 * between - within - 2 * sum(stats::dist(x)) / nrow(x)^2) / within
}

moment_ratio <- function(points, means, sds) {
  z <- scale(points, means, sds)
  sqrt(nrow(points) * mean(c(colMeans(z)^2, (colMeans(z^2) - 1)^2 / 2)))
}

expect_stands_for <- function(points, reference, means, sds) {
  ratios <- c(error_ratio(points, reference), moment_ratio(points, means, sds))
  cat(sprintf("%d points: error ratio %.2f, moments %.2f\n", nrow(points), ratios[1], ratios[2]))
  testthat::expect_lt(max(ratios), 0.6)
}
