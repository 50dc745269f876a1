package emulator

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
)

// Shear straightens a thin, bent ridge, along which chains would crawl. The last few axes lie across
// the ridge. Each of those is shifted by a smooth function of the axes before it, which keeps volumes.
// The nil Shear does nothing. It is not safe for concurrent use.
type Shear struct {
	centre []float64
	spread linalg.Factor
	axes   []float64 // one a row, in the whitened coordinates
	shifts []*smooth // of the last axes

	z, turned, slopes []float64 // scratch; slopes has a row for each shift
}

// FitShear takes equally weighted draws. It returns nil unless it makes them clearly less stiff.
func FitShear(draws facts.Points, pass *linalg.Pass) *Shear {
	const mostShifts, gain = 3, 0.6
	n := draws.Len()
	d, weights := len(draws.X)/n, linalg.Filled(n, 1/float64(n))
	s := &Shear{z: make([]float64, d), turned: make([]float64, d), slopes: make([]float64, mostShifts*d)}
	s.centre, s.spread = pass.Whitening(draws.X, weights, d)
	zs := s.spread.WhitenRows(draws.X, s.centre)
	var count int
	s.axes, count = acrossAxes(zs, d, mostShifts, pass)
	along := simd.ViewOf(pass.Product(simd.ViewOf(zs, d), simd.ViewOf(s.axes, d).T()), d)
	for j := d - count; j < d; j++ {
		var before, own []float64
		for row := range slices.Chunk(along.Data, d) {
			before, own = append(before, row[:j]...), append(own, row[j])
		}
		s.shifts = append(s.shifts, fitSmooth(before, own, pass))
	}
	straight := facts.Points{X: slices.Clone(draws.X), Grad: slices.Clone(draws.Grad), LogP: draws.LogP}
	for i := range n {
		s.Straighten(straight.At(i).X)
		s.PullBack(straight.At(i).Grad)
	}
	if !(Stiffness(straight, weights) < gain*Stiffness(draws, weights)) {
		return nil
	}
	return s
}

// acrossAxes returns a rotation of centred points, one axis a row, and how many of the last are the mean normals of thin polynomials.
func acrossAxes(zs []float64, d, most int, pass *linalg.Pass) (axes []float64, count int) {
	size := monomialCount(d)
	terms := make([]float64, len(zs)/d*size)
	for i := range len(zs) / d {
		monomials(linalg.Row(terms, i, size), linalg.Row(zs, i, d))
	}
	var normals []float64
	for polynomial := range slices.Chunk(thinPolynomials(terms, d, pass), size) {
		normals = append(normals, polynomial[1:1+d]...)
	}
	count = min(len(normals)/d, most, d-1)
	orthonormalise(normals, d)
	ranked := make([]float64, d*d) // its eigenvectors complete them, and put the thinnest last
	for k := range count {
		linalg.AddOuter(ranked, float64(count-k), linalg.Row(normals, k, d))
	}
	linalg.Mirror(ranked)
	return linalg.Transpose(linalg.Decompose(ranked).Vectors), count
}

// Stiffness is the mean square of the gradients of weighted draws, in units of their own spread. A Gaussian's is 1.
func Stiffness(draws facts.Points, weights []float64) (mean float64) {
	d := len(draws.X) / len(weights)
	_, covariance := linalg.Moments(draws.X, weights, d)
	for i, weight := range weights {
		if gradient := linalg.Row(draws.Grad, i, d); weight > 0 {
			mean += weight * floats.Dot(gradient, linalg.ApplyT(covariance, gradient))
		}
	}
	return mean / floats.Sum(weights) / float64(d)
}

// Straighten replaces a point by its straight coordinates.
func (s *Shear) Straighten(x []float64) { s.move(x, -1) }

// Bend undoes Straighten.
func (s *Shear) Bend(w []float64) { s.move(w, 1) }

func (s *Shear) move(x []float64, sign float64) {
	if s == nil {
		return
	}
	d := len(x)
	s.spread.Whiten(s.z, x, s.centre)
	linalg.Apply(s.turned, s.axes, s.z)
	clear(s.z)
	for k, shift := range s.shifts {
		j := d - len(s.shifts) + k
		by := shift.at(s.turned[:j], s.slopes[k*d:][:j])
		if sign > 0 { // the later shifts take bent coordinates
			s.turned[j] += by
		}
		floats.AddScaled(s.z, sign*by, linalg.Row(s.axes, j, d))
	}
	s.spread.Mul(s.z, s.z)
	floats.Add(x, s.z)
}

// PullBack turns a gradient into one in the straight coordinates, at the point that was last moved.
func (s *Shear) PullBack(gradient []float64) { s.turnGradient(gradient, 1) }

// PushForward undoes PullBack.
func (s *Shear) PushForward(gradient []float64) { s.turnGradient(gradient, -1) }

func (s *Shear) turnGradient(gradient []float64, sign float64) {
	if s == nil {
		return
	}
	d, count := len(gradient), len(s.shifts)
	s.spread.MulT(s.z, gradient)
	linalg.Apply(s.turned, s.axes, s.z)
	for step := range count {
		k := step
		if sign > 0 {
			k = count - 1 - step
		}
		j := d - count + k
		floats.AddScaled(s.turned[:j], sign*s.turned[j], s.slopes[k*d:][:j])
	}
	copy(gradient, linalg.ApplyT(s.axes, s.turned))
	s.spread.UnwhitenGradient(gradient)
}
