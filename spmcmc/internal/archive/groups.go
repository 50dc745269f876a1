package archive

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/mixture"
)

// Summary returns the mixture of the modes' Gaussian summaries.
func Summary(modes []facts.Mode) *mixture.Mixture {
	const leastShare = 1e-3 // as a mass may be underestimated
	summary := &mixture.Mixture{}
	for _, mode := range modes {
		summary.Components = append(summary.Components, mixture.NewComponent(mode.Mean, mode.Spread))
		summary.LogShares = append(summary.LogShares, math.Log(mode.Share+leastShare))
	}
	return summary
}

// separation is the overlap below which two modes are refined apart.
const separation = 0.003

// Groups numbers each point by its cluster of overlapping modes, or returns nil if there is one cluster.
func (m *Measure) Groups(modes []facts.Mode) []int {
	count := len(modes)
	if count <= 1 {
		return nil
	}
	groups, overlap := make([]int, len(m.Weights)), make([]float64, count*count)
	summary, memberships, z := Summary(modes), make([]float64, count), make([]float64, m.Dim)
	for i, weight := range m.Weights {
		summary.LogMemberships(memberships, m.At(i).X, z)
		groups[i] = floats.MaxIdx(memberships)
		for b, logMembership := range memberships {
			overlap[groups[i]*count+b] += weight * math.Exp(logMembership)
		}
	}
	cluster := make([]int, count)
	for a := range cluster {
		cluster[a] = a
		for b := range a {
			shared := overlap[a*count+b] + overlap[b*count+a]
			if from, to := cluster[a], cluster[b]; shared >= separation*(overlap[a*count+a]+overlap[b*count+b]) {
				for c := range cluster[:a+1] {
					if cluster[c] == from {
						cluster[c] = to
					}
				}
			}
		}
	}
	if slices.Min(cluster) == slices.Max(cluster) {
		return nil
	}
	for i, mode := range groups {
		groups[i] = cluster[mode]
	}
	return groups
}
