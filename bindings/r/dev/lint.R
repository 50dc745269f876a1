# Lints the R files given, and fails on any finding. Run it from the repository's root.
library(testthat)

options(lintr.linter_file = normalizePath("bindings/r/.lintr"))
# The linter looks names up from the global environment, so the tests' helpers must be there.
source("bindings/r/tests/testthat/helper-targets.R")
findings <- Filter(length, lapply(commandArgs(TRUE), lintr::lint))
for (finding in findings) print(finding)
quit(status = as.integer(length(findings) > 0))
