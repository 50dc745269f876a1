\name{sp_compiled}
\alias{sp_compiled}
\title{A Density in Compiled Code}
\description{
Makes a target that is sampled with no R code in the loop. The functions must have the types in
\file{spmcmc.h}, which is in \code{system.file("include", package = "spmcmc")}. They must return
normally: no R error and no C++ exception may leave them.
}
\usage{sp_compiled(log_density, dim, grad = NULL, library = NULL, user_data = NULL)}
\arguments{
\item{log_density}{a \code{spmcmc_density_fn}, or a \code{spmcmc_joint_fn} if \code{grad} is
  \code{TRUE}. Give the name of a symbol in \code{library}, or else the value of
  \code{\link{getNativeSymbolInfo}} or an external pointer whose address is the function's.}
\item{dim}{the number of parameters.}
\item{grad}{a \code{spmcmc_gradient_fn}, given in the same way; \code{TRUE}; or \code{NULL} for
  none.}
\item{library}{the path of a shared library.}
\item{user_data}{the functions' last argument: an external pointer, or a double, integer or raw
  vector, whose data they may read.}
}
\value{
A target to give as \code{log_density}. It has \code{dim}, and the functions \code{log_density(x)}
and \code{grad(x)} of one point or a matrix of rows. A target that holds no pointer can be saved and
sent to a cluster.
}
\examples{
code <- tempfile(fileext = ".c")
writeLines(c(
  "#include <stddef.h>",
  "int normal(const double *x, size_t dim, double *value, double *gradient, void *mean) {",
  "  gradient[0] = *(double *)mean - x[0];",
  "  *value = -gradient[0] * gradient[0] / 2;",
  "  return 0;",
  "}"
), code)
before <- setwd(tempdir())
tools::Rcmd(c("SHLIB", basename(code)))
setwd(before)

built <- sub("[.]c$", .Platform$dynlib.ext, code)
target <- sp_compiled("normal", 1, grad = TRUE, library = built, user_data = 3)
sp_sample(target, 0, 50, seed = 1)
}
