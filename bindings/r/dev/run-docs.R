# Runs the r blocks of each Markdown page given, in order, in one fresh process a page.

r_blocks <- function(lines) {
  fences <- grep("^\\s*```", lines)
  opening <- fences[c(TRUE, FALSE)]
  closing <- fences[c(FALSE, TRUE)]
  is_r <- grepl("```[rR]\\s*$", lines[opening])
  lines[unlist(Map(function(from, to) from + seq_len(to - from - 1), opening[is_r], closing[is_r]))]
}

run_page <- function(page) {
  code <- r_blocks(readLines(page))
  if (length(code) == 0) {
    return(FALSE)
  }
  directory <- tempfile()
  dir.create(directory)
  before <- setwd(directory)
  on.exit(setwd(before))
  writeLines(c("options(warn = 2)", code), "page.R")
  status <- system2(file.path(R.home("bin"), "Rscript"), "page.R", "log", "log")
  if (status != 0) {
    writeLines(readLines("log"))
    stop("an r block of ", page, " failed", call. = FALSE)
  }
  message("ran the r blocks of ", page)
  TRUE
}

stopifnot("no page has an r block" = any(vapply(commandArgs(TRUE), run_page, NA)))
