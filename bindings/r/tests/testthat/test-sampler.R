new_quick_sampler <- function(log_density = density, grad = gradient, ...) {
  sp_sampler(log_density, c(0, 0), grad, seed = 1, ...)
}

test_that("ask and tell give the points of a callback run, in each gradient mode", {
  modes <- list(list("separate", quick()), list(TRUE, quick(joint, grad = TRUE)))
  for (mode in c(modes, list(list(NULL, quick(grad = NULL))))) {
    sampler <- new_quick_sampler(NULL, mode[[1]])
    expect_identical(sp_ask(sampler, 20), sp_ask(sampler))
    while (!is.null(batch <- sp_ask(sampler))) {
      sp_tell(
        sampler, if (batch$need_density) apply(batch$points, 1, density),
        if (batch$need_gradient) row_gradients(batch$points)
      )
    }
    expect_same_points(sp_result(sampler), mode[[2]])
    expect_error(sp_tell(sampler, 0), "finished")
  }
})

test_that("a refused tell changes nothing", {
  sampler <- new_quick_sampler(NULL, TRUE)
  batch <- sp_ask(sampler, 5)
  expect_error(sp_tell(sampler, numeric(50), c(0, 0)), "`log_density` must be")
  expect_error(sp_tell(sampler, apply(batch$points, 1, density)), "`gradients` must be numeric")
  expect_error(sp_run(sampler, 5), "sp_ask")
  expect_identical(sp_ask(sampler), batch)
})

test_that("a run is extended, saved and loaded without repeating an evaluation", {
  calls <- recording(joint)
  sampler <- new_quick_sampler(calls$f, NULL)
  spent <- sp_run(sampler, 20)$n_density_evals
  expect_output(print(sampler), "2 parameters, 20 points")
  path <- tempfile()
  sp_save(sampler, path)
  longer <- sp_run(sampler, 300)
  expect_gt(longer$n_density_evals, spent)
  expect_false(any(duplicated(calls$points())[-seq_len(spent)]))
  expect_identical(longer$n_density_evals, nrow(calls$points()))
  expect_same_points(sp_run(sp_load(path, joint), 300), longer)
})

test_that("the points so far outlive an error, and the run goes on to the same end", {
  whole <- quick(n = 100, method = "paper")
  flaky <- on_call(density, whole$n_density_evals - 100, fail)
  expect_error(quick(flaky, n = 100, method = "paper"), class = "solver_error")
  expect_warning(partial <- sp_result(sp_last_sampler()), class = "spmcmc_warning")
  expect_true(nrow(partial$points) %in% 50:99)
  expect_identical(partial$points, head(whole$points, nrow(partial$points)))
  sampler <- sp_last_sampler()
  expect_error(quick(function(x) fail()), class = "solver_error")
  expect_same_points(sp_run(sampler, 100), whole)
})

test_that("the same call resumes from its checkpoint, with no seed and a gradient attribute", {
  path <- tempfile()
  set.seed(3)
  whole <- sp_sample(joint, c(0, 0), 20)
  set.seed(3)
  expect_error(sp_sample(on_call(joint, 300, fail), c(0, 0), 20, checkpoint = path), "solver")
  calls <- recording(joint)
  expect_same_points(sp_sample(calls$f, c(0, 0), 20, checkpoint = path), whole)
  expect_lt(nrow(calls$points()), whole$n_density_evals - 290)
})

test_that("a foreign or damaged checkpoint is refused and left alone", {
  path <- tempfile()
  quick(checkpoint = path)
  bytes <- readBin(path, "raw", file.size(path))
  expect_error(quick(x0 = c(1, 1), checkpoint = path), class = "spmcmc_checkpoint_error")
  bytes[[200]] <- !bytes[[200]]
  writeBin(bytes, path)
  expect_error(quick(checkpoint = path), class = "spmcmc_checkpoint_error")
  expect_error(sp_load(path), class = "spmcmc_checkpoint_error")
  expect_identical(readBin(path, "raw", file.size(path)), bytes)
  expect_error(sp_load(tempfile()), class = "spmcmc_io_error")
})

test_that("dead and wrong-kind samplers are refused", {
  expect_error(sp_run(unserialize(serialize(new_quick_sampler(), NULL)), 5), "sp_save")
  expect_error(sp_result(quick()), "`sampler` must be", class = "spmcmc_type_error")
})

test_that("a callback may use the package, but not its own sampler", {
  expect_same_points(quick(on_call(density, 5, function() quick(n = 3))))
  sampler <- new_quick_sampler(on_call(density, 5, function() sp_run(sampler, 3)))
  expect_error(sp_run(sampler, 20), class = "spmcmc_busy_error")
  expect_same_points(sp_run(sampler, 20))
})
