set.seed(1)
draws <- target_draws(400)
x <- draws$points
s <- draws$gradients
colnames(s) <- colnames(x)
cube <- function(values) array(values, c(100, 4, 2), list(NULL, NULL, c("a", "b")))
tools <- list(
  sp_ksd, sp_ksd_trace, sp_weights, function(x, s) sp_ksd_test(x, s)$p_value,
  function(x, s) sp_thin(x, s, 10), sp_energy_distance
)

test_that("labelled columns are matched by name, and a half match is refused", {
  for (tool in tools) {
    expected <- tool(x, s)
    expect_identical(tool(as.data.frame(x), as.data.frame(s)[c("b", "a")]), expected)
    expect_identical(tool(x, `colnames<-`(s, c("da", "db"))), expected)
    expect_error(tool(x, `colnames<-`(s, c("b", "c"))), "names of.*do not match")
  }
  expect_identical(sp_ksd(x, s, c(b = 4, a = 1)), sp_ksd(x, s, c(1, 4)))
  expect_identical(sp_ksd(x, s, cov(x[, 2:1])), sp_ksd(x, s, unname(cov(x))))
})

test_that("arrays and lists are read as the matrix that they stand for", {
  expected <- sp_ksd_trace(x, s)
  expect_identical(sp_ksd_trace(cube(x), cube(s)[, , 2:1]), expected)
  expect_identical(sp_ksd_trace(as.list(as.data.frame(x)), s), expected)
  expect_identical(sp_ksd_trace(list(theta = x), s), expected)
  expect_identical(sp_ksd_trace(list(x[1:150, ], x[151:400, 2:1]), s), expected)
  as_in_rstan <- function(values) array(values, length(values), list(iterations = NULL))
  expect_identical(sp_ksd_trace(lapply(as.data.frame(x), as_in_rstan), s), expected)
  expect_error(sp_ksd(list(a = 1:3, b = 1:4), s), "a row for each draw")
})

test_that("a list of chains with names is not taken for variables", {
  halves <- split(as.data.frame(x), rep(1:2, each = 200))
  expect_identical(sp_ksd(halves, s), sp_ksd(x, s))
  bare <- list(chain1 = unname(x[1:200, ]), chain2 = unname(x[201:400, ]))
  expect_identical(sp_thin(bare, n = 10), sp_thin(unname(bare), n = 10))
  expect_error(sp_thin(setNames(halves, c("first", "second")), n = 10), "chains or variables")
})

test_that("a sampler's records are not taken for parameters", {
  places <- cbind(chain = rep(0:3, each = 100), draw = 0:99)
  table <- cbind(places, lp__ = apply(x, 1, density), divergent__ = 0, x)
  expect_identical(sp_ksd(table, s), sp_ksd(x, s))
  expect_identical(sp_ksd(table, cbind(places, s)[400:1, ]), sp_ksd(x, s))
  expect_identical(sp_thin(table, n = 10), sp_thin(cube(x), n = 10))
  expect_identical(sp_ksd(`colnames<-`(x, c("draw", "win")), unname(s)), sp_ksd(x, s))
  expect_error(sp_thin(table[, 1:4], n = 10), "no parameters")
})

test_that("an array whose chains come first is understood by its names, or warned of", {
  chains_first <- function(values) aperm(cube(values), c(2, 1, 3))
  expect_warning(sp_ksd(chains_first(x), matrix(chains_first(s), 400)), "100 chains of 4")
  named <- function(values) {
    values <- chains_first(values)
    names(dimnames(values)) <- c("chain", "draw", "parameter")
    values
  }
  kept <- sp_thin(named(x), named(s), 10)
  expect_identical(matrix(named(x), 400)[kept, ], unname(x[sp_thin(cube(x), s, 10), ]))
  expect_error(sp_ksd(aperm(named(x)), s), "last dimension")
})

test_that("a transposed matrix is noticed by every function", {
  for (tool in tools) {
    said <- tryCatch(tool(t(x), t(s)), spmcmc_warning = identity, spmcmc_error = identity)
    expect_match(conditionMessage(said), "transpose it|is 2 x 400")
  }
})

test_that("posterior's weights are honoured, or refused", {
  skip_if_not_installed("posterior")
  set.seed(2)
  wide <- cbind(a = rnorm(4000, 0, 2), b = rnorm(4000, 0, 4))
  slopes <- row_gradients(wide)
  log_weight <- apply(wide, 1, density) + wide[, 1]^2 / 8 + wide[, 2]^2 / 32
  expected <- sp_ksd(wide, slopes, weights = exp(log_weight))
  for (form in c(posterior::as_draws_df, posterior::as_draws_array, posterior::as_draws_matrix)) {
    weighted <- posterior::weight_draws(form(wide), log_weight - 1000, log = TRUE)
    expect_equal(sp_ksd(weighted, slopes), expected)
  }
  expect_target_moments(wide[sp_thin(weighted, n = 100), ], 0.1)
  expect_error(sp_energy_distance(x, weighted), "`y` has weights")
  expect_error(sp_ksd_test(weighted, slopes), "`points` has weights")
})

test_that("rows that say which draw they are need not be in order", {
  skip_if_not_installed("posterior")
  frame <- function(values) posterior::as_draws_df(cube(values))
  mixed <- sample(400)
  expect_identical(sp_ksd(frame(x), frame(s)[mixed, ]), sp_ksd(x, s))
  expect_identical(mixed[sp_thin(frame(x)[mixed, ], s[mixed, ], 10)], sp_thin(cube(x), s, 10))
  expect_identical(sp_ksd_test(frame(x)[mixed, ], s[mixed, ])$p.value, sp_ksd_test(x, s)$p_value)
})
