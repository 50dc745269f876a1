\name{spmcmc-package}
\alias{spmcmc-package}
\alias{spmcmc}
\docType{package}
\title{Stein Point MCMC}
\description{
Finds the \code{n} points that stand best for a posterior, for when each point feeds an expensive
calculation. Start with \code{\link{sp_sample}}, or with \code{\link{sp_thin}} if you already have
draws. \code{\link{sp_from_stan}} takes models of Stan and TMB.
}
\section{Conditions}{
An error, warning or interrupt in your own function reaches your handlers unchanged.

The package's errors have the class \code{spmcmc_error} and one of \code{spmcmc_value_error},
\code{spmcmc_type_error}, \code{spmcmc_limit_error}, \code{spmcmc_checkpoint_error},
\code{spmcmc_io_error}, \code{spmcmc_busy_error}, \code{spmcmc_handle_error},
\code{spmcmc_forked_error}, \code{spmcmc_stopped_error} (a compiled density asked to stop) and
\code{spmcmc_internal_error}.

A doubt about a result is a warning of class \code{spmcmc_warning} with a \code{code}. It is also
kept in the result's \code{warnings}.
}
\section{Forks}{
On Linux the package works inside \code{parallel::mclapply}, whether or not the parent has used it.
A sampler belongs to the process that made it; move one with \code{\link{sp_save}}.
}
\keyword{package}
