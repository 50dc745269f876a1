new_folder <- function(folder = tempfile()) {
  dir.create(folder)
  folder
}

test_that("a tell that is repeated after a failed save does not answer the next batch", {
  folder <- new_folder()
  settings <- list(c(0, 0), grad = TRUE, seed = 1, method = "mcmc", warmup = 0, chain_length = 1)
  saving <- list(checkpoint = file.path(folder, "run"), checkpoint_interval = 0)
  sampler <- do.call(sp_sampler, c(list(NULL), settings, saving))
  round <- 0
  while (!is.null(batch <- sp_ask(sampler, 10))) {
    value <- structure(by_row(density)(batch$points), gradient = row_gradients(batch$points))
    round <- round + 1
    if (round == 4) {
      unlink(folder, recursive = TRUE)
      expect_error(sp_tell(sampler, value), "values were taken", class = "spmcmc_io_error")
      new_folder(folder)
    }
    sp_tell(sampler, value)
    if (round == 4) expect_error(sp_tell(sampler, value), "answered already")
  }
  expected <- suppressWarnings(sp_run(do.call(sp_sampler, c(joint, settings)), 10))
  expect_identical(suppressWarnings(sp_result(sampler))$log_density, expected$log_density)
})

test_that("a save that fails after the model's error is reported, and the run can be rescued", {
  folder <- new_folder()
  model <- on_call(density, 50, function() {
    unlink(folder, recursive = TRUE)
    fail()
  })
  run <- function() quick(model, checkpoint = file.path(folder, "run"), checkpoint_interval = 1e6)
  expect_message(expect_error(run(), class = "solver_error"), "could not be saved.*lacks the last")
  expect_error(sp_run(sp_last_sampler(), 20), "another path", class = "spmcmc_io_error")
  expect_warning(fit <- sp_result(sp_last_sampler()), "could not be saved")
  expect_same_points(fit)
})

test_that("the model's first rejection is quoted, from a cluster too", {
  cluster <- parallel::makeCluster(1)
  on.exit(parallel::stopCluster(cluster))
  cut <- function(x) if (x < 0) refused else structure(-x^2 / 2, gradient = -x)
  environment(cut) <- list2env(list(refused = rejection("x is negative")), parent = globalenv())
  for (workers in list(NULL, cluster)) {
    run <- function(x0) quick(cut, x0, grad = TRUE, cluster = workers, chains = 8, max_evals = 2000)
    expect_error(run(-1), "The model said: x is negative")
    fit <- suppressWarnings(run(1))
    expect_match(fit$warnings[[match("edge", warning_codes(fit))]]$message, "said: x is negative")
  }
})

test_that("PyMC's names for unconstrained variables are not taken for Stan's records", {
  draws <- target_draws(50)
  named <- `colnames<-`(draws$points, c("mu", "sigma_log__"))
  gradients <- unname(draws$gradients)
  table <- cbind(named, n_leapfrog__ = 3)
  expect_identical(sp_ksd(table, gradients), sp_ksd(unname(named), gradients))
})

test_that("a model may fail far beyond its posterior, but not near it", {
  probability <- function(sd) {
    function(x) if (abs(x - 0.5) >= 0.5) stop("not a probability") else -0.5 * ((x - 0.7) / sd)^2
  }
  fit <- sp_sample(probability(0.02), 0.69, 20, seed = 1)
  expect_lt(abs(mean(fit$points) - 0.7), 0.005)
  expect_gt(fit$diagnostics$n_invalid, 0)
  expect_error(sp_sample(probability(0.2), 0.69, 20, seed = 1), "not a probability")
})
