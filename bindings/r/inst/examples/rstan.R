# Thins an rstan fit of a multilevel model of the growth of ten chicks, and samples its model.
library(spmcmc)

chicks <- ChickWeight[ChickWeight$Diet == 2, ]
data <- list(
  N = nrow(chicks), J = 10, y = log(chicks$weight), x = chicks$Time / 10,
  member = diag(10)[as.integer(factor(chicks$Chick)), ]
)

# Debian's BH package leaves the Boost headers in the system's directory.
boost <- if (system.file("include", package = "BH") == "") "/usr/include"
file <- system.file("examples", "growth.stan", package = "spmcmc")
program <- rstan::stan_model(file, boost_lib = boost)
stan_fit <- rstan::sampling(program, data, seed = 1, refresh = 0)

model <- sp_from_rstan(stan_fit)
thinned <- sp_thin(model, stan_fit, 100)
print(thinned)
print(head(cbind(chain = thinned$chain, draw = thinned$draw, tau = thinned$variables$tau)))

sampled <- sp_sample(model, n = 100, seed = 1)
print(sampled)
