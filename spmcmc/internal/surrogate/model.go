package surrogate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

const (
	// A point is in the bulk up to bulkDepth below its patch's highest. Its slack then grows as slackGrowth
	// times the square of the excess, and past deepest of excess its value is drawn in, to keep the fit smooth.
	slackGrowth, deepest = 0.01, 25
	// A far point with this excess says nothing of the posterior.
	forgotten = 250
	// A value this far below the highest stands for "impossible".
	impossibleDepth = 1e4
	// Beyond trustMargin + √d standard deviations from every point the surrogate is not believed, and falls with this width.
	trustMargin, trustWidth = 0.5, 0.5
	// Nor is it believed over trustReach beyond the range of the bulk along an axis, which is at least ±usualRange.
	trustReach, usualRange = 1.5, 2
	// A patch is fitted to the points that have at least this membership of it.
	leastMembership = 0.01
)

// bulkDepth is the mean and two standard deviations of a Gaussian's log density below its peak, and a little more.
func bulkDepth(d int) float64 { return float64(d)/2 + math.Sqrt(2*float64(d)) + 2 }

func trustRadius(d int) float64 { return trustMargin + math.Sqrt(float64(d)) }

// patch is the fit around one mode, in coordinates that whiten it.
type patch struct {
	facts.Mode
	top float64
	// The range of the points in the bulk along each axis, taken as at least the usual one.
	lowest, highest []float64
	density         *regression
	support         *regression // positive inside; nil if no point near was outside

	z, gradient []float64 // scratch
}

// model is the surrogate: its patches, blended by how near a point is to each.
type model struct {
	patches     []*patch
	memberships []float64
	informed    float64 // points in the bulk
	roughness   float64
	ceiling     *model // or nil
}

// below returns the surrogate held down to a little above another fit. Far from its points a
// process can throw up a false peak that takes all the mass, but two fits seldom share one.
func (s model) below(other *model) *model {
	s.ceiling = other
	return &s
}

func newModel(modes []facts.Mode) *model {
	s := &model{memberships: make([]float64, len(modes))}
	for _, mode := range modes {
		s.patches = append(s.patches, &patch{Mode: mode, top: math.Inf(-1), z: make([]float64, len(mode.Mean)), gradient: make([]float64, len(mode.Mean))})
	}
	return s
}

// locate whitens x for every patch, and returns its memberships of them.
func (s *model) locate(x []float64) []float64 {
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

// fit returns the surrogate of the first count evaluations.
func (l *learner) fit(count int, patches []facts.Mode) *model {
	s, d := newModel(patches), l.model.Dim()
	known := &facts.Surrogate{X: l.X[:count*d], LogP: l.LogP[:count]}
	for i, logP := range known.LogP {
		own := s.patches[floats.MaxIdx(s.locate(linalg.Row(known.X, i, d)))]
		own.top = max(own.top, logP)
	}
	for k, p := range s.patches {
		if math.IsInf(p.top, -1) {
			p.top = floats.Max(known.LogP)
		}
		values, labels := s.observe(known, k)
		p.density = l.regress(values, true)
		if s.roughness = max(s.roughness, p.density.roughness); len(labels.value) > 0 && floats.Min(labels.value) < 0 {
			p.support = l.regress(labels, false)
		}
	}
	return s
}

func (l *learner) regress(o observations, concave bool) *regression {
	r, err := fitRegression(o, concave, l.model.Env)
	l.model.Check(err)
	return r
}

// observe returns what patch k is fitted to: log densities below its top, and ±1 for inside or outside the support.
func (s *model) observe(known *facts.Surrogate, k int) (values, labels observations) {
	p, d := s.patches[k], len(s.patches[k].Mean)
	values.d, labels.d, p.lowest, p.highest = d, d, linalg.Filled(d, -usualRange), linalg.Filled(d, usualRange)
	for i, logP := range known.LogP {
		membership := s.locate(linalg.Row(known.X, i, d))[k]
		excess, near := p.top-logP-bulkDepth(d), floats.Norm(p.z, 2) < 2*trustRadius(d)+2
		if membership < leastMembership || excess > forgotten && !near { // such as the start of a climb
			continue
		}
		if excess > impossibleDepth {
			labels.add(p.z, -1, 0)
			continue
		}
		if excess <= 0 {
			s.informed += membership
			for j, z := range p.z {
				p.lowest[j], p.highest[j] = min(p.lowest[j], z), max(p.highest[j], z)
			}
		} else if excess > deepest {
			excess = deepest * (1 + math.Log(excess/deepest))
			logP = p.top - bulkDepth(d) - excess
		}
		labels.add(p.z, 1, 0)
		values.add(p.z, logP-p.top, slackGrowth*math.Pow(max(excess, 0), 2))
	}
	if len(values.value) == 0 { // it keeps its Gaussian
		values.add(make([]float64, d), 0, 0)
	}
	return values, labels
}

// at returns the patch's log density at its z, and leaves the gradient in z in its scratch.
func (p *patch) at() float64 {
	value, nearest := p.density.at(p.z, p.gradient)
	for j, z := range p.z {
		beyond := (z - linalg.Clamp(z, p.lowest[j]-trustReach, p.highest[j]+trustReach)) / trustWidth
		value, p.gradient[j] = value-beyond*beyond/2, p.gradient[j]-beyond/trustWidth
	}
	if distance := floats.Distance(p.z, nearest, 2); distance > trustRadius(len(p.z)) {
		beyond := (distance - trustRadius(len(p.z))) / trustWidth
		value -= beyond * beyond / 2
		floats.AddScaled(p.gradient, -beyond/trustWidth/distance, p.z)
		floats.AddScaled(p.gradient, beyond/trustWidth/distance, nearest)
	}
	return p.top + value
}

// inside reports whether x is thought to be in the support.
func (s *model) inside(x []float64) bool {
	p := s.patches[floats.MaxIdx(s.locate(x))]
	if p.support == nil {
		return true
	}
	label, _ := p.support.at(p.z, p.gradient)
	return label > 0
}

// at returns the surrogate's log density, whether or not x is inside, and sets its gradient.
func (s *model) at(x, gradient []float64) float64 {
	const headroom = 4
	value := s.blend(x, gradient)
	if s.ceiling != nil {
		slope := make([]float64, len(x))
		if most := s.ceiling.blend(x, slope) + headroom; most < value {
			copy(gradient, slope)
			return most
		}
	}
	return value
}

func (s *model) blend(x, gradient []float64) (value float64) {
	const negligible = 1e-9
	values := make([]float64, 0, 4)
	memberships := s.locate(x)
	for k, p := range s.patches {
		if values = append(values, 0); memberships[k] > negligible {
			values[k] = p.at()
			value += memberships[k] * values[k]
		}
	}
	clear(gradient)
	for k, p := range s.patches {
		if memberships[k] > negligible {
			floats.AddScaled(p.gradient, value-values[k], p.z) // the memberships change with x too
			linalg.Factor(p.Spread).UnwhitenGradient(p.gradient)
			floats.AddScaled(gradient, memberships[k], p.gradient)
		}
	}
	return value
}
