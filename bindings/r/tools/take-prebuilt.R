# Copies the library that SPMCMC_LIBRARY names, if it loads and has all that the header declares.
# Usage: take-prebuilt.R HEADER DESTINATION
arguments <- commandArgs(TRUE)
prebuilt <- Sys.getenv("SPMCMC_LIBRARY")
refuse <- function(...) stop("SPMCMC_LIBRARY names ", prebuilt, ", which ", ..., call. = FALSE)

if (!utils::file_test("-f", prebuilt)) refuse("is not a file. Give the library's full path.")
stopifnot(file.copy(prebuilt, arguments[[2]]))
loaded <- tryCatch(dyn.load(arguments[[2]]), error = function(condition) {
  refuse("does not load on this system: ", conditionMessage(condition))
})

header <- readLines(arguments[[1]])
declared <- regmatches(header, regexpr("spmcmc_\\w+(?=[(][^)])", header, perl = TRUE))
absent <- Filter(function(name) !is.loaded(name, loaded[["name"]]), declared)
if (length(absent) > 0) refuse("is not libspmcmc of this release: it has no ", absent[[1]], ".")
