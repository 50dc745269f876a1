package mixture

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
)

const (
	// A point adds nothing to a component that has less than this share of it.
	leastMembership = 1e-4
	// mostTailShare leaves a component some core, so that its logarithm is finite.
	mostTailShare = 0.99
)

// mixtureFit fits a mixture to draws by expectation–maximisation.
type mixtureFit struct {
	Mixture
	Draws
}

// seed adds a component at point i, shaped like the one that the point belongs to.
func (f *mixtureFit) seed(i int, share, scale float64) {
	x := slices.Clone(linalg.Row(f.Z, i, f.Dim))
	memberships := make([]float64, len(f.Components))
	f.LogMemberships(memberships, x, make([]float64, f.Dim))
	spread := floats.ScaleTo(make([]float64, f.Dim*f.Dim), scale, f.Components[floats.MaxIdx(memberships)].Spread)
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
	d, count := f.Dim, len(f.Components)
	all := make([]sums, count)
	for k := range all {
		all[k] = sums{z: make([]float64, d), first: make([]float64, d), second: make([]float64, d*d)}
	}
	cores, tails, squares := make([]float64, count), make([]float64, count), make([]float64, count)
	for i, weight := range f.Weights {
		top := math.Inf(-1)
		for k := range all {
			cores[k], tails[k], squares[k] = f.Components[k].logParts(linalg.Row(f.Z, i, d), all[k].z)
			cores[k], tails[k] = cores[k]+f.LogShares[k], tails[k]+f.LogShares[k]
			top = max(top, cores[k], tails[k])
		}
		total := 0.0
		for k := range all {
			cores[k], tails[k] = math.Exp(cores[k]-top), math.Exp(tails[k]-top)
			total += cores[k] + tails[k]
		}
		for k := range all {
			if cores[k]+tails[k] > leastMembership*total {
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
	linalg.AddOuter(s.second, pull, s.z)
}

// update moves component k to its statistics. A prior worth some points at its
// present shape keeps a component that holds few from collapsing onto them.
func (f *mixtureFit) update(k int, s *sums) {
	d, old := f.Dim, f.Components[k]
	prior := 2 * float64(d+1) / f.Size
	f.LogShares[k] = math.Log(s.mass + 1/f.Size)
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
		f.Components[k].SetTailShare(linalg.Clamp(s.tailMass/s.mass, leastTailShare, mostTailShare))
	}
}
