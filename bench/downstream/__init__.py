"""The error of averages over the points, and of `estimate` and its error bar."""
