package markov

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
)

// mixtureFit fits a mixture to weighted points by expectation–maximisation.
type mixtureFit struct {
	Mixture
	x, weights []float64 // the weights sum to 1
	d          int
	size       float64 // the points' effective number
}

func (f *mixtureFit) clone() Mixture {
	return Mixture{Components: slices.Clone(f.Components), LogShares: slices.Clone(f.LogShares)}
}

// shortfalls returns the mixture's mean log density, and log probabilities that
// favour the points where it falls furthest short of a target with these log densities.
func (f *mixtureFit) shortfalls(logP []float64) (score float64, logShares []float64) {
	z := make([]float64, f.d)
	for i, weight := range f.weights {
		logQ := f.LogDensity(linalg.Row(f.x, i, f.d), z)
		score, logShares = score+weight*logQ, append(logShares, 3*(logP[i]-logQ)+math.Log(weight))
	}
	floats.AddConst(-floats.LogSumExp(logShares), logShares)
	return score, logShares
}

// seed adds a component at point i, shaped like the one that the point belongs to.
func (f *mixtureFit) seed(i int, share, scale float64) {
	x := slices.Clone(linalg.Row(f.x, i, f.d))
	memberships := make([]float64, len(f.Components))
	f.LogMemberships(memberships, x, make([]float64, f.d))
	spread := floats.ScaleTo(make([]float64, f.d*f.d), scale, f.Components[floats.MaxIdx(memberships)].Spread)
	floats.AddConst(math.Log1p(-share), f.LogShares)
	f.Components, f.LogShares = append(f.Components, NewComponent(x, spread)), append(f.LogShares, math.Log(share))
}

// sums are one component's statistics, in its own whitened coordinates.
type sums struct {
	mass, tailMass, pull float64
	z, first, second     []float64
}

// step updates the mixture once.
func (f *mixtureFit) step() {
	d, count := f.d, len(f.Components)
	all := make([]sums, count)
	for k := range all {
		all[k] = sums{z: make([]float64, d), first: make([]float64, d), second: make([]float64, d*d)}
	}
	cores, tails, squares := make([]float64, count), make([]float64, count), make([]float64, count)
	for i, weight := range f.weights {
		top := math.Inf(-1)
		for k := range all {
			cores[k], tails[k], squares[k] = f.Components[k].logParts(linalg.Row(f.x, i, d), all[k].z)
			cores[k], tails[k] = cores[k]+f.LogShares[k], tails[k]+f.LogShares[k]
			top = max(top, cores[k], tails[k])
		}
		total := 0.0
		for k := range all {
			cores[k], tails[k] = math.Exp(cores[k]-top), math.Exp(tails[k]-top)
			total += cores[k] + tails[k]
		}
		for k := range all {
			if cores[k]+tails[k] > 1e-4*total {
				all[k].add(weight*cores[k]/total, weight*tails[k]/total, squares[k])
			}
		}
	}
	for k := range all {
		f.update(k, &all[k])
	}
	floats.AddConst(-floats.LogSumExp(f.LogShares), f.LogShares)
}

func (s *sums) add(core, tail, square float64) {
	d := len(s.z)
	pull := core + tail*(tailFreedom+float64(d))/(tailFreedom+square) // a t discounts far points
	s.mass, s.tailMass, s.pull = s.mass+core+tail, s.tailMass+tail, s.pull+pull
	floats.AddScaled(s.first, pull, s.z)
	for j, value := range s.z {
		floats.AddScaled(s.second[j*d:j*d+j+1], pull*value, s.z[:j+1])
	}
}

// update moves component k to its statistics. A prior worth some points at its
// present shape keeps a component that holds few from collapsing onto them.
func (f *mixtureFit) update(k int, s *sums) {
	d, old := f.d, f.Components[k]
	prior := 2 * float64(d+1) / f.size
	f.LogShares[k] = math.Log(s.mass + 1/f.size)
	floats.Scale(1/(s.pull+prior), s.first)
	for i := range d {
		s.second[i*d+i] += prior
		for j := range i + 1 {
			s.second[i*d+j] = (s.second[i*d+j] - (s.pull+prior)*s.first[i]*s.first[j]) / (s.mass + prior)
			s.second[j*d+i] = s.second[i*d+j]
		}
	}
	if shape, ok := linalg.Cholesky(s.second); ok {
		old.Spread.Colour(s.first, s.first, old.Mean)
		f.Components[k] = NewComponent(s.first, old.Spread.Reshaped(shape))
		f.Components[k].setTailShare(linalg.Clamp(s.tailMass/s.mass, leastTailShare, 0.99))
	}
}
