\name{sp_thin_fit}
\alias{sp_thin_fit}
\title{Keep the Draws that Stand Best for a Finished Fit}
\description{
Chooses \code{n} of a fit's draws. It needs no model.
}
\usage{
sp_thin_fit(fit, n, focus = NULL, weights = NULL, threads = NULL, progress = NULL)
}
\arguments{
\item{fit}{a fit of \pkg{brms}, \pkg{rstanarm}, \pkg{rstan} or \pkg{cmdstanr}; the draws of
  \pkg{posterior} or \pkg{coda}; or any other form that \code{\link{sp_ksd}} takes.}
\item{n}{the number of draws to keep.}
\item{focus}{what the draws should stand for above all: the names of variables or of their elements,
  their numbers, or an array with a row for each draw, such as \code{posterior_epred()} gives.}
\item{weights}{a non-negative weight for each draw. By default those that \pkg{posterior} holds.}
\item{threads, progress}{as in \code{\link{sp_ksd}}.}
}
\details{
The continuous parameters steer the choice. Constant, discrete and linearly derived columns are only
carried along, as are log likelihoods, simulated data and, where the fit holds its Stan program,
generated quantities.
}
\value{
An \code{\link{spmcmc_result}} that \code{\link{sp_estimate}} takes. Its \code{points} are the columns
that steered, \code{quantities} the rest, and \code{variables} has both by name.

\code{indices} has each point's row among the draws, for \code{draw_ids} in \pkg{brms} and for
\code{posterior::subset_draws()}. Those sort the rows, so the points are sorted likewise.
\code{chain} and \code{draw} give each point's chain, and its place in that.
}
\examples{
set.seed(1)
draws <- cbind(a = rnorm(2000), b = rexp(2000), y_rep = rnorm(2000))
fit <- sp_thin_fit(draws, 50)
colMeans(draws[fit$indices, ])
sp_estimate(fit, fit$variables$a * fit$variables$b)
}
