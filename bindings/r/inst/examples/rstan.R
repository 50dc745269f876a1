# Samples the model of an rstan fit and thins its draws. Both are compared with the exact
# posterior: under a flat prior on mu and log(sigma), mu has a Student t distribution.
library(spmcmc)

code <- "
  data { int N; vector[N] y; }
  parameters { real mu; real<lower=0> sigma; }
  model { y ~ normal(mu, sigma); target += -log(sigma); }
"
y <- as.vector(precip)
# Debian's BH package leaves the Boost headers in the system's directory.
boost <- system.file("include", package = "BH")
model <- rstan::stan_model(model_code = code, boost_lib = if (boost == "") "/usr/include")
stan_fit <- rstan::sampling(model, list(N = length(y), y = y), seed = 1, refresh = 0)

# Stan works on unconstrained parameters, and attaches the gradient as an attribute.
log_density <- function(x) rstan::log_prob(stan_fit, x, gradient = TRUE)
fit <- sp_sample(log_density, c(mu = 0, log_sigma = 0), 100, seed = 1)
constrained <- t(apply(fit$points, 1, function(x) unlist(rstan::constrain_pars(stan_fit, x))))
print(head(constrained))

# Or keep the best 100 of the draws that Stan has already made.
draws <- as.matrix(stan_fit, pars = c("mu", "sigma"))
free <- t(apply(draws, 1, function(draw) rstan::unconstrain_pars(stan_fit, as.list(draw))))
gradients <- t(apply(free, 1, function(x) rstan::grad_log_prob(stan_fit, x)))
thinned <- draws[sp_thin(free, gradients, 100), ]

degrees <- length(y) - 1
exact_sd <- sd(y) / sqrt(length(y)) * sqrt(degrees / (degrees - 2))
for (mu in list(constrained[, "mu"], thinned[, "mu"])) {
  stopifnot(abs(mean(mu) - mean(y)) < 0.05 * exact_sd, abs(sd(mu) / exact_sd - 1) < 0.07)
}
