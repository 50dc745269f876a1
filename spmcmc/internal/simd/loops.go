package simd

import "slices"

// IMQ is the inverse multiquadric kernel (1 + rᵀAr)^Beta with a diagonal A.
//
// Its records interleave a point and its gradient: x₁, s₁, x₂, s₂, ...
type IMQ struct {
	Dim    int
	Beta   float64
	Trace  float64   // of A
	Scale  float64   // A = Scale I, if Metric is nil
	Metric []float64 // the diagonal of A

	factors steinFactors
}

// NewIMQ takes β and the diagonal of A.
func NewIMQ(beta float64, metric []float64) IMQ {
	k := IMQ{Dim: len(metric), Beta: beta, Metric: metric}
	for _, a := range metric {
		k.Trace += a
	}
	if slices.Min(metric) == slices.Max(metric) {
		k.Scale, k.Metric = metric[0], nil
	}
	k.factors = newSteinFactors(&k)
	return k
}

// SteinSum returns Σ weights[j] k0(query, j). Nil weights are ones.
func (s Span) SteinSum(k *IMQ, query, weights []float64) float64 {
	if s.table.path == portable {
		return s.steinSumPortable(k, query, weights)
	}
	c := call{flags: flagStein}
	c.setStein(k)
	return k.factors.unit * s.run(c, query, weights)
}

// AddStein adds w k0(query, j) to acc[j]. It returns the least acc[j] in the span, unless one is NaN.
func (s Span) AddStein(acc []float64, k *IMQ, query []float64, w float64) float64 {
	if s.table.path == portable {
		s.addSteinPortable(acc, k, query, w)
		return minPortable(acc[s.lo:s.hi])
	}
	c := call{flags: flagStein | flagAdd, weight: w * k.factors.unit}
	c.setStein(k)
	return s.run(c, query, acc)
}

// AddFlow adds k(query, j) s + ∇k(query, j), the pull of the query on point j
// in SVGD, to record j of flow. The kernel must have a Metric, and the span must
// end at a multiple of Align or with the table.
func (s Span) AddFlow(flow *Table, k *IMQ, query []float64) {
	p := s.table.path
	if p == portable {
		s.addFlowPortable(flow, k, query)
	} else if s.lo < s.hi {
		c := call{flags: flagFlow}
		c.setKernel(k)
		c.aim(s.table, s.lo, query)
		c.blocks, c.weight = (s.hi-s.lo+p.width-1)/p.width, 2*k.Beta
		c.values = &flow.data[s.lo*k.Dim:][:c.blocks*p.width*k.Dim][0]
		p.run(&c)
	}
}

// DistanceSum returns Σ weights[j] |u_j − query|. Nil weights are ones.
func (s Span) DistanceSum(query, weights []float64) float64 {
	if s.table.path == portable {
		return s.distanceSumPortable(query, weights)
	}
	return s.run(call{dim: s.table.size, flags: flagDistance}, query, weights)
}

// AddLogDistances adds log |u_j − query| to acc[j]. The vector paths take the
// logarithm of 0 to be about −354.
func (s Span) AddLogDistances(acc, query []float64) {
	if s.table.path == portable {
		s.addLogDistancesPortable(acc, query)
		return
	}
	s.run(call{dim: s.table.size, flags: flagDistance | flagAdd | flagLog, weight: 0.5}, query, acc)
}

// Min returns the least of v, passing over NaNs, or +Inf if there is none.
func Min(v []float64) float64 {
	p := active
	if p == portable || len(v) < p.width {
		return minPortable(v)
	}
	c := call{
		lanes: [8]float64(infinities[:]),
		flags: flagMin, values: &v[0], blocks: 1, dim: len(v) / p.width, constant: infinities[0],
	}
	p.run(&c)
	return min(minPortable(c.lanes[:]), minPortable(v[c.dim*p.width:]))
}
