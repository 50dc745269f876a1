test_that("an error from either callback comes out as itself", {
  expect_identical(tryCatch(quick(on_call(density, 9, fail)), error = identity), failure)
  expect_identical(tryCatch(quick(grad = on_call(gradient, 9, fail)), error = identity), failure)
  expect_error(sp_check_gradient(function(x) fail(), gradient, c(0, 0)), class = "solver_error")
})

test_that("warnings and messages reach their handlers, and the run goes on", {
  doubt <- function() warning(warningCondition("stiff", class = "solver_warning"))
  expect_warning(fit <- quick(on_call(density, 9, doubt)), class = "solver_warning")
  expect_same_points(fit)
  expect_message(quick(on_call(density, 9, function() message("step"))), "step")
  expect_s3_class(tryCatch(quick(on_call(density, 9, doubt)), warning = identity), "solver_warning")
})

test_that("restarts and non-local returns cross a run", {
  leave <- function() invokeRestart("leave", 42)
  expect_identical(withRestarts(quick(on_call(density, 9, leave)), leave = identity), 42)
  expect_identical(callCC(function(exit) quick(on_call(density, 9, function() exit(7)))), 7)
})

test_that("endless recursion in a callback is an ordinary error", {
  forever <- function(x) forever(x)
  expect_s3_class(tryCatch(quick(forever), error = identity), "stackOverflowError")
  expect_target_moments(quick(n = 100)$points, 0.06)
})

test_that("a callback owns its argument", {
  meddle <- function(x) {
    value <- density(x)
    x[] <- NaN
    value
  }
  expect_same_points(quick(meddle))
})

test_that("the shim protects what it allocates", {
  sampler <- sp_sampler(function(x) list(density(x), gradient(x)), c(a = 0, b = 0), TRUE,
    method = "paper", warmup = 0, step_size = 1, proposal_cov = 1, preconditioner = 1, seed = 1
  )
  gctorture2(400)
  fit <- suppressWarnings(sp_run(sampler, 2))
  gctorture2(0)
  expect_equal(fit$log_density, apply(fit$points, 1, density))
})
