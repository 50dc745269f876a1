package simd

import "math"

// On the portable path a block is one point, so a table is a plain row-major matrix.
func (s Span) record(j int) []float64 { return s.table.data[j*s.table.size:][:s.table.size] }

// power returns q^Beta and 1/q.
func (k *IMQ) power(q float64) (p, inverse float64) {
	inverse = 1 / q
	if k.Beta == -0.5 {
		return math.Sqrt(inverse), inverse
	}
	return math.Exp(k.Beta * math.Log(q)), inverse
}

// pair returns k0(a, b), with the |r|² and s(a)·s(b) of an isotropic kernel.
func (k *IMQ) pair(a, b []float64) (k0, squared, scores float64) {
	a = a[:2*k.Dim]
	b = b[:len(a)]
	var form, cross, stretched float64 // rᵀAr, (Ar)·(s(a) − s(b)) and |Ar|²
	if k.Metric == nil {
		for i := 1; i < len(a); i += 2 {
			r := a[i-1] - b[i-1]
			squared += r * r
			cross += r * (a[i] - b[i])
			scores += a[i] * b[i]
		}
		form, cross = k.Scale*squared, k.Scale*cross
		stretched = k.Scale * form
	} else {
		for i := 1; i < len(a); i += 2 {
			r := a[i-1] - b[i-1]
			ar := k.Metric[i>>1] * r
			form += ar * r
			stretched += ar * ar
			cross += ar * (a[i] - b[i])
			scores += a[i] * b[i]
		}
	}
	p, inverse := k.power(1 + form)
	k0 = p * (scores - 2*k.Beta*inverse*(k.Trace+cross+2*(k.Beta-1)*inverse*stretched))
	return k0, squared, scores
}

func weightAt(weights []float64, j int) float64 {
	if weights == nil {
		return 1
	}
	return weights[j]
}

func (s Span) steinSumPortable(k *IMQ, query, weights []float64) (sum float64) {
	for j := s.lo; j < s.hi; j++ {
		k0, _, _ := k.pair(query, s.record(j))
		sum += weightAt(weights, j) * k0
	}
	return sum
}

func (s Span) addSteinPortable(acc []float64, k *IMQ, query []float64, w float64) {
	for j := s.lo; j < s.hi; j++ {
		k0, _, _ := k.pair(query, s.record(j))
		acc[j] += w * k0
	}
}

func (s Span) addFlowPortable(flow *Table, k *IMQ, query []float64) {
	for j := s.lo; j < s.hi; j++ {
		record, q := s.record(j), 1.0
		for i, a := range k.Metric {
			r := query[2*i] - record[2*i]
			q += a * r * r
		}
		p, inverse := k.power(q)
		slope, out := 2*k.Beta*p*inverse, flow.All().record(j)
		for i, a := range k.Metric {
			out[i] += p*query[2*i+1] + slope*a*(query[2*i]-record[2*i])
		}
	}
}

func squaredDistance(query, record []float64) (sum float64) {
	for i, u := range record[:len(query)] {
		r := u - query[i]
		sum += r * r
	}
	return sum
}

func (s Span) distanceSumPortable(query, weights []float64) (sum float64) {
	for j := s.lo; j < s.hi; j++ {
		sum += weightAt(weights, j) * math.Sqrt(squaredDistance(query, s.record(j)))
	}
	return sum
}

func (s Span) addLogDistancesPortable(acc, query []float64) {
	for j := s.lo; j < s.hi; j++ {
		acc[j] += math.Log(squaredDistance(query, s.record(j))) / 2
	}
}

func minPortable(v []float64) float64 {
	least := math.Inf(1)
	for _, x := range v {
		if x < least {
			least = x
		}
	}
	return least
}
