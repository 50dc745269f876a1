// Package spmcmc finds the n points that stand for a posterior best, by Stein
// Point MCMC (Chen et al., 2019) and a refinement of it that needs no tuning.
//
// Sample is a whole run. A Sampler can be extended, saved, or driven by Ask and
// Tell. KSD, Thin, Weights and EnergyDistance work on draws from anywhere.
package spmcmc

import "spmcmc/spmcmc/internal/stein"

// Version is the library's version.
const Version = "0.1.0"

// SIMDPath names the pair loop in use: "avx512", "avx2", "neon" or "portable".
// The environment variable SPMCMC_SIMD forces one.
func SIMDPath() (string, error) { return stein.Path() }
