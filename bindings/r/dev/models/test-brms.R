# brms, and the CmdStan program that it compiles.
folder <- Sys.getenv("KEPT_FITS", tempdir())
options(cmdstanr_write_stan_file_dir = folder)
chicks <- with(ChickWeight, data.frame(y = log(weight), x = Time / 10, chick = as.integer(Chick)))
chicks <- chicks[chicks$chick > 20, ]
outputs <- brms::stanvar(block = "genquant", scode = "
  array[N] real noise = normal_rng(rep_vector(0, N), sigma);
")
slopes <- brms::brm(
  y ~ x + (x | chick), chicks,
  stanvars = outputs, sample_prior = "yes", backend = "cmdstanr", seed = 1, refresh = 0, silent = 2
)
predictions <- brms::posterior_epred(slopes)

test_that("a brms fit's draw numbers give its predictions, in the order of the points", {
  fit <- sp_thin_fit(slopes, 50)
  expect_false(any(grepl("^(prior_|lprior|lp__|Intercept|noise)", fit$names)))
  expect_true(all(c("b_x", "sigma", "r_chick[21,x]") %in% fit$names))
  newborn <- data.frame(x = 0)
  at_zero <- brms::posterior_epred(slopes, newborn, re_formula = NA, draw_ids = fit$indices)
  expect_equal(drop(at_zero), fit$variables$b_Intercept)
  answer <- sp_estimate(fit, at_zero)
  expect_lt(abs(answer$mean - brms::fixef(slopes)[[1]]), 3 * answer$error)
})

test_that("focused draws give the predictions' means with a third of random draws' error", {
  fit <- sp_thin_fit(slopes, 50, focus = predictions)
  chosen <- brms::posterior_epred(slopes, draw_ids = fit$indices)
  at_random <- mean(apply(predictions, 2, var)) * (1 / 50 - 1 / nrow(predictions))
  ratio <- sqrt(mean((colMeans(chosen) - colMeans(predictions))^2) / at_random)
  cat(sprintf("brms, %d predictions: error ratio %.3f\n", ncol(predictions), ratio))
  expect_lt(ratio, 1 / 3)
})

test_that("a cmdstanr fit is steered by its parameters, with or without its program", {
  program <- attr(slopes$fit, "CmdStanModel")
  data <- file.path(folder, "slopes.json")
  cmdstanr::write_stan_json(unclass(brms::standata(slopes)), data)
  file.copy(program$exe_file(), file.path(folder, "slopes"), overwrite = TRUE)
  run <- program$sample(
    data, 1,
    chains = 2, iter_warmup = 300, iter_sampling = 400, save_warmup = TRUE, refresh = 0,
    show_messages = FALSE, show_exceptions = FALSE
  )
  fit <- sp_thin_fit(run, 20)
  expect_false(any(grepl("^(prior_|noise|b_Intercept)", fit$names)))
  expect_equal(fit$variables$sigma, c(run$draws("sigma", format = "matrix")[fit$indices, ]))
  read <- sp_thin_fit(cmdstanr::as_cmdstan_fit(run$output_files()), 20, focus = "sigma")
  expect_equal(read$variables$sigma, c(run$draws("sigma"))[read$indices])
})
