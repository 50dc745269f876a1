"""The experiments of Chen et al. (2019), "Stein Point Markov Chain Monte Carlo"."""
