# Interrupts, profiling, forks and errors in bulk: none may hang, crash or leak.
# These send signals and read /proc, so they stay out of R CMD check.
library(spmcmc)

normal <- function(x) -sum(x^2) / 2
small_run <- function(seed = 1) sp_sample(normal, c(0, 0), 10, `-`, seed = seed)$points
expected <- small_run()
set.seed(1)
many <- matrix(rnorm(6e5), ncol = 2)

resident_megabytes <- function() {
  gc()
  status <- readLines("/proc/self/status")
  as.numeric(gsub("\\D", "", grep("^VmRSS", status, value = TRUE))) / 1024
}

# Go's heap needs a few collections to reach its steady size, so a first round is not counted.
expect_no_growth <- function(round, megabytes) {
  round()
  before <- resident_megabytes()
  round()
  testthat::expect_lt(resident_megabytes() - before, megabytes)
}

is_interrupted <- function(work, after) {
  parent <- Sys.getpid()
  force(after)
  tryCatch(
    {
      parallel::mcparallel(detached = TRUE, {
        Sys.sleep(after)
        tools::pskill(parent, tools::SIGINT)
      })
      work()
      FALSE
    },
    interrupt = function(condition) TRUE
  )
}

long_run <- function(log_density, grad = `-`) {
  function() sp_sample(log_density, c(0, 0), 1e5, grad, method = "paper", seed = 1)
}

test_that("100 interrupts all arrive: in callbacks, in Sys.sleep and in Go", {
  sleepy <- function(x) {
    Sys.sleep(1e-4)
    normal(x)
  }
  work <- list(
    long_run(normal), long_run(sleepy), long_run(sp_model_mixture(1, c(0, 0), 1), NULL),
    function() sp_ksd(many[1:2e5, ], many[1:2e5, ]), function() sp_energy_distance(many, many)
  )
  expect_no_growth(megabytes = 40, function() {
    expect_true(all(mapply(is_interrupted, rep(work, 10), runif(50, 0.02, 0.06))))
  })
  expect_identical(small_run(), expected)
})

test_that("a storm of interrupts, while R holds them back, does not disturb a run", {
  run <- function() sp_sample(normal, numeric(10), 2000, `-`, method = "paper", seed = 1)$points
  calm <- run()
  parent <- Sys.getpid()
  over <- tempfile()
  same <- logical()
  weather_storm <- function() {
    parallel::mcparallel(detached = TRUE, {
      for (i in 1:1000) {
        Sys.sleep(0.001)
        tools::pskill(parent, tools::SIGINT)
      }
      file.create(over)
    })
    while (!file.exists(over)) same <<- c(same, identical(run(), calm))
  }
  held_back <- function() {
    suspendInterrupts(weather_storm())
    Sys.sleep(5)
  }
  expect_s3_class(tryCatch(held_back(), interrupt = identity), "interrupt")
  expect_identical(unique(same), TRUE)
})

test_that("an interrupt saves the checkpoint and keeps the points", {
  path <- tempfile()
  calls <- 0
  interrupting <- function(x) {
    calls <<- calls + 1
    if (calls == 4000) tools::pskill(Sys.getpid(), tools::SIGINT)
    normal(x)
  }
  run <- function(...) sp_sample(interrupting, c(0, 0), 4000, `-`, method = "paper", seed = 1, ...)
  expect_s3_class(tryCatch(run(checkpoint = path), interrupt = identity), "interrupt")
  partial <- suppressWarnings(sp_result(sp_last_sampler()))$points
  expect_gt(nrow(partial), 0)
  expect_identical(suppressWarnings(sp_result(sp_load(path)))$points, partial)
  expect_identical(run(checkpoint = path)$points, run()$points)
})

test_that("Rprof sees the callbacks, and survives threads in Go", {
  path <- tempfile()
  Rprof(path, interval = 0.001)
  for (i in 1:3) {
    sp_sample(function(x) -sum(rep(x, 200)^2) / 400, numeric(10), 500, `-`, seed = 1)
    sp_ksd(many[1:2e4, ], many[1:2e4, ], threads = 2)
  }
  Rprof(NULL)
  expect_true("\"log_density\"" %in% rownames(summaryRprof(path)$by.total))
})

test_that("100 forked children work after the parent has used the library", {
  expect_no_growth(megabytes = 10, function() {
    children <- parallel::mclapply(rep(1, 50), small_run, mc.cores = 2, mc.preschedule = FALSE)
    expect_identical(children, rep(list(expected), 50))
  })
})

in_child <- function(code) parallel::mccollect(parallel::mcparallel(code))[[1]]

test_that("grandchildren work, models cross a fork, and samplers are refused there", {
  expect_identical(in_child(list(small_run(), in_child(small_run()))), list(expected, expected))
  target <- sp_model_mixture(1, c(0, 0), 1)
  expect_identical(in_child(target$grad(c(1, 2))), c(-1, -2))
  sampler <- sp_sampler(normal, c(0, 0), `-`, seed = 1)
  refusal <- in_child(tryCatch(sp_run(sampler, 10), error = identity))
  expect_s3_class(refusal, "spmcmc_forked_error")
  expect_identical(sp_run(sampler, 10)$points, expected)
})

test_that("a callback may fork, and a fork cluster may use the library", {
  calls <- 0
  forking <- function(x) {
    calls <<- calls + 1
    if (calls %% 200 == 0) stopifnot(identical(in_child(small_run()), expected))
    normal(x)
  }
  expect_identical(sp_sample(forking, c(0, 0), 10, `-`, seed = 1)$points, expected)
  cluster <- parallel::makeForkCluster(2)
  on.exit(parallel::stopCluster(cluster))
  target <- sp_model_mixture(1, c(0, 0), 1)
  run <- function(...) sp_sample(target, c(0, 0), 10, chains = 8, seed = 1, ...)$points
  expect_identical(run(cluster = cluster), run())
})

test_that("a cluster that dies gives an error, and leaves signals working", {
  cluster <- parallel::makeForkCluster(1)
  on.exit(close(cluster[[1]]$con))
  tools::pskill(parallel::clusterCall(cluster, Sys.getpid)[[1]], tools::SIGKILL)
  for (i in 1:3) expect_error(sp_sample(normal, c(0, 0), 10, `-`, cluster = cluster))
  expect_true(is_interrupted(long_run(normal), 0.05))
})

test_that("10,000 callback errors leak nothing", {
  failing <- function(x) stop(errorCondition("failed", class = "model_error"))
  attempt <- function(i) {
    tryCatch(sp_sample(failing, numeric(10), 10, `-`, seed = i), model_error = function(e) TRUE)
  }
  expect_no_growth(function() expect_true(all(vapply(1:5000, attempt, NA))), megabytes = 10)
  expect_identical(small_run(), expected)
})

test_that("under a cap on memory, a run that would not fit is refused", {
  code <- "tryCatch(spmcmc::sp_sample(sum, numeric(500), 9e5), error = \\(e) cat(class(e)[1]))"
  command <- paste("ulimit -v 3000000; exec Rscript -e", shQuote(code))
  expect_identical(system(command, intern = TRUE), "spmcmc_limit_error")
})
