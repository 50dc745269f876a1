# Lints every R file under the directory given, and fails on any finding.
library(testthat)

directory <- commandArgs(TRUE)
# The linter looks names up from the global environment, so the tests' helpers must be there.
source(file.path(directory, "tests", "testthat", "helper-targets.R"))
findings <- lintr::lint_dir(directory, pattern = "[.](R|Rmd)$")
print(findings)
quit(status = as.integer(length(findings) > 0))
