\name{sp_from_stan}
\alias{sp_from_stan}
\alias{sp_from_rstan}
\alias{sp_from_tmb}
\alias{print.spmcmc_model}
\title{Models of Stan and TMB}
\description{
Each makes a model for \code{sp_sample(model, n = 100)} and \code{sp_thin(model, draws, 100)}. A
numerical exception rejects a proposal; at the start it is an error, in the model's own words.
}
\usage{
sp_from_stan(library, data = NULL, seed = 1234)
sp_from_rstan(fit, data = NULL, seed = 1234)
sp_from_tmb(object, laplace = TRUE)
}
\arguments{
\item{library}{the path of a Stan program's library, compiled with BridgeStan 2. It is called with
  no R code in the loop.}
\item{data}{a named list; for \code{sp_from_stan}, also JSON text or a file of it. Write a vector of
  one element as \code{array(x)}. A \code{stanfit} needs its data only after \code{readRDS} or on a
  cluster.}
\item{seed}{for random numbers in Stan's transformed data.}
\item{fit}{a \code{stanfit} or \code{stanmodel}.}
\item{object}{the value of \code{TMB::MakeADFun}. Its objective must be a negative log posterior,
  so it needs priors, or bounds in \code{sp_sample}. It is left as it was.}
\item{laplace}{whether random effects are integrated out, as in \code{object$fn}, or else sampled
  with the other parameters.}
}
\details{
By default a Stan model starts at zero in its unconstrained coordinates, and a TMB model at the best
point that it has seen. An \code{x0} with names, such as a list, holds values of the parameters as
the model declares them. One without names is in the unconstrained coordinates. A Stan
model with a \code{unit_vector} needs an \code{x0}.

TMB's parameters are numbered as in \code{object$par}: arrays are flat, and elements that \code{map}
fixes are not counted.
}
\value{
A model. Its \link[=spmcmc_result]{results} have these fields:
\describe{
\item{\code{points}}{the parameters as the model declares them, with names such as \code{beta[2]}.}
\item{\code{variables}}{a list with a vector or array for each variable, whose first index is the
  point. For Stan it includes the transformed parameters and generated quantities.}
\item{\code{quantities}}{for Stan, those two as a matrix. Thinning keeps the values that the draws
  record, if they record them all.}
\item{\code{unconstrained_points}}{for Stan, the coordinates of \code{gradients},
  \code{log_density} and \code{ksd}. Give these, not \code{points}, to \code{\link{sp_ksd}}.}
}
}
\examples{
# These scripts compile a multilevel model, which takes a minute or so.
system.file("examples", c("rstan.R", "tmb.R"), package = "spmcmc")
}
