package surrogate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/work"
)

// The kernel lengths that are tried, in units of √d, and the nuggets, as shares of the process's variance.
var lengths, nuggets = []float64{0.25, 0.45, 0.8, 1.4, 2.5, 4.5, 8}, []float64{1e-9, 1e-7, 1e-5, 3e-4, 1e-2, 0.3}

// A scale parameter reshapes all the others, so one axis may have a length that is this many times shorter.
const keyShortening = 5

// shape is the process's kernel.
type shape struct {
	length, nugget int // indices
	key            int // the axis with the shorter length, or -1
}

// scale sets dst to z in the kernel's units.
func (s shape) scale(dst, z []float64) {
	if floats.ScaleTo(dst, 1/(lengths[s.length]*math.Sqrt(float64(len(z)))), z); s.key >= 0 {
		dst[s.key] *= keyShortening
	}
}

func (s shape) inUnits(o observations) []float64 {
	scaled := slices.Clone(o.z)
	for z := range slices.Chunk(scaled, o.d) {
		s.scale(z, z)
	}
	return scaled
}

func (s shape) covariance(o observations) (linalg.Factor, bool) {
	n, scaled := len(o.value), s.inUnits(o)
	k := make([]float64, n*n)
	for i := range n {
		z := linalg.Row(scaled, i, o.d)
		for j := i + 1; j < n; j++ {
			square := 0.0
			for c, v := range linalg.Row(scaled, j, o.d) {
				square += (v - z[c]) * (v - z[c])
			}
			k[i*n+j] = -square / 2
		}
		exponentiate(k[i*n+i+1 : (i+1)*n])
		k[i*n+i] = 1 + nuggets[s.nugget] + o.slack[i]*o.slack[i]
	}
	return linalg.Cholesky(k)
}

// leaveOneOut returns the error of predicting each point from the others.
func (s shape) leaveOneOut(o observations, weights []float64) float64 {
	factor, ok := s.covariance(o)
	if !ok {
		return math.MaxFloat64
	}
	misses := slices.Clone(o.value)
	factor.Solve(misses)
	for i, scale := range factor.ConditionalScales(linalg.Side(factor)) {
		misses[i] *= scale * scale
	}
	return rootMeanSquare(misses, weights)
}

// tune tries each axis as the key, and then walks downhill on the grid of lengths and nuggets.
func tune(o observations, weights []float64, env work.Env) (best shape, err error) {
	scores, ticker := map[shape]float64{}, env.Ticker()
	score := func(s shape) float64 {
		if s.length < 0 || s.length >= len(lengths) || s.nugget < 0 || s.nugget >= len(nuggets) || err != nil {
			return math.Inf(1)
		}
		if _, seen := scores[s]; !seen {
			scores[s], err = s.leaveOneOut(o, weights), ticker.Tick(0, 1)
		}
		return scores[s]
	}
	try := func(s shape) {
		if score(s) < score(best) {
			best = s
		}
	}
	first := shape{len(lengths) / 2, len(nuggets)/2 - 1, -1}
	best = first
	for key := range o.d {
		try(shape{first.length + 1, first.nugget, key})
	}
	for from := (shape{length: -1}); from != best; {
		from = best
		for _, move := range [][2]int{{1, 0}, {-1, 0}, {0, 1}, {0, -1}, {1, -1}, {-1, 1}} {
			try(shape{from.length + move[0], from.nugget + move[1], from.key})
		}
	}
	return best, err
}
