library_path <- tempfile(fileext = .Platform$dynlib.ext)
compiler <- system2(file.path(R.home("bin"), "R"), c("CMD", "config", "CC"), stdout = TRUE)
system(paste(
  compiler, "-shared -fPIC -I", shQuote(system.file("include", package = "spmcmc")),
  shQuote(test_path("gaussian.c")), "-o", shQuote(library_path)
))

test_that("symbols in a library give the points of the same density in R", {
  target <- sp_compiled("density", 2, "gradient", library_path)
  expect_same_points(quick(target, grad = NULL))
  expect_same_points(quick(unserialize(serialize(target, NULL)), grad = NULL))
  both <- sp_compiled("joint", 2, TRUE, library_path)
  expect_same_points(quick(both, grad = NULL), quick(joint, grad = TRUE))
  alone <- sp_compiled("density", 2, library = library_path)
  expect_same_points(quick(alone, grad = NULL), quick(grad = NULL))
})

test_that("function pointers work, with user data", {
  symbols <- getNativeSymbolInfo(c("density", "gradient"), dyn.load(library_path))
  target <- sp_compiled(symbols$density, 2, symbols$gradient$address, user_data = 5)
  expect_identical(target$grad(c(0, 2)), c(5, -1))
  expect_identical(target$log_density(rbind(c(5, -2), c(3, -2))), c(0, -2))
  expect_equal(mean(quick(target, n = 100, grad = NULL)$points[, 1]), 5, tolerance = 0.01)
  expect_error(unserialize(serialize(target, NULL))$grad(c(0, 0)), "do not survive")
})

test_that("a compiled target's mistakes are named", {
  expect_error(sp_compiled("absent", 2, library = library_path), "absent")
  expect_error(sp_compiled("density", 2, library = tempfile()), class = "spmcmc_io_error")
  expect_error(sp_compiled("density", 2), "`library`")
  target <- sp_compiled("density", 2, "gradient", library_path)
  expect_error(quick(target, 1:3, grad = NULL), "2 parameters, but `x0` has 3")
  expect_error(quick(target), "omit `grad`")
  expect_error(target$log_density(1:3), class = "spmcmc_value_error")
})

test_that("the mixture matches dnorm", {
  means <- rbind(c(-1, 0, 2), c(1, 3, 0))
  target <- sp_model_mixture(c(0.3, 0.7), means, c(0.5, 2))
  exact <- function(x) {
    log(0.3 * prod(dnorm(x, means[1, ], sqrt(0.5))) + 0.7 * prod(dnorm(x, means[2, ], sqrt(2))))
  }
  points <- rbind(c(0, 1, 1), c(-1, 0.5, 2))
  expect_equal(diff(target$log_density(points)), diff(apply(points, 1, exact)))
  expect_true(sp_check_gradient(target, x = points[1, ])$ok)
  expect_output(print(target), "Gaussian mixture, 3 parameters")
  expect_error(sp_model_mixture(c(0.3, 0.7), t(means), 1:2), "`means` must be a matrix with 2 rows")
})

test_that("IGARCH has a right gradient and a bounded support", {
  target <- sp_model_igarch(100 * diff(log(EuStockMarkets[1:300, "DAX"])))
  expect_true(sp_check_gradient(target, x = c(0.02, 0.1))$ok)
  expect_identical(target$log_density(c(0.02, 1.5)), -Inf)
})

test_that("the Goodwin posterior is the misfit to its own solution", {
  times <- 1:6
  parameters <- c(1, 3, 2, 1)
  states <- sp_goodwin_solve(2, parameters, times)
  expect_identical(dim(states), c(6L, 2L))
  at_truth <- function(data) sp_model_goodwin(2, times, data, 0.1)$log_density(log(parameters))
  expect_equal(at_truth(states) - at_truth(states + 0.1), 12 / 2, tolerance = 1e-4)
  expect_error(sp_goodwin_solve(2, 1:3, times), "`parameters` must have length 4")
  expect_error(sp_model_goodwin(2, times, t(states), 0.1), "`observations` must be a 6 x 2")
})
