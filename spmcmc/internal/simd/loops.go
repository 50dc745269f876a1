package simd

// IMQ is the inverse multiquadric kernel (1 + rᵀAr)^Beta with a diagonal A.
//
// Its records interleave a point and its gradient: x₁, s₁, x₂, s₂, ...
// For the moment term two more numbers follow: |x|²/2 and x·s.
type IMQ struct {
	Dim    int
	Beta   float64
	Trace  float64   // of A
	Scale  float64   // A = Scale I, if Metric is nil
	Metric []float64 // the diagonal of A
}

// SteinSum returns Σ weights[j] k0(query, j). Nil weights are ones.
func (s Span) SteinSum(k *IMQ, query, weights []float64) float64 {
	return s.steinSumPortable(k, query, weights)
}

// AddStein adds steinW k0(query, j) + momentW m(query, j) to acc[j], where m is
// the Stein kernel of 1 + x·y. Only an isotropic kernel takes a moment term.
func (s Span) AddStein(acc []float64, k *IMQ, query []float64, steinW, momentW float64) {
	s.addSteinPortable(acc, k, query, steinW, momentW)
}

// AddFlow adds k(query, j) s + ∇k(query, j), the pull of the query on point j
// in SVGD, to record j of flow. The kernel must have a Metric.
func (s Span) AddFlow(flow *Table, k *IMQ, query []float64) {
	s.addFlowPortable(flow, k, query)
}

// DistanceSum returns Σ weights[j] sqrt(soft + |u_j − query|²). Nil weights are ones.
func (s Span) DistanceSum(query []float64, soft float64, weights []float64) float64 {
	return s.distanceSumPortable(query, soft, weights)
}

// AddDistances adds w sqrt(soft + |u_j − query|²) to acc[j].
func (s Span) AddDistances(acc, query []float64, soft, w float64) {
	s.addDistancesPortable(acc, query, soft, w)
}

// Quadratics sets out[j−lo] to offsets[j] + scales[j] |u_j − query|².
func (s Span) Quadratics(out, query, offsets, scales []float64) {
	s.quadraticsPortable(out, query, offsets, scales)
}

// LogDistances sets out[j−lo] to offsets[j] + log |u_j − query|. The vector
// paths take the logarithm of 0 to be about −354.
func (s Span) LogDistances(out, query, offsets []float64) {
	s.logDistancesPortable(out, query, offsets)
}

// Min returns the least of v, passing over NaNs, or +Inf if there is none.
func Min(v []float64) float64 { return minPortable(v) }

// SumExp returns Σ exp(shift − v[j]), for a finite shift no greater than any v[j].
func SumExp(v []float64, shift float64) float64 { return sumExpPortable(v, shift) }
