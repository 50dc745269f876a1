# Lints the R files given, and fails on any finding. Run it from the repository's root.
library(testthat)

options(lintr.linter_file = normalizePath("bindings/r/.lintr"))
# The linter looks names up from the global environment, so the tests' helpers must be there.
for (helper in list.files("bindings/r", "^helper-", recursive = TRUE, full.names = TRUE)) {
  source(helper)
}
findings <- Filter(length, lapply(commandArgs(TRUE), lintr::lint))
for (finding in findings) print(finding)
quit(status = as.integer(length(findings) > 0))
