# N((1, -2), diag(1, 4)), in arithmetic that every way of calling it shares.
centre <- c(1, -2)
variance <- c(1, 4)
density <- function(x) -((x[[1]] - 1)^2 + (x[[2]] + 2)^2 / 4) / 2
gradient <- function(x) c(1 - x[[1]], -(x[[2]] + 2) / 4)
joint <- function(x) structure(density(x), gradient = gradient(x))
by_row <- function(f) function(x) drop(t(apply(x, 1, f)))
row_gradients <- function(x) t(apply(x, 1, gradient))

quick <- function(log_density = density, x0 = c(0, 0), n = 20, grad = gradient, ...) {
  sp_sample(log_density, x0, n, grad, seed = 1, ...)
}

expect_same_points <- function(fit, expected = quick()) {
  testthat::expect_identical(unname(fit$points), unname(expected$points))
}

expect_target_moments <- function(points, tolerance) {
  testthat::expect_lt(max(abs(colMeans(points) - centre) / sqrt(variance)), tolerance)
  testthat::expect_lt(max(abs(apply(points, 2, stats::sd) / sqrt(variance) - 1)), tolerance)
}

# Wraps `f` so that it calls `action` before its evaluation number `at`.
on_call <- function(f, at, action) {
  calls <- 0
  function(x) {
    calls <<- calls + 1
    if (calls == at) action()
    f(x)
  }
}

recording <- function(f) {
  seen <- list()
  list(
    f = function(x) {
      seen[[length(seen) + 1]] <<- x
      f(x)
    },
    points = function() do.call(rbind, seen)
  )
}

failure <- errorCondition("the solver failed", detail = 7, class = "solver_error")
fail <- function() stop(failure)

target_draws <- function(count) {
  points <- cbind(a = stats::rnorm(count, 1), b = stats::rnorm(count, -2, 2))
  list(points = points, gradients = row_gradients(points))
}

warning_codes <- function(fit) vapply(fit$warnings, `[[`, "", "code")
