\name{sp_mcmc}
\alias{sp_mcmc}
\alias{sp_stein_points}
\alias{sp_med}
\alias{sp_svgd}
\title{Baselines to Compare With}
\description{
Thinned MCMC, Stein Points, minimum energy designs (MED) and Stein variational gradient descent
(SVGD). Each is \code{\link{sp_sample}} with its \code{method} set.
}
\usage{
sp_mcmc(log_density, x0, n, grad = NULL, lower = NULL, upper = NULL, ...)
sp_stein_points(log_density, x0, n, grad = NULL, lower = NULL, upper = NULL, ...)
sp_med(log_density, x0, n, grad = NULL, lower = NULL, upper = NULL, ...)
sp_svgd(log_density, x0, n, grad = NULL, lower = NULL, upper = NULL, ...)
}
\arguments{
\item{log_density, x0, n, grad, lower, upper, \dots}{as in \code{\link{sp_sample}}.}
}
\value{An \code{\link{spmcmc_result}}.}
\examples{
target <- sp_model_mixture(1, c(0, 0), 1)
for (method in list(sp_mcmc, sp_stein_points, sp_med, sp_svgd, sp_sample)) {
  fit <- method(target, c(1, 1), 50, seed = 1)
  cat(fit$diagnostics$method, sp_ksd(fit$points, fit$gradients), "\n")
}
}
