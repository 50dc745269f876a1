package emulator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
)

// table is k outputs at points z, after their trends are taken out. Output 0 is a term of the log density, and the others are residuals.
type table struct {
	d, k int
	z, y []float64
	// lever is how the log density moves with each output.
	lever []float64
	// slack is the standard deviation by which a row may be missed, and weights how much its miss counts.
	slack, weights []float64
}

// latest returns count rows at most: the later ones, which lie where the posterior was last thought to be.
func (t table) latest(count int) table {
	from := max(0, len(t.slack)-count)
	return table{t.d, t.k, t.z[from*t.d:], t.y[from*t.k:], t.lever[from*t.k:], t.slack[from:], t.weights[from:]}
}

// miss is the size of the error in a row's log density, when its outputs have these errors.
func (t table) miss(row int, errors []float64) float64 {
	return math.Abs(floats.Dot(linalg.Row(t.lever, row, t.k), errors)) + floats.Dot(errors[1:], errors[1:])/2
}

// amplitude guesses the standard deviation of the process. With a long kernel that is many times what the trends leave.
func (t table) amplitude() float64 {
	const factor, least = 10, 1e-6
	sum := 0.0
	for i, weight := range t.weights {
		y := linalg.Row(t.y, i, t.k)
		sum += weight * floats.Dot(y, y)
	}
	return factor * max(math.Sqrt(sum/floats.Sum(t.weights)), least)
}

// regression is a Gaussian process for each output of a table. They share the inverse
// multiquadric kernel 1/√(1 + ‖A(z − z′)‖²), and so one factorisation serves them all.
type regression struct {
	scaling          []float64 // A
	centres, squares []float64 // the points in the kernel's units, one a column, and their squared lengths
	weights          []float64 // a row for each output
	roughness        float64

	// What the last call of at left: the point in the kernel's units, its kernels, and the nearest centre.
	scaled, kernels []float64
	nearest         int
	pulls, slope    []float64 // scratch
}

func fitRegression(t table, s shape, pass *linalg.Pass) *regression {
	n := len(t.slack)
	r := &regression{
		scaling: s.scaling(), weights: make([]float64, t.k*n),
		scaled: make([]float64, t.d), kernels: make([]float64, n), pulls: make([]float64, n), slope: make([]float64, t.d),
	}
	r.centres = pass.Product(simd.ViewOf(r.scaling, t.d), simd.ViewOf(t.z, t.d).T())
	r.squares = make([]float64, n)
	for coordinate := range slices.Chunk(r.centres, n) {
		for j, v := range coordinate {
			r.squares[j] += v * v
		}
	}
	for ; s.nugget < len(nuggets); s.nugget++ { // rounding may defeat a small one
		if factor, ok := s.factorised(t, pass); ok {
			r.solve(t, factor, nuggets[s.nugget])
			break
		}
	}
	return r
}

func (r *regression) solve(t table, factor linalg.Factor, nugget float64) {
	n := len(t.slack)
	for output := range t.k {
		weights := linalg.Row(r.weights, output, n)
		for i := range weights {
			weights[i] = t.y[i*t.k+output]
		}
		factor.Solve(weights)
	}
	errors, sum := make([]float64, t.k), 0.0
	for i, weight := range t.weights {
		for output := range errors {
			errors[output] = nugget * r.weights[output*n+i]
		}
		sum += weight * math.Pow(t.miss(i, errors), 2)
	}
	r.roughness = math.Sqrt(sum / floats.Sum(t.weights))
}

// at sets the outputs at z.
func (r *regression) at(z, outputs []float64) {
	linalg.Apply(r.scaled, r.scaling, z)
	own, least := floats.Dot(r.scaled, r.scaled), math.Inf(1)
	copy(r.kernels, r.squares)
	linalg.AddAppliedT(r.kernels, -2, r.centres, r.scaled)
	for j, square := range r.kernels {
		if square < least {
			least, r.nearest = square, j
		}
		r.kernels[j] = 1 / math.Sqrt(1+own+square)
	}
	linalg.Apply(outputs, r.weights, r.kernels)
}

// addGradient adds that of lever·outputs, at the point of the last call of at.
func (r *regression) addGradient(gradient, lever []float64) {
	clear(r.pulls)
	linalg.AddAppliedT(r.pulls, 1, r.weights, lever)
	total := 0.0
	for j, k := range r.kernels {
		r.pulls[j] *= k * k * k
		total += r.pulls[j]
	}
	linalg.Apply(r.slope, r.centres, r.pulls)
	floats.AddScaled(r.slope, -total, r.scaled)
	linalg.AddAppliedT(gradient, 1, r.scaling, r.slope)
}

// fall is like a fence's, for the distance of that point beyond a radius from the nearest centre, in the kernel's units.
func (r *regression) fall(gradient []float64, radius, width float64) float64 {
	for i, v := range r.scaled {
		r.slope[i] = v - r.centres[i*len(r.squares)+r.nearest]
	}
	distance := floats.Norm(r.slope, 2)
	if distance <= radius {
		return 0
	}
	beyond := (distance - radius) / width
	linalg.AddAppliedT(gradient, -beyond/width/distance, r.scaling, r.slope)
	return -beyond * beyond / 2
}

// spacing returns the median distance from one of the later centres to its nearest neighbour.
func (r *regression) spacing() float64 {
	const sampled = 31
	n := len(r.squares)
	var distances []float64
	for j := max(0, n-sampled); j < n && n > 1; j++ {
		for i := range r.scaled {
			r.scaled[i] = r.centres[i*n+j]
		}
		copy(r.kernels, r.squares)
		linalg.AddAppliedT(r.kernels, -2, r.centres, r.scaled)
		r.kernels[j] = math.Inf(1)
		distances = append(distances, math.Sqrt(max(0, r.squares[j]+floats.Min(r.kernels))))
	}
	if len(distances) == 0 {
		return 0
	}
	slices.Sort(distances)
	return distances[len(distances)/2]
}
