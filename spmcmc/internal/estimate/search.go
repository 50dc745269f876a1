package estimate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
)

const (
	// A search adds at most this many features, one by one.
	mostSingles = 6
	// Beyond these the variogram no longer changes its shape, or rounding rules.
	leastWeight, mostWeight = 1e-7, 1e4
	leastNoise, mostNoise   = 1e-11, 100
	// A move must raise the log likelihood by this much, and first multiplies by coarseStep or fineStep.
	leastGain, coarseStep, fineStep = 0.1, 4, 2
)

// search looks for the model that is likeliest for some values, less the price of its features.
type search struct {
	*knots
	y []float64 // at the knots, centred
}

// scored is a model with its cost, prices included.
type scored struct {
	model
	cost float64
}

func (s *search) score(m model) scored {
	system := s.solve(&m)
	if system == nil {
		return scored{m, math.Inf(1)}
	}
	return scored{m, system.costOf(s.y) + m.price()}
}

func (m *model) price() (sum float64) {
	for _, t := range m.terms {
		sum += t.price
	}
	return sum
}

func (m *model) has(f *feature) bool {
	return slices.ContainsFunc(m.terms, func(t term) bool { return t.feature == f })
}

func (m *model) totalWeight() (sum float64) {
	for _, t := range m.terms {
		sum += t.weight
	}
	return sum
}

func better(a, b scored) scored {
	if b.cost < a.cost {
		return b
	}
	return a
}

// best selects features forwards, from the best of a few starts, then tries a direction, and prunes.
func (s *search) best() scored {
	found := s.tune(s.score(model{[]term{{s.whole, 1}}, 0.1}), coarseStep)
	if s.focus != nil {
		found = better(found, s.startFrom(s.focus))
	} else if s.focused != nil {
		found = better(found, s.prune(s.startFrom(s.focused...)))
	}
	if s.dim <= mostSingles {
		found = better(found, s.prune(s.startFrom(s.parameters...)))
	}
	found = s.prune(s.grow(found))
	if direction := s.direction(&found.model); direction != nil {
		found = better(found, s.prune(s.startFrom(direction)))
	}
	return better(s.score(model{}), s.tune(found, fineStep))
}

// startFrom tunes a model of some features, with a little of all the parameters.
func (s *search) startFrom(features ...*feature) scored {
	m := model{[]term{{s.whole, 0.01}}, 0.001}
	for _, f := range features {
		m.terms = append(m.terms, term{f, 0.5})
	}
	return s.tune(s.tune(s.score(m), coarseStep), coarseStep)
}

// grow adds one feature after another. It goes one step past the last gain, as two features may matter only together.
func (s *search) grow(from scored) scored {
	best, last := from, from
	for idle := 0; idle < 2 && len(last.terms) <= mostSingles; {
		next := scored{cost: math.Inf(1)}
		for _, f := range s.promising(&last.model) {
			for _, share := range []float64{0.1, 1} {
				terms := append(slices.Clip(last.terms), term{f, share * last.totalWeight()})
				next = better(next, s.score(model{terms, last.noise}))
			}
		}
		if next.terms == nil {
			break
		}
		last = s.tune(next, coarseStep)
		idle++
		if last.cost < best.cost {
			best, idle = last, 0
		}
	}
	return best
}

// prune drops each term that does not earn its price.
func (s *search) prune(from scored) scored {
	for i := len(from.terms) - 1; i >= 0 && len(from.terms) > 1; i-- {
		from = better(from, s.score(model{slices.Delete(slices.Clone(from.terms), i, i+1), from.noise}))
	}
	return from
}

// tune moves each weight, then all of them together, then the noise.
func (s *search) tune(from scored, step float64) scored {
	count := len(from.terms)
	for i := count - 1; i >= 0 && count > 1; i-- {
		from = s.slide(from, step, func(m *model, factor float64) { scaleWeights(m.terms[i:i+1], factor) })
	}
	from = s.slide(from, step*step, func(m *model, factor float64) { m.noise = linalg.Clamp(m.noise*factor, leastNoise, mostNoise) })
	return s.slide(from, step, func(m *model, factor float64) { scaleWeights(m.terms, factor) })
}

func scaleWeights(terms []term, factor float64) {
	for i := range terms {
		terms[i].weight = linalg.Clamp(terms[i].weight*factor, leastWeight, mostWeight)
	}
}

// slide repeats a move, down or else up, for as long as it gains.
func (s *search) slide(from scored, step float64, move func(m *model, factor float64)) scored {
	for _, factor := range []float64{1 / step, step} {
		moves := 0
		for ; ; moves++ {
			m := model{slices.Clone(from.terms), from.noise}
			move(&m, factor)
			next := s.score(m)
			if !(next.cost < from.cost-leastGain) {
				break
			}
			from = next
		}
		if moves > 0 {
			break
		}
	}
	return from
}

// misses returns Q, Q y and the leave-one-out errors.
func (s *search) misses(system *kriging) (precision, pulls, misses []float64) {
	root := simd.ViewOf(system.root(), s.count)
	precision, pulls = product(root.T(), root), make([]float64, s.count)
	linalg.Apply(pulls, precision, s.y)
	for i, pull := range pulls {
		misses = append(misses, pull/precision[i*s.count+i])
	}
	return precision, pulls, misses
}

func (s *search) meanSquareMiss(m *model) float64 {
	system := s.solve(m)
	if system == nil {
		return math.Inf(1)
	}
	_, _, misses := s.misses(system)
	return floats.Dot(misses, misses) / float64(s.count)
}

// promising screens every feature that the model lacks, and returns the few that are worth fitting: those
// that would raise the likelihood fastest, those whose squares would, and that with which the misses grow most.
func (s *search) promising(m *model) (features []*feature) {
	const byValue, bySquare, byMisses = 2, 1, 1
	system := s.solve(m)
	absent := slices.DeleteFunc(slices.Clone(s.singles), m.has)
	if system == nil || len(absent) == 0 {
		return nil
	}
	var values []float64
	for _, f := range absent {
		values = append(values, linalg.Gather(f.values, s.rows[:s.count], 1)...)
	}
	squares := floats.MulTo(make([]float64, len(values)), values, values)
	form, misses := s.slopeForm(system)
	floats.Mul(misses, misses)
	centre(misses)
	spreads := make([]float64, len(absent))
	linalg.Apply(spreads, squares, misses)
	for _, place := range slices.Concat(
		greatest(quadraticForms(form, values), byValue), greatest(quadraticForms(form, squares), bySquare), greatest(spreads, byMisses),
	) {
		if !slices.Contains(features, absent[place]) {
			features = append(features, absent[place])
		}
	}
	return features
}

// slopeForm returns the G for which xᵀ G x is the slope of the log likelihood in the weight of a new feature x, at weight 0.
func (s *search) slopeForm(system *kriging) (form, misses []float64) {
	n := s.count
	form, pulls, misses := s.misses(system)
	scale := floats.Dot(pulls, s.y) / float64(n-1)
	for a := range n {
		row := linalg.Row(form, a, n)
		for b := range row {
			row[b] = (pulls[a]*pulls[b]/scale - row[b]) / (4 * (1 + system.variogram[a*n+b]))
		}
		row[a] -= floats.Sum(row)
	}
	return form, misses
}

// quadraticForms returns xᵀ G x for each row x.
func quadraticForms(form, rows []float64) (values []float64) {
	n := linalg.Side(form)
	applied := product(simd.ViewOf(rows, n), simd.ViewOf(form, n))
	for i := range len(rows) / n {
		values = append(values, floats.Dot(linalg.Row(applied, i, n), linalg.Row(rows, i, n)))
	}
	return values
}

// greatest returns the places of the count greatest values.
func greatest(values []float64, count int) []int {
	places := upTo(len(values))
	slices.SortStableFunc(places, func(a, b int) int { return cmp.Compare(values[b], values[a]) })
	return places[:min(count, len(places))]
}
