package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/facts"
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
		if linalg.Wide(len(o.at.X)) {
			steady = o.equilibrate(mostRescale)
		} else {
			steady = o.rescale(o.hessian())
		}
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
	if d, factor := len(o.at.X), linalg.Triangular(linalg.Product(o.basis.matrix, axes)); factor.Usable(d) {
		o.basis.matrix, o.logVolume = factor, factor.LogDet(d)
	}
	return steady
}

// hessian returns minus the Hessian in the basis, by differences of the gradient.
func (o *optimiser) hessian() []float64 {
	d := len(o.at.X)
	var xs [][]float64
	var lengths []float64
	for axis := range slices.Chunk(linalg.Transpose(o.basis.matrix), d) {
		length := min(curvatureSpan, o.withinReach(axis))
		lengths = append(lengths, length)
		xs = append(xs, floats.AddScaledTo(make([]float64, d), o.at.X, length, axis), floats.AddScaledTo(make([]float64, d), o.at.X, -length, axis))
	}
	sides, hessian, slopes := o.ask(xs...), make([]float64, d*d), o.slope()
	for j, length := range lengths {
		change, span := o.gradientChange(sides[2*j:], length)
		if span < 2*length { // by an edge, the slope or the width sets the scale
			hessian[j*d+j] += max(slopes[j]*slopes[j], (4-3*span/length)*math.Pow(curvatureSpan/length, 2))
		}
		for i, value := range change {
			hessian[i*d+j] += value / max(span, length) / 2
			hessian[j*d+i] += value / max(span, length) / 2
		}
	}
	return hessian
}

// gradientChange returns the gradient's fall, in the basis, between two points at this length on
// either side, and their distance. The site stands in for one that is outside the support.
func (o *optimiser) gradientChange(sides []facts.Point, length float64) (change []float64, span float64) {
	ends := [2][]float64{o.at.Grad, o.at.Grad}
	for side := range ends {
		if p := sides[side]; p.Valid() && !p.OffCliff(o.at) {
			ends[side], span = p.Grad, span+length
		}
	}
	return o.basis.applyT(floats.SubTo(make([]float64, len(o.at.X)), ends[1], ends[0])), span
}
