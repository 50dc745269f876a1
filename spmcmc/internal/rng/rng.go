// Package rng is a seeded generator whose state can be saved in a checkpoint.
package rng

import (
	"math"
	"math/rand/v2"
)

// Source is one stream of random numbers.
type Source struct{ PCG rand.PCG }

// New returns the stream of a seed.
func New(seed int64) Source {
	first := Hash(uint64(seed))
	return Source{*rand.NewPCG(first, Hash(first))}
}

// Split returns a new stream, independent of what is drawn from s afterwards.
func (s *Source) Split() Source { return New(int64(s.PCG.Uint64())) }

// Uniform draws from the open interval (0, 1).
func (s *Source) Uniform() float64 { return (float64(s.PCG.Uint64()>>12) + 0.5) / (1 << 52) }

// IntN draws from 0, ..., n-1.
func (s *Source) IntN(n int) int { return int(s.Uniform() * float64(n)) }

// Normal draws from N(0, 1).
func (s *Source) Normal() float64 { return rand.New(&s.PCG).NormFloat64() }

// Normals fills dst with draws from N(0, 1).
func (s *Source) Normals(dst []float64) {
	for i := range dst {
		dst[i] = s.Normal()
	}
}

// Pick draws an index with probability exp(logShares[i]).
func (s *Source) Pick(logShares []float64) int { return s.PickFrom(logShares, 0) }

// PickFrom is Pick for shares that sum to exp(logTotal).
func (s *Source) PickFrom(logShares []float64, logTotal float64) int {
	u := s.Uniform()
	for i, logShare := range logShares {
		if u -= math.Exp(logShare - logTotal); u < 0 {
			return i
		}
	}
	return len(logShares) - 1
}

// Hash scrambles the bits of v, by the SplitMix64 finaliser.
func Hash(v uint64) uint64 {
	v += 0x9e3779b97f4a7c15
	v = (v ^ v>>30) * 0xbf58476d1ce4e5b9
	v = (v ^ v>>27) * 0x94d049bb133111eb
	return v ^ v>>31
}

// HashPoint scrambles the bits of a point.
func HashPoint(x []float64) (key uint64) {
	for _, v := range x {
		key = Hash(key ^ math.Float64bits(v))
	}
	return key
}
