cluster <- parallel::makeCluster(2)

# Functions go to the workers without the environment of the tests.
parallel::clusterExport(cluster, "failure", environment())
standalone <- function(code, ...) `environment<-`(code, list2env(list(...), parent = globalenv()))
remote_density <- standalone(density)
remote_gradient <- standalone(gradient)
on_cluster <- function(log_density = remote_density, grad = remote_gradient, ...) {
  quick(log_density, grad = grad, chains = 8, cluster = cluster, ...)
}
serial <- quick(chains = 8)

test_that("a cluster gives the serial run's points", {
  expect_same_points(on_cluster(), serial)
  both <- standalone(joint, density = remote_density, gradient = remote_gradient)
  expect_same_points(on_cluster(both, NULL), quick(joint, grad = TRUE, chains = 8))
  rows <- standalone(function(x) apply(x, 1, f), f = remote_density)
  gradients <- standalone(row_gradients, gradient = remote_gradient)
  expect_same_points(on_cluster(rows, gradients, vectorized = TRUE), serial)
  target <- sp_model_mixture(1, c(0, 1), 2)
  expect_same_points(on_cluster(target, NULL), quick(target, grad = NULL, chains = 8))
})

test_that("each worker gets the model once, shares the work, and drops the model afterwards", {
  counting <- standalone(f = remote_density, calls = 0, function(x) {
    calls <<- calls + 1
    options(calls_of_this_copy = calls)
    f(x)
  })
  fit <- on_cluster(counting)
  calls <- unlist(parallel::clusterCall(cluster, getOption, "calls_of_this_copy"))
  expect_equal(sum(calls), fit$n_density_evals)
  expect_gt(min(calls), 10)
  expect_null(unlist(parallel::clusterCall(cluster, getOption, "spmcmc.worker_model")))
})

test_that("a worker's errors and warnings keep their class", {
  expect_error(on_cluster(standalone(function(x) stop(failure))), class = "solver_error")
  doubtful <- standalone(f = remote_density, function(x) {
    warning(warningCondition("stiff", class = "solver_warning"))
    f(x)
  })
  expect_s3_class(tryCatch(on_cluster(doubtful), warning = identity), "solver_warning")
  expect_error(on_cluster(standalone(function(x) not_exported)), "not_exported")
  expect_error(on_cluster(standalone(function(x) NULL)), "must be numeric, not NULL")
})

test_that("replies left by an interrupt are not taken for later answers", {
  skip_on_os("windows") # where pskill() ends the process
  interrupting <- standalone(f = remote_density, parent = Sys.getpid(), calls = 0, function(x) {
    calls <<- calls + 1
    if (calls == 30 && isTRUE(getOption("interrupter"))) {
      Sys.sleep(0.05)
      tools::pskill(parent, tools::SIGINT)
      Sys.sleep(0.3)
    }
    f(x)
  })
  parallel::clusterCall(cluster[1], options, interrupter = TRUE)
  expect_s3_class(tryCatch(on_cluster(interrupting), interrupt = identity), "interrupt")
  expect_same_points(on_cluster(), serial)
})

parallel::stopCluster(cluster)
