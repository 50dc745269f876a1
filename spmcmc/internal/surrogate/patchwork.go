package surrogate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/emulator"
	"spmcmc/spmcmc/internal/linalg"
)

// patch is the fit around one mode.
type patch struct {
	emulator.Site
	emulator.Emulator                   // the one in use
	support           *emulator.Support // nil if no point near was outside

	// Either kind is nil if it was not fitted.
	process emulator.Emulator
	network *emulator.Network
	runs    int  // that they were fitted to
	learned bool // the network is in use

	z, gradient []float64 // scratch
}

// patchwork is the surrogate: its patches, blended by how near a point is to each.
type patchwork struct {
	patches  []*patch
	informed float64    // points in the bulk
	ceiling  *patchwork // or nil
	// A tethered surrogate is multiplied by its patches' Gaussians. Its draws are no test, but they lie where there is something to learn.
	tethered bool

	memberships, values []float64 // scratch
}

func newPatchwork(sites []emulator.Site) *patchwork {
	s := &patchwork{memberships: make([]float64, len(sites)), values: make([]float64, len(sites))}
	for _, site := range sites {
		s.patches = append(s.patches, &patch{Site: site, z: make([]float64, len(site.Mean)), gradient: make([]float64, len(site.Mean))})
	}
	return s
}

// below returns the surrogate held down to a little above another fit. Far from its points a
// fit can throw up a false peak that takes all the mass, but two fits seldom share one.
func (s patchwork) below(other *patchwork) *patchwork {
	s.ceiling = other
	return &s
}

// locate whitens x for every patch, and returns its memberships of them.
func (s *patchwork) locate(x []float64) []float64 {
	for k, p := range s.patches {
		linalg.Factor(p.Spread).Whiten(p.z, x, p.Mean)
		s.memberships[k] = -min(floats.Dot(p.z, p.z), 1e300) / 2
	}
	total := floats.LogSumExp(s.memberships)
	for k, v := range s.memberships {
		s.memberships[k] = math.Exp(v - total)
	}
	return s.memberships
}

// owner returns the patch that x is nearest to, with x in its z.
func (s *patchwork) owner(x []float64) *patch { return s.patches[floats.MaxIdx(s.locate(x))] }

// near reports whether the point in the patch's z is one that its draws could come close to.
func (p *patch) near() bool { return floats.Norm(p.z, 2) < 2*math.Sqrt(float64(len(p.z)))+3 }

// inside reports whether x is thought to be in the support.
func (s *patchwork) inside(x []float64) bool {
	p := s.owner(x)
	return p.support == nil || p.support.Holds(x)
}

// at returns the surrogate's log density, whether or not x is inside, and sets its gradient.
func (s *patchwork) at(x, gradient []float64) float64 {
	const headroom, tether = 4, 0.7
	value := s.blend(x, gradient)
	if s.tethered {
		p := s.owner(x)
		value -= floats.Dot(p.z, p.z) / 2 * tether
		linalg.Factor(p.Spread).UnwhitenGradient(p.z)
		floats.AddScaled(gradient, -tether, p.z)
	}
	if s.ceiling == nil {
		return value
	}
	slope := make([]float64, len(x))
	if most := s.ceiling.blend(x, slope) + headroom; most < value {
		copy(gradient, slope)
		return most
	}
	return value
}

func (s *patchwork) blend(x, gradient []float64) (value float64) {
	if len(s.patches) == 1 {
		return s.patches[0].At(x, gradient)
	}
	const negligible = 1e-9
	memberships := s.locate(x)
	for k, p := range s.patches {
		if memberships[k] > negligible {
			s.values[k] = p.At(x, p.gradient)
			value += memberships[k] * s.values[k]
		}
	}
	clear(gradient)
	for k, p := range s.patches {
		if memberships[k] > negligible {
			linalg.Factor(p.Spread).UnwhitenGradient(p.z) // the memberships change with x too
			floats.AddScaled(p.gradient, value-s.values[k], p.z)
			floats.AddScaled(gradient, memberships[k], p.gradient)
		}
	}
	return value
}

func (s *patchwork) roughness() (most float64) {
	for _, p := range s.patches {
		most = max(most, p.Roughness())
	}
	return most
}

func (s *patchwork) cost() (most float64) {
	for _, p := range s.patches {
		most = max(most, p.Cost())
	}
	return most
}
