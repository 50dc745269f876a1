package transform

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
)

// Draws are weighted points with their gradients, from which a map is learnt.
type Draws struct {
	Dim     int
	X, Grad []float64
	Weights []float64 // they sum to 1
	Size    float64   // about how many independent draws they are worth
	// Edged means that the support has an edge, where the gradients say nothing of the spread.
	Edged bool
}

// Thinned returns a copy with about count rows at most.
func (s Draws) Thinned(count int) Draws {
	rows, weights := linalg.Resample(s.Weights, count)
	s.X, s.Grad, s.Weights = linalg.Gather(s.X, rows, s.Dim), linalg.Gather(s.Grad, rows, s.Dim), weights
	s.Size = min(s.Size, 1/floats.Dot(weights, weights))
	return s
}

// whitened returns a copy in the coordinates of a map.
func (s Draws) whitened(m Map, pass *linalg.Pass) Draws {
	s.X, s.Grad = slices.Clone(s.X), slices.Clone(s.Grad)
	s.whiten(m, pass)
	return s
}

func (s Draws) whiten(m Map, pass *linalg.Pass) {
	for i := 0; i < len(s.Weights) && pass.Going(i); i++ {
		m.Whiten(linalg.Row(s.X, i, s.Dim), linalg.Row(s.Grad, i, s.Dim))
	}
}

// column returns coordinate j of the points and of the gradients.
func (s Draws) column(j int) (x, gradient []float64) {
	x, gradient = make([]float64, len(s.Weights)), make([]float64, len(s.Weights))
	for i := range x {
		x[i], gradient[i] = s.X[i*s.Dim+j], s.Grad[i*s.Dim+j]
	}
	return x, gradient
}

// axisFit is the best shift and scale for one coordinate.
type axisFit struct {
	mean, slope float64 // of the coordinate and its gradient
	scale       float64
	// divergence is the Fisher divergence, Var(z + s), that remains. It is 0 for a normal.
	divergence, correlation float64
	asItIs                  float64 // the divergence with no change of scale
}

func fitAxis(x, gradient, weights []float64) axisFit {
	f := axisFit{mean: linalg.Mean(x, weights, 1)[0], slope: floats.Dot(gradient, weights)}
	var xx, ss, xs float64
	for i, weight := range weights {
		dx, ds := x[i]-f.mean, gradient[i]-f.slope
		xx, ss, xs = xx+weight*dx*dx, ss+weight*ds*ds, xs+weight*dx*ds
	}
	f.setMoments(xx, ss, xs)
	return f
}

func (f *axisFit) setMoments(xx, ss, xs float64) {
	product := math.Sqrt(xx) * math.Sqrt(ss)
	f.scale, f.divergence, f.correlation = math.Sqrt(math.Sqrt(xx)/math.Sqrt(ss)), 2*(product+xs), xs/product
	f.asItIs = xx + ss + 2*xs
}

// axes is fitAxis for each coordinate.
func (s Draws) axes(pass *linalg.Pass) []axisFit {
	d := s.Dim
	means, slopes, sums := pass.Mean(s.X, s.Weights, d), pass.Mean(s.Grad, s.Weights, d), make([][3]float64, d)
	for i := 0; i < len(s.Weights) && pass.Going(i); i++ {
		weight, gradient := s.Weights[i], linalg.Row(s.Grad, i, d)
		for j, x := range linalg.Row(s.X, i, d) {
			dx, ds, own := x-means[j], gradient[j]-slopes[j], &sums[j]
			own[0], own[1], own[2] = own[0]+weight*dx*dx, own[1]+weight*ds*ds, own[2]+weight*dx*ds
		}
	}
	fits := make([]axisFit, d)
	for j, own := range sums {
		fits[j] = axisFit{mean: means[j], slope: slopes[j]}
		fits[j].setMoments(own[0], own[1], own[2])
	}
	return fits
}

// diagonal returns the best diagonal map, or nil if some coordinate or its gradient is constant.
func (s Draws) diagonal(pass *linalg.Pass) *LowRank {
	centre, scales := make([]float64, s.Dim), make([]float64, s.Dim)
	for j, f := range s.axes(pass) {
		centre[j], scales[j] = f.mean, f.scale
	}
	if m := NewDiagonal(centre, scales); linalg.Finite([]float64{m.LogDet}) {
		return m
	}
	return nil
}
