package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/linalg"
)

// axisStencil is the points on either side of a site along each axis of its basis, and then perhaps those along each pair.
type axisStencil struct {
	axes    []float64 // one a row, each with the length that was measured
	lengths []float64
	corners bool
	points  []facts.Point

	ahead, behind []float64 // the rises
}

// plan returns a stencil around x, and where its points are.
func (o *coarseClimb) plan(x []float64, nearPeak bool) (st *axisStencil, xs [][]float64) {
	d := len(x)
	o.basis.matrix = linalg.Identity(d).Or(o.basis.matrix)
	st = &axisStencil{axes: linalg.Transpose(o.basis.matrix), corners: d <= newtonDim || nearPeak}
	for axis := range slices.Chunk(st.axes, d) {
		length := min(o.span(), o.withinReach(axis)*max(1, o.span()/coarseSpan))
		floats.Scale(length, axis)
		st.lengths = append(st.lengths, length)
		xs = append(xs, linalg.EitherSide([][]float64{x}, axis)...)
	}
	if st.corners {
		xs = append(xs, st.cornerPoints(x)...)
	}
	return st, xs
}

// measure evaluates a stencil around the site, unless one is ready, and sets the gradient. Beside an edge a difference is one-sided.
func (o *coarseClimb) measure() *axisStencil {
	d, st := len(o.at.X), o.ready
	o.ready = nil
	if st == nil {
		var xs [][]float64
		st, xs = o.plan(o.at.X, o.stalls > 0 || o.climber.fill && len(o.heights) > 0 && o.gain < float64(d))
		st.points = o.ask(xs...)
	}
	gradient := make([]float64, d)
	for j, length := range st.lengths {
		ahead, behind := o.riseTo(st.points[2*j]), o.riseTo(st.points[2*j+1])
		st.ahead, st.behind = append(st.ahead, ahead), append(st.behind, behind)
		switch {
		case !math.IsNaN(ahead + behind):
			gradient[j] = (ahead - behind) / (2 * length)
		case ahead > 0:
			gradient[j] = ahead / length
		case behind > 0:
			gradient[j] = -behind / length
		}
	}
	linalg.Factor(o.basis.matrix).UnwhitenGradient(gradient)
	o.at.Grad = gradient
	return st
}

// riseTo is NaN outside the support, or off a cliff: a fall that is huge even beside the log density itself.
func (o *optimiser) riseTo(p facts.Point) float64 {
	if rise := p.LogP - o.at.LogP; p.Valid() && !(facts.Point{LogP: p.LogP}.OffCliff(facts.Point{LogP: o.at.LogP}) && -rise > 10*math.Abs(o.at.LogP)) {
		return rise
	}
	return math.NaN()
}

// coarseHessian returns minus the Hessian in the basis: its diagonal, or with d(d − 1)/2 more evaluations the whole.
func (o *optimiser) coarseHessian(st *axisStencil, whole bool) []float64 {
	d := len(st.lengths)
	hessian := make([]float64, d*d)
	corners := st.points[2*d:]
	if whole && !st.corners {
		corners = o.ask(st.cornerPoints(o.at.X)...)
	}
	for i, length := range st.lengths {
		hessian[i*d+i] = -(st.ahead[i] + st.behind[i]) / (length * length)
		if math.IsNaN(hessian[i*d+i]) {
			hessian[i*d+i] = 1 / (length * length) // an edge is this near
			continue
		}
		for j := 0; j < i && whole; j++ {
			mixed := (st.ahead[i] + st.ahead[j] - o.riseTo(corners[i*(i-1)/2+j])) / (length * st.lengths[j])
			if !math.IsNaN(mixed) {
				hessian[i*d+j], hessian[j*d+i] = mixed, mixed
			}
		}
	}
	return hessian
}

// cornerPoints returns x moved along each pair of axes i > j, in that order.
func (st *axisStencil) cornerPoints(x []float64) (corners [][]float64) {
	d := len(x)
	for i := range d {
		for j := range i {
			corner := floats.AddTo(make([]float64, d), x, linalg.Row(st.axes, i, d))
			floats.Add(corner, linalg.Row(st.axes, j, d))
			corners = append(corners, corner)
		}
	}
	return corners
}
