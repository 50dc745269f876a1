\name{sp_thin}
\alias{sp_thin}
\title{Keep the Draws that Stand Best for a Posterior}
\description{
Chooses \code{n} of the draws from any sampler. \code{sp_thin(model, draws, n)} works out all that it
needs from a model. \code{sp_thin(points, gradients, n)} goes by what you give, and the gradients
may be left out.
}
\usage{
sp_thin(points, gradients, n, method = "refined", preconditioner = NULL,
        beta = NULL, threads = NULL, progress = NULL, weights = NULL,
        log_density = NULL, trust = NULL, focus = NULL,
        evidence_error = NULL, max_evals = NULL)
}
\arguments{
\item{points}{draws in any form that \code{\link{sp_ksd}} takes; or a
  \link[=sp_from_stan]{Stan or TMB model}, or a compiled target.}
\item{gradients}{the gradient of the log density at each draw, or \code{NULL}. They correct draws that
  are not quite from the posterior, such as tempered or variational ones. After a model, the draws: its parameters are found by
  name, on the scale that the model declares, and other columns are passed over.}
\item{n}{the number of draws to keep.}
\item{method}{\code{"refined"}, or \code{"paper"} for greedy Stein thinning.}
\item{preconditioner, beta, threads, progress}{as in \code{\link{sp_ksd}}.}
\item{weights}{a non-negative weight for each draw. By default those that \pkg{posterior} holds.
  Heavy rows may be returned several times, with a warning.}
\item{log_density}{its value at each draw, in the coordinates of \code{points}. It serves to drop
  burn-in and stuck chains, and to mend the masses of modes. Like \code{weights}, it may be a matrix
  with a column for each chain.}
\item{trust}{which to believe if the draws and the gradients disagree: \code{"draws"} or
  \code{"gradients"}. By default the gradients are followed, with a warning unless they are a model's.}
\item{focus}{what the points should match most closely: the names or numbers of some columns of the
  draws, or values with a row for each draw, such as the predictions of a cheap model.}
\item{evidence_error, max_evals}{with a model: evaluate it at more points, until the log evidence has
  at most this error, or there have been so many evaluations in all.}
}
\value{
With no model, \code{n} row numbers, counted from 1.

With a model, an \code{\link{spmcmc_result}} that also has each point's row (\code{indices}),
\code{chain} and \code{draw}, and that \code{\link{sp_estimate}} takes.
}
\examples{
set.seed(1)
draws <- matrix(rnorm(4000), ncol = 2)
colMeans(draws[sp_thin(draws, -draws, 50), ])
colMeans(draws[sp_thin(draws, n = 50, focus = 1), ])

wide <- 1.4 * draws
apply(wide[sp_thin(wide, -wide, 50, trust = "gradients"), ], 2, sd)

fit <- sp_thin(sp_model_mixture(1, c(0, 0), 1), array(draws, c(500, 4, 2)), 50)
head(cbind(fit$points, chain = fit$chain, draw = fit$draw))
}
