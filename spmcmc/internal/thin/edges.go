package thin

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
)

// An edge is a surface at which the draws stop abruptly. A density that does not fall to 0 there breaks Stein's
// identity, unless the test function does. So each edge has a taper, which rises from 0 near it to 1 further in.
type edge struct {
	level
	start, slope float64 // of the taper's ramp, in the level
}

// A level is a function that is constant on an edge.
type level interface {
	at(x []float64) float64
	addGradient(dst []float64, weight float64, x []float64)
}

type column int

func (j column) at(x []float64) float64 { return x[j] }

func (j column) addGradient(dst []float64, weight float64, _ []float64) { dst[j] += weight }

type direction []float64

func (v direction) at(x []float64) float64 { return floats.Dot(v, x) }

func (v direction) addGradient(dst []float64, weight float64, _ []float64) {
	floats.AddScaled(dst, weight, v)
}

type radius struct{ centre, scales []float64 }

func (r radius) at(x []float64) float64 {
	sum := 0.0
	for j, v := range x {
		sum += (v - r.centre[j]) * (v - r.centre[j]) / (r.scales[j] * r.scales[j])
	}
	return math.Sqrt(sum)
}

func (r radius) addGradient(dst []float64, weight float64, x []float64) {
	weight /= max(r.at(x), math.SmallestNonzeroFloat32)
	for j, v := range x {
		dst[j] += weight * (v - r.centre[j]) / (r.scales[j] * r.scales[j])
	}
}

// findEdges looks at both ends of each parameter, at the outer end of the radius, and along the mean
// gradient. By the divergence theorem that is the normal of an edge, if there is only one.
func findEdges(p *pool, rows []int, pass *linalg.Pass) (edges []edge) {
	some := p.typical(rows)
	columns := sortedColumns(p.X, some, p.Dim, pass)
	for j := range p.Dim {
		edges = append(edges, abruptEnds(column(j), linalg.Row(columns, j, len(some)))...)
	}
	if p.Dim == 1 {
		return edges
	}
	endsOf := func(l level) []edge {
		values := make([]float64, len(some))
		for k, i := range some {
			values[k] = l.at(p.at(i))
		}
		slices.Sort(values)
		return abruptEnds(l, values)
	}
	normal := make(direction, p.Dim)
	for k := 0; k < len(rows) && pass.Going(k); k++ {
		floats.AddScaled(normal, p.Weights[rows[k]], linalg.Row(p.Grad, rows[k], p.Dim))
	}
	fit := fitGaussian(p, some, pass)
	outer := slices.DeleteFunc(endsOf(radius{fit.mean, fit.scales}), func(e edge) bool { return e.slope > 0 })
	return slices.Concat(edges, endsOf(normal), outer)
}

// abruptEnds returns an edge for each end at which the level's sorted values stop abruptly.
func abruptEnds(l level, sorted []float64) (edges []edge) {
	// A normal's 25 outermost draws of thousands span about one standard deviation, and 0.1 if it is cut at two.
	const mostOuter, narrowest, leastDensity, taperedShare, normalRange = 25, 0.4, 0.04, 0.2, 1.349
	last := len(sorted) - 1
	outer, inner := min(mostOuter, last/10), int(taperedShare*float64(last))
	spread := (sorted[last-last/4] - sorted[last/4]) / normalRange
	widest := spread * min(narrowest, float64(outer)/float64(len(sorted))/leastDensity)
	for _, end := range [][3]float64{{sorted[0], sorted[outer], sorted[inner]}, {sorted[last], sorted[last-outer], sorted[last-inner]}} {
		if math.Abs(end[1]-end[0]) < widest && end[1] != end[2] {
			edges = append(edges, edge{l, end[1], 1 / (end[2] - end[1])})
		}
	}
	return edges
}

// taper returns the product of the edges' tapers at x. Unless that is 0, it adds the gradient of its logarithm to s.
func taper(edges []edge, x, s []float64) float64 {
	height := 1.0
	for _, e := range edges {
		t := min((e.at(x)-e.start)*e.slope, 1)
		if !(t > 0) {
			return 0
		}
		height *= t * t * (3 - 2*t)
		e.addGradient(s, 6*(1-t)/(t*(3-2*t))*e.slope, x)
	}
	return height
}
