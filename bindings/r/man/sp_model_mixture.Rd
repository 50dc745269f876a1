\name{sp_model_mixture}
\alias{sp_model_mixture}
\alias{sp_model_igarch}
\alias{sp_model_goodwin}
\alias{sp_goodwin_solve}
\title{The Targets of the Stein Point MCMC Paper}
\description{
A mixture of isotropic Gaussians; the posterior of the two parameters of an IGARCH model under a
flat prior; and the posterior of the log parameters of the Goodwin oscillator.
}
\usage{
sp_model_mixture(weights, means, variances)
sp_model_igarch(returns)
sp_model_goodwin(species, times, observations, noise_sd)
sp_goodwin_solve(species, parameters, times)
}
\arguments{
\item{weights, variances}{one number for each component.}
\item{means}{a matrix with a row for each component.}
\item{returns}{a series of returns.}
\item{species}{the number of species. The model has two more parameters than that.}
\item{times}{increasing times.}
\item{observations}{the first two species, with a row for each time.}
\item{noise_sd}{the standard deviation of the observations' noise.}
\item{parameters}{the oscillator's parameters, not logged.}
}
\value{
A compiled target, as from \code{\link{sp_compiled}}. \code{sp_goodwin_solve} returns a matrix with
a row for each time and a column for each species.
}
\examples{
mixture <- sp_model_mixture(c(0.5, 0.5), rbind(c(-1, -1), c(1, 1)), c(0.5, 0.5))
plot(sp_sample(mixture, c(0, 0), 100, seed = 1))

igarch <- sp_model_igarch(100 * diff(log(EuStockMarkets[, "DAX"])))
sp_sample(igarch, c(0.05, 0.2), 100, lower = 0, upper = c(Inf, 1), seed = 1)

states <- sp_goodwin_solve(2, c(1, 3, 2, 1), 1:10)
sp_model_goodwin(2, 1:10, states, 0.1)$grad(c(0, 1, 1, 0))
}
