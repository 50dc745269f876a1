package warmup

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
)

const (
	// maxMeasures bounds how often the curvature is measured at one site, while the basis keeps changing.
	maxMeasures = 4
	// Measuring over half a standard deviation averages out kinks and noise.
	curvatureSpan = 0.5
	// One measurement rescales an axis by at most mostRescale: far out, a light tail overstates the curvature.
	// The basis was about right already if none is rescaled by more than steadyRescale.
	mostRescale, steadyRescale = 30, 4
	// A whitened curvature below saddleCurvature shows a saddle.
	saddleCurvature = -0.1
)

// measureCurvature rescales the basis to whiten the Hessian, and reports whether it settled.
func (o *optimiser) measureCurvature() (steady bool) {
	for measures := 0; measures < maxMeasures && !steady; measures++ {
		steady = o.rescale(o.hessian())
	}
	return steady
}

// rescale whitens the basis by minus the Hessian in it, and reports whether it was about right already.
func (o *optimiser) rescale(hessian []float64) (steady bool) {
	spectrum := linalg.Decompose(hessian)
	steady, o.saddle = true, spectrum.Values[0] < saddleCurvature
	axes := spectrum.Scaled(func(curvature float64) float64 {
		scale := linalg.Clamp(1/math.Sqrt(math.Abs(curvature)), 1.0/mostRescale, mostRescale)
		steady = steady && scale > 1.0/steadyRescale && scale < steadyRescale
		return scale
	})
	if basis := linalg.Triangular(linalg.Product(o.basis, axes)); basis.Usable() {
		o.basis, o.logVolume = basis, basis.LogDet()
	}
	return steady
}

// hessian returns minus the Hessian in the basis, by differences of the gradient.
func (o *optimiser) hessian() []float64 {
	d := len(o.at.X)
	var xs [][]float64
	var lengths []float64
	for axis := range slices.Chunk(linalg.Transpose(o.basis), d) {
		length := min(curvatureSpan, o.withinReach(axis))
		lengths = append(lengths, length)
		xs = append(xs, floats.AddScaledTo(make([]float64, d), o.at.X, length, axis), floats.AddScaledTo(make([]float64, d), o.at.X, -length, axis))
	}
	sides, hessian, slopes := o.ask(xs...), make([]float64, d*d), o.slope()
	for j, length := range lengths {
		ends, span := [2][]float64{o.at.Grad, o.at.Grad}, 0.0
		for side := range ends {
			if p := sides[2*j+side]; p.Valid() && !p.OffCliff(o.at) {
				ends[side], span = p.Grad, span+length
			}
		}
		if span < 2*length { // by an edge, the slope or the width sets the scale
			hessian[j*d+j] += max(slopes[j]*slopes[j], (4-3*span/length)*math.Pow(curvatureSpan/length, 2))
		}
		for i, value := range linalg.ApplyT(o.basis, floats.SubTo(make([]float64, d), ends[1], ends[0])) {
			hessian[i*d+j] += value / max(span, length) / 2
			hessian[j*d+i] += value / max(span, length) / 2
		}
	}
	return hessian
}
