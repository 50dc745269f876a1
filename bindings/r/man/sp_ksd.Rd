\name{sp_ksd}
\alias{sp_ksd}
\alias{sp_ksd_trace}
\alias{sp_thin}
\alias{sp_weights}
\alias{sp_energy_distance}
\title{Score, Thin or Weight Existing Draws}
\description{
These work on draws from any sampler. The kernel Stein discrepancy (KSD) is that of the base kernel
\eqn{(1 + (x - y)^T \Lambda^{-1} (x - y))^\beta}{(1 + (x - y)' solve(Lambda) (x - y))^beta}.
}
\usage{
sp_ksd(points, gradients, preconditioner = 1, beta = -0.5, weights = NULL,
       threads = NULL, progress = NULL)
sp_ksd_trace(points, gradients, preconditioner = 1, beta = -0.5, weights = NULL,
             threads = NULL, progress = NULL)
sp_thin(points, gradients, n, method = "refined", preconditioner = NULL,
        beta = NULL, threads = NULL, progress = NULL)
sp_weights(points, gradients, preconditioner = 1, beta = -0.5,
           threads = NULL, progress = NULL)
sp_energy_distance(x, y, threads = NULL, progress = NULL)
}
\arguments{
\item{points, x, y}{a matrix or data frame with one draw in each row, a vector for one parameter, or
  draws of the \pkg{posterior} or \pkg{coda} packages. For a KSD they must be in coordinates where
  the density has no hard edge, such as Stan's unconstrained ones.}
\item{gradients}{the gradient of the log density at each draw, in the same shape.}
\item{preconditioner}{\eqn{\Lambda}{Lambda}: a number, a diagonal or a matrix, or one of
  \code{"id"}, \code{"med"}, \code{"sclmed"} and \code{"smpcov"}.}
\item{beta}{the exponent, between -1 and 0.}
\item{weights}{a non-negative weight for each draw; they are scaled to sum to 1.}
\item{n}{the number of draws to keep.}
\item{method}{\code{"refined"}, or \code{"paper"} for greedy Stein thinning.}
\item{threads}{the number of threads; by default all. Results do not depend on it.}
\item{progress}{as in \code{\link{sp_sample}}.}
}
\value{
\code{sp_ksd} returns the KSD, and \code{sp_ksd_trace} that of each prefix.

\code{sp_thin} returns \code{n} row numbers, counted from 1.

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
plot(sp_ksd_trace(best, -best), log = "xy")
}
