share_rejected <- function(trials, draw) {
  mean(replicate(trials, {
    x <- draw()
    sp_ksd_test(x, -x, threads = 1)$p_value < 0.05
  }))
}

test_that("a true model is rejected 5% of the time, for independent draws and for a chain", {
  set.seed(1)
  expect_lte(abs(share_rejected(400, function() rnorm(1000)) - 0.05), 0.025)
  chain <- function() as.vector(arima.sim(list(ar = 0.8), 1000, sd = 0.6))
  expect_lte(abs(share_rejected(400, chain) - 0.05), 0.025)
})

test_that("draws shifted by a fifth of a standard deviation are rejected", {
  set.seed(2)
  expect_gte(share_rejected(100, function() rnorm(1000, 0.2)), 0.9)
})

test_that("the result prints as R's own tests do", {
  x <- qnorm(ppoints(100))[order(sin(1:100 * 1000))]
  expect_output(print(sp_ksd_test(x, -x)), "goodness-of-fit.*data:  x.*p-value")
})
