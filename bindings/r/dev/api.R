# Prints the package's public surface, for comparison with api/r.txt.
namespace <- asNamespace("spmcmc")

print_signature <- function(label, name) {
  header <- utils::head(deparse(args(namespace[[name]]), width.cutoff = 500), -1)
  writeLines(paste0(label, trimws(sub("^function ", "", paste(header, collapse = "")))))
}

for (name in sort(getNamespaceExports(namespace), method = "radix")) print_signature(name, name)

methods <- getNamespaceInfo(namespace, "S3methods")
for (i in seq_len(nrow(methods))) {
  print_signature(paste0(methods[[i, 1]], ".", methods[[i, 2]]), methods[[i, 3]])
}
