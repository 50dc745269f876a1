package search

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/engine"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/rng"
)

// These sources find a start that can be climbed from, when the given one cannot.

// ValidStart looks for a start as Stan does: it tries up to 100 points within 2 of u in each working coordinate.
// It returns the first that is valid, with its gradient unless that is by differences, and reports whether there was one.
func ValidStart(m *engine.Model, u []float64, c Config) (start facts.Point, found bool) {
	const tries, radius = 100, 2
	random, gradientAbove := rng.New(c.Seed), engine.WithGradient
	if m.Mode == engine.Differences {
		gradientAbove = engine.WithoutGradient
	}
	xs := make([][]float64, tries)
	for k := range xs {
		for _, centre := range u {
			xs[k] = append(xs[k], centre+radius*(2*random.Uniform()-1))
		}
	}
	for batch := range slices.Chunk(xs, max(1, c.Chains)) {
		points := m.At(gradientAbove, batch...)
		if k := slices.IndexFunc(points, facts.Point.Valid); k >= 0 {
			return points[k], true
		}
	}
	return start, false
}

// A plateau this low is a value that stands for failure.
const sentinelLevel = -1e5

// OffPlateau returns the starts, but if the density is flat around the first, then with a higher point in its place.
// It interrupts the run if there is none, and the plateau stands for failure. Any other is a uniform density's.
func OffPlateau(m *engine.Model, starts []facts.Point, c Config) []facts.Point {
	return offPlateau(m, densities(m), starts, c)
}

func densities(m *engine.Model) objective {
	return func(xs ...[]float64) []facts.Point { return m.At(engine.WithoutGradient, xs...) }
}

// userHeight is the log density as the user gave it, with no Jacobian.
func userHeight(m *engine.Model, p facts.Point) float64 {
	if !p.Valid() {
		return p.LogP
	}
	return p.LogP - m.Box.LogJacobian(p.X)
}

func offPlateau(m *engine.Model, evaluate objective, starts []facts.Point, c Config) []facts.Point {
	first, level := starts[0], userHeight(m, starts[0])
	if len(first.Grad) > 0 && floats.Norm(m.Box.ToUser(first).Grad, 1) > 0 {
		return starts
	}
	higher := func(p facts.Point) bool { return userHeight(m, p) > level+100*rounding(m, first) }
	// A peak is flat too, if a huge constant has rounded its top off. But it has flanks.
	onFlank := func(p facts.Point) bool {
		fall := level - userHeight(m, p)
		return fall > 100*rounding(m, first) && fall < -sentinelLevel
	}
	found := first
	m.Within(c.Budget, func() {
		if !flatAround(m, evaluate, first) {
			return
		}
		next := shells(terrain{m.Box, c.SearchBox, first.X}, level < sentinelLevel, rng.New(c.Seed))
		for candidates := starts; candidates != nil; candidates = next(evaluate) {
			if above := slices.DeleteFunc(slices.Clone(candidates), func(p facts.Point) bool { return !higher(p) }); len(above) > 0 {
				found = highestOf(above)
				if len(first.Grad) > 0 && len(found.Grad) == 0 {
					found = highestOf([]facts.Point{first, m.At(engine.WithGradient, found.X)[0]})
				}
				return
			}
			if level < sentinelLevel && slices.ContainsFunc(candidates, onFlank) {
				return
			}
		}
		if level < sentinelLevel {
			m.Check(fault.Value("the log density is flat at the start, at %v, and no higher point was found around it; start where the model works", level))
		}
	})
	return append([]facts.Point{found}, starts[1:]...)
}

// rounding is the error that adding the Jacobian leaves in a point's userHeight.
func rounding(m *engine.Model, p facts.Point) float64 {
	return 1e-15 * (10 + math.Abs(p.LogP) + math.Abs(m.Box.LogJacobian(p.X)))
}

func highestOf(points []facts.Point) facts.Point {
	return slices.MaxFunc(points, func(a, b facts.Point) int { return cmp.Compare(a.LogP, b.LogP) })
}

// flatAround reports whether the density is the same a little to either side of a point.
func flatAround(m *engine.Model, evaluate objective, at facts.Point) bool {
	const share = 0.1 // of the probe's first steps
	move, random := make([]float64, len(at.X)), rng.New(0)
	for i := range move {
		move[i] = share * firstStep(m, at.X, i) * (0.5 + random.Uniform()/2)
	}
	return !slices.ContainsFunc(evaluate(linalg.EitherSide([][]float64{at.X}, move)...), func(p facts.Point) bool {
		return math.Abs(userHeight(m, p)-userHeight(m, at)) > rounding(m, at)
	})
}

// shells returns a function that evaluates points ever further from the origin, and nil once they have gone far enough.
func shells(t terrain, far bool, random rng.Source) func(objective) []facts.Point {
	const perShell, fewShells, manyShells, growth, firstRadius = 32, 3, 10, 3, 0.5
	count, radius := 0, firstRadius
	return func(evaluate objective) []facts.Point {
		if count == manyShells || count == fewShells && !far {
			return nil
		}
		xs := make([][]float64, perShell)
		for k := range xs {
			for i, u := range t.origin {
				value := u + radius*t.width(i, u)*random.Normal()
				if t.closed(i) && count > 0 {
					value = t.across(i, random.Uniform())
				} else if t.box.Bounded(i) {
					value = u + firstRadius*float64(count+1)*random.Normal()
				}
				xs[k] = append(xs[k], value)
			}
		}
		count++
		radius *= growth
		return evaluate(xs...)
	}
}
