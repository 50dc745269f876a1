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
	// A direction is fitted again without each of this many folds of the knots.
	folds = 10
	// It needs this many more knots than there are parameters, in each such fit.
	spareKnots = 20
	// It is tried only if it promises to leave at most this share of the squared error.
	promisedShare = 0.5
	// The fit ends after mostSteps, or at a step that leaves over stalledShare of the squared error.
	mostSteps, stalledShare = 12, 0.95
)

// bends are where the curve along a direction may bend, in standard deviations.
var bends = []float64{-2.2, -1.4, -0.8, -0.25, 0.25, 0.8, 1.4, 2.2}

// direction looks for one combination of the parameters that the values are a function of, as in projection pursuit
// (Friedman and Stuetzle, 1981). It returns nil unless that promises much smaller misses than a rival model's.
//
// The feature's value at a knot comes from a fit that did not see that knot, so a regression on it is not flattered.
func (s *search) direction(rival *model) *feature {
	d := s.dim
	if d < 2 || s.count-s.count/folds < d+spareKnots {
		return nil
	}
	z := linalg.Gather(s.whitened, s.rows[:s.count], d)
	var start starter
	var direction []float64
	squares := math.Inf(1)
	for _, each := range s.starters(z, rival) {
		if found, left := fitDirection(z, s.y, each); left < squares {
			start, direction, squares = each, found, left
		}
	}
	free := float64(s.count - d - len(bends))
	if !(squares*float64(s.count)/(free*free) < promisedShare*s.meanSquareMiss(rival)) { // generalised cross-validation
		return nil
	}
	f := &feature{values: make([]float64, len(s.whitened)/d), price: basePrice}
	linalg.Apply(f.values, s.whitened, direction)
	f.shares = s.sharesOf(f)
	for fold := range folds {
		var seen []int
		for i := range s.count {
			if i%folds != fold {
				seen = append(seen, i)
			}
		}
		own, _ := fitDirection(linalg.Gather(z, seen, d), linalg.Gather(s.y, seen, 1), start)
		floats.Scale(math.Copysign(1, floats.Dot(own, direction)), own)
		for i := fold; i < s.count; i += folds {
			f.values[s.rows[i]] = floats.Dot(own, linalg.Row(z, i, d))
		}
	}
	return f
}

// sharesOf divides a direction among the parameters, by the squares of its slopes in their standard scores.
func (s *search) sharesOf(direction *feature) map[int]float64 {
	var design []float64
	for _, row := range s.rows[:s.count] {
		for _, f := range s.parameters {
			design = append(design, f.values[row])
		}
	}
	slopes := leastSquares(design, linalg.Gather(direction.values, s.rows[:s.count], 1))
	total, shares := floats.Dot(slopes, slopes), map[int]float64{}
	for j, f := range s.parameters {
		for parameter := range f.shares {
			shares[parameter] = slopes[j] * slopes[j] / total
		}
	}
	return shares
}

// starter guesses a direction from some rows of whitened parameters and their values.
type starter func(z, y []float64) []float64

// starters are the slope, the curvature and, if the rival's heaviest term is a column of the focus, the slope of that.
func (s *search) starters(z []float64, rival *model) []starter {
	all := []starter{leastSquares, alongCurvature}
	heaviest := slices.MaxFunc(rival.terms, func(a, b term) int { return cmp.Compare(a.weight, b.weight) })
	if slices.Contains(s.focused, heaviest.feature) {
		slope := leastSquares(z, linalg.Gather(heaviest.values, s.rows[:s.count], 1))
		all = append(all, func(_, _ []float64) []float64 { return slices.Clone(slope) })
	}
	return all
}

// alongCurvature is the principal Hessian direction of Li (1992), which finds a function with no slope, such as a square.
func alongCurvature(z, y []float64) []float64 {
	const powerSteps = 30
	d := len(z) / len(y)
	direction, along := linalg.Filled(d, 1), make([]float64, len(y))
	for range powerSteps {
		linalg.Apply(along, z, direction)
		floats.Mul(along, y)
		clear(direction)
		linalg.AddAppliedT(direction, 1, z, along)
		floats.Scale(1/floats.Norm(direction, 2), direction)
	}
	return direction
}

// fitDirection returns a unit vector, and the sum of squares that a curve along it leaves of y. It takes Gauss–Newton steps.
func fitDirection(z, y []float64, start starter) (direction []float64, squares float64) {
	best := fitCurve(z, y, start(z, y))
	for range mostSteps {
		next := fitCurve(z, y, floats.AddTo(make([]float64, len(best.direction)), best.direction, best.step(z)))
		stalled := !(next.squares < stalledShare*best.squares)
		if next.squares < best.squares {
			best = next
		}
		if stalled {
			break
		}
	}
	return best.direction, best.squares
}

// ridgeCurve is a least-squares curve along a direction: a line, plus a hyperbola at each bend.
type ridgeCurve struct {
	direction         []float64
	basis             []float64 // a row for each value
	slopes, residuals []float64
	squares           float64
}

func fitCurve(z, y, direction []float64) *ridgeCurve {
	const rounding = 0.5 // the square of each hyperbola's half-width
	floats.Scale(1/floats.Norm(direction, 2), direction)
	c := &ridgeCurve{direction: direction, residuals: make([]float64, len(y))}
	along := make([]float64, len(y))
	linalg.Apply(along, z, direction)
	for _, u := range along {
		c.basis = append(c.basis, 1, u)
		for _, bend := range bends {
			c.basis = append(c.basis, math.Sqrt(rounding+(u-bend)*(u-bend)))
		}
	}
	coefficients := leastSquares(c.basis, y)
	for i, u := range along {
		row, slope := linalg.Row(c.basis, i, len(coefficients)), coefficients[1]
		for b, bend := range bends {
			slope += coefficients[2+b] * (u - bend) / row[2+b]
		}
		c.slopes = append(c.slopes, slope)
		c.residuals[i] = y[i] - floats.Dot(row, coefficients)
	}
	c.squares = floats.Dot(c.residuals, c.residuals)
	return c
}

// step returns the turn of the direction that, with a change of the curve, best fits the residuals.
func (c *ridgeCurve) step(z []float64) []float64 {
	d, width := len(c.direction), 2+len(bends)
	design := make([]float64, len(c.slopes)*(d+width))
	for i, slope := range c.slopes {
		row, across := linalg.Row(design, i, d+width), linalg.Row(z, i, d)
		floats.AddScaledTo(row[:d], across, -floats.Dot(across, c.direction), c.direction)
		floats.Scale(slope, row[:d])
		copy(row[d:], linalg.Row(c.basis, i, width))
	}
	return leastSquares(design, c.residuals)[:d]
}

// leastSquares returns the coefficients of a design with a row for each y, or NaNs. A slight ridge copes with dependent columns.
func leastSquares(design, y []float64) []float64 {
	const ridge = 1e-11
	width := len(design) / len(y)
	view := simd.ViewOf(design, width)
	normal, trace := product(view.T(), view), 0.0
	for j := range width {
		trace += normal[j*width+j]
	}
	factor, ok := linalg.Cholesky(linalg.Widened(normal, ridge*trace))
	if !ok {
		return linalg.Filled(width, math.NaN())
	}
	coefficients := make([]float64, width)
	linalg.AddAppliedT(coefficients, 1, design, y)
	factor.Solve(coefficients)
	return coefficients
}
