package warmup

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/eval"
	"spmcmc/spmcmc/internal/linalg"
)

// maxMeasures bounds how often a site's curvature is measured while its basis keeps changing.
const maxMeasures = 4

// reach returns the move along basis vector j over which curvature is
// measured, and its length. Half a standard deviation averages over kinks and noise.
func (s *site) reach(j int, bounded []bool) (move []float64, length float64) {
	d := len(s.At.X)
	move = make([]float64, d)
	for i := range move {
		move[i] = s.Basis[i*d+j]
	}
	length = 0.5 * boundedShare(move, bounded, maxBoundedMove)
	floats.Scale(length, move)
	return move, length
}

func (s *site) askCurvature(b *eval.Batch, bounded []bool) {
	x := make([]float64, len(s.At.X))
	for j := range x {
		move, _ := s.reach(j, bounded)
		b.Add(floats.AddTo(x, s.At.X, move), eval.WithGradient)
		b.Add(floats.SubTo(x, s.At.X, move), eval.WithGradient)
	}
}

// tellCurvature rescales the basis to whiten the measured Hessian. It reports
// whether the basis was about right already, and whether the site is a saddle.
func (s *site) tellCurvature(answers []eval.Point, bounded []bool) (steady, saddle bool) {
	d := len(s.At.X)
	hessian, slopes := make([]float64, d*d), s.whitened(s.At.Grad)
	for j := range d {
		_, length := s.reach(j, bounded)
		ends, span := [2][]float64{s.At.Grad, s.At.Grad}, 0.0
		for side := range ends {
			if p := answers[2*j+side]; p.Valid() && !p.OffCliff(s.At) {
				ends[side], span = p.Grad, span+length
			}
		}
		if span < 2*length { // by an edge, the slope or the width sets the scale
			hessian[j*d+j] += max(slopes[j]*slopes[j], 4-3*span/length)
		}
		for i, value := range s.whitened(floats.SubTo(make([]float64, d), ends[1], ends[0])) {
			hessian[i*d+j] += value / max(span, length) / 2
			hessian[j*d+i] += value / max(span, length) / 2
		}
	}
	spectrum := linalg.Decompose(hessian)
	steady = true
	rescale := spectrum.Scaled(func(curvature float64) float64 {
		// Narrowing is limited too: far out, a light tail overstates the curvature.
		scale := linalg.Clamp(1/math.Sqrt(math.Abs(curvature)), 0.03, 30)
		steady = steady && scale > 0.25 && scale < 4
		return scale
	})
	if basis := linalg.Triangular(linalg.Product(s.Basis, rescale)); basis.Usable() {
		s.Basis, s.LogVolume = basis, basis.LogDet()
	}
	return steady, spectrum.Values[0] < -0.1
}
