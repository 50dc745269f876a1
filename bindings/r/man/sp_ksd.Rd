\name{sp_ksd}
\alias{sp_ksd}
\alias{sp_ksd_trace}
\alias{sp_ksd_test}
\alias{print.spmcmc_ksd_test}
\alias{sp_weights}
\alias{sp_energy_distance}
\title{Score, Test or Weight Existing Draws}
\description{
These work on draws from any sampler. The kernel Stein discrepancy (KSD) is that of the base kernel
\eqn{(1 + (x - y)^T \Lambda^{-1} (x - y))^\beta}{(1 + (x - y)' solve(Lambda) (x - y))^beta}.
}
\usage{
sp_ksd(points, gradients = NULL, preconditioner = 1, beta = -0.5, weights = NULL,
       threads = NULL, progress = NULL)
sp_ksd_trace(points, gradients = NULL, preconditioner = 1, beta = -0.5, weights = NULL,
             threads = NULL, progress = NULL)
sp_ksd_test(points, gradients, preconditioner = NULL, beta = NULL,
            threads = NULL, progress = NULL)
sp_weights(points, gradients = NULL, preconditioner = 1, beta = -0.5,
           threads = NULL, progress = NULL)
sp_energy_distance(x, y, threads = NULL, progress = NULL)
}
\arguments{
\item{points, x, y}{draws, in any of the forms below.
  For a KSD they must be in coordinates where
  the density has no hard edge, such as Stan's unconstrained ones.}
\item{gradients}{the gradient of the log density at each draw, in the same shape. Except in the test,
  it may be left out if \code{points} is a result, which brings its own.}
\item{preconditioner}{\eqn{\Lambda}{Lambda}: a number, a diagonal or a matrix, or one of
  \code{"id"}, \code{"med"}, \code{"sclmed"} and \code{"smpcov"}.}
\item{beta}{the exponent, between -1 and 0.}
\item{weights}{a non-negative weight for each draw; they are scaled to sum to 1. By default
  those that \pkg{posterior} holds.}
\item{threads}{the number of threads; by default all. Results do not depend on it.}
\item{progress}{as in \code{\link{sp_sample}}.}
}
\section{Forms of draws}{
\itemize{
\item A matrix or data frame with one draw in each row, or a vector for one parameter.
\item An array of iteration x chain x parameter; chains may come first if the dimension is named
  \code{"chain"}. Its rows are those of \code{matrix(x, ncol = dim(x)[3])}.
\item A named list of variables, each with a row for each draw, or a list of chains.
\item A \code{stanfit}, or draws of the \pkg{posterior} or \pkg{coda} packages.
}
Columns that have names are matched by name. The columns \code{.chain}, \code{.iteration},
\code{.draw} and \code{.log_weight} are read as \pkg{posterior} means them, as is \code{chain} beside
\code{draw} or \code{iteration}. Stan's records, such as \code{lp__}, are passed over.
\code{sp_ksd_test} and
\code{sp_energy_distance} refuse weighted draws, and \code{sp_weights} replaces their weights.
}
\seealso{\code{\link{sp_thin}}}
\value{
\code{sp_ksd} returns the KSD, and \code{sp_ksd_trace} that of each prefix.

\code{sp_ksd_test} tests whether the draws, independent or from Markov chains, come from the density
that has these gradients. It returns an \code{"htest"} with \code{statistic}, \code{p_value} (also
as \code{p.value}) and \code{warnings}.

\code{sp_weights} returns the non-negative weights, summing to 1, of least KSD. It alone holds a
matrix of all pairs, and refuses sets too large for that.

\code{sp_energy_distance} returns \eqn{2 E|X - Y| - E|X - X'| - E|Y - Y'|}.
}
\examples{
set.seed(1)
draws <- matrix(rnorm(4000), ncol = 2)
first <- draws[1:50, ]
best <- draws[sp_thin(draws, -draws, 50), ]

c(first = sp_ksd(first, -first), best = sp_ksd(best, -best))
c(first = sp_energy_distance(first, draws), best = sp_energy_distance(best, draws))
sp_ksd(first, -first, weights = sp_weights(first, -first))
sp_ksd_test(draws, 0.5 - draws)
plot(sp_ksd_trace(best, -best), log = "xy")
}
