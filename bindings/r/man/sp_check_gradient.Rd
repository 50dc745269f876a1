\name{sp_check_gradient}
\alias{sp_check_gradient}
\title{Compare a Gradient with Central Differences}
\description{Shows which components of a gradient disagree with the log density at one point.}
\usage{sp_check_gradient(log_density, grad = NULL, x, lower = NULL, upper = NULL)}
\arguments{
\item{log_density, lower, upper}{as in \code{\link{sp_sample}}.}
\item{grad}{a function; omit it if \code{log_density} gives the gradient too.}
\item{x}{the point. Avoid the mode, where a wrong gradient is often zero as well.}
}
\value{
A list of the vectors \code{supplied}, \code{numeric} and \code{agrees}, and \code{ok}, which is
\code{TRUE} if every component agrees.
}
\examples{
sp_check_gradient(function(x) -sum(x^2) / 2, function(x) c(-x[1], x[2]), c(a = 1, b = 2))
}
